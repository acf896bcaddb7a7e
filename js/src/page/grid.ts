/** Finished pictures in rows, under one legend. Each can be zoomed. */

import { html } from "./dom";
import type { PackedGrid, View } from "./format";
import { Legend } from "./legend";
import { Plot } from "./plot";
import type { Settings } from "./settings";
import type { Store } from "./store";

export class PictureGrid {
  readonly element: HTMLElement;
  private readonly title = html("h3");
  private readonly box = html("div", { class: "hps-cells" });
  private readonly caption = html("p", { class: "hps-note" });
  private readonly legend: Legend;
  private readonly cells: { element: HTMLElement; title: HTMLElement; plot: Plot }[] = [];

  /** `name` is that of its settings in the address. */
  constructor(
    private readonly settings: Settings,
    private readonly name = "grid",
  ) {
    this.legend = new Legend(viewNamed(name), settings);
    const parts = [this.title, this.box, this.legend.element, this.caption];
    this.element = html("div", { class: "hps-picture-grid" }, ...parts);
  }

  /** Call it again after each change of the settings. */
  show(store: Store, grid?: PackedGrid): void {
    this.element.hidden = !grid;
    if (!grid) return;
    const placed = grid.rows.flatMap((row) => row.map((picture, k) => ({ picture, first: !k })));
    const elements = placed.map(({ picture, first }, k) => {
      this.cells[k] ??= this.cell(k);
      const { element, title, plot } = this.cells[k];
      const marks = picture.marks
        .filter((mark) => this.legend.shows(mark.key))
        .map(({ points, ...look }) => ({
          ...look,
          x: store.numbers(points.x),
          y: store.numbers(points.y),
        }));
      plot.show({ ...picture, marks });
      title.textContent = picture.title;
      element.classList.toggle("hps-first", first);
      return element;
    });
    // Putting a plot in again would take the focus from it.
    if (elements.length !== this.box.children.length) this.box.replaceChildren(...elements);
    this.box.style.setProperty(
      "--columns",
      String(Math.max(...grid.rows.map((row) => row.length))),
    );
    this.legend.show(grid.legend);
    this.title.textContent = grid.title;
    this.caption.textContent = grid.caption;
  }

  private cell(k: number) {
    const plot = new Plot(viewNamed(`${this.name}-${k}`), this.settings);
    const title = html("h4");
    return { element: html("div", {}, title, ...plot.body), title, plot };
  }
}

const viewNamed = (name: string): View => ({ name, title: "", help: [], hidden: [] });
