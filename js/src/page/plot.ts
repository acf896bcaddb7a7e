/** One 2-D picture with its heading, legend and caption. Its zoom and legend are settings. */

import { drawAxes, Viewport } from "./axes";
import { button, clamp, helpSign, html, magnification, svg } from "./dom";
import type { Corners, Frame, LegendEntry, Mark, Pair, View } from "./format";
import { Legend } from "./legend";
import { drawDensity, drawMark } from "./marks";
import { type Handlers, watchPointer } from "./pointer";
import type { Settings } from "./settings";

export interface Picture {
  frame: Frame;
  marks: Mark[];
  legend: LegendEntry[];
  caption: string;
}

const ZOOM = 1.4;
const DEEPEST_ZOOM = 200; // the page's numbers are rounded to about a pixel of this
const PANS: Record<string, Pair> = {
  ArrowLeft: [-0.1, 0],
  ArrowRight: [0.1, 0],
  ArrowDown: [0, -0.1],
  ArrowUp: [0, 0.1],
};
const KEYS = "Arrow keys pan, plus and minus zoom, and zero resets.";

export class Plot {
  readonly element: HTMLElement;
  /** For the view's own switches. */
  readonly options = html("div", { class: "hps-options" });
  readonly legend: Legend;
  /** All of `element` but its heading. */
  readonly body: HTMLElement[];
  port?: Viewport;

  private readonly sheet = html("div", { class: "hps-plot", tabindex: 0, role: "application" });
  private readonly canvas = svg("svg", { "aria-hidden": "true" });
  private readonly tip = html("div", { class: "hps-tip", role: "tooltip", hidden: "" });
  private readonly caption = html("p", { class: "hps-note" });
  private picture?: Picture;
  private size: Pair = [0, 0];
  private paper?: Pair;
  private density?: { marks: Mark[]; place: string; image: SVGElement };

  constructor(
    private readonly view: View,
    private readonly settings: Settings,
    private readonly handlers: Handlers = {},
  ) {
    this.legend = new Legend(view, settings);
    const tools = [
      button("+", "Zoom in", () => this.press("+")),
      button("−", "Zoom out", () => this.press("-")),
      button("Reset", "Reset the axes", () => this.press("0")),
    ];
    const heading = html(
      "div",
      { class: "hps-heading" },
      html("h2", {}, view.title),
      helpSign(view.title, view.help),
      this.options,
      html("div", { class: "hps-tools" }, ...tools),
    );
    this.sheet.append(this.canvas, this.tip);
    this.body = [this.sheet, this.legend.element, this.caption];
    this.element = html("section", { class: `hps-view hps-${view.name}` }, heading, ...this.body);
    new ResizeObserver(([{ contentRect }]) => {
      this.size = [contentRect.width, contentRect.height];
      this.draw();
    }).observe(this.sheet);
    this.sheet.addEventListener("keydown", (event) => {
      if (event.ctrlKey || event.metaKey || event.altKey) return;
      if (this.press(event.key)) event.preventDefault();
    });
    this.sheet.addEventListener("blur", () => this.showTip());
    watchPointer(this.sheet, this, handlers);
  }

  show(picture: Picture): void {
    this.picture = picture;
    this.legend.show(picture.legend);
    this.caption.textContent = picture.caption;
    const { x, y } = picture.frame;
    const keys = this.handlers.nextTip ? `${KEYS} N and P name the rows in turn.` : KEYS;
    this.sheet.setAttribute("aria-label", `Plot of ${y.label} against ${x.label}. ${keys}`);
    this.showTip();
    this.draw();
  }

  /** Draw the whole picture at this size for a printer, or with none go back to the screen. */
  print(size?: Pair): void {
    this.paper = size;
    this.draw();
  }

  /** Name what is at a pixel, or with no arguments take the words away. */
  showTip(text = "", [x, y]: Pair = [0, 0]): void {
    this.tip.hidden = !text;
    if (!text) return;
    this.tip.textContent = text;
    const [width, height] = [this.tip.offsetWidth, this.tip.offsetHeight];
    const left = x + 14 + width > this.size[0] ? x - 14 - width : x + 14;
    this.tip.style.left = `${Math.max(left, 0)}px`;
    this.tip.style.top = `${clamp(y - height - 8, 0, this.size[1])}px`;
  }

  /** The corners on show, unless they are the frame's own. */
  get zoomed(): Corners | undefined {
    const name = `${this.view.name}.zoom`;
    const [left, bottom, right, top] = this.settings.numbers(name, 4) ?? [];
    // biome-ignore format: two corners
    if (right > left && top > bottom) return [[left, bottom], [right, top]];
    return this.settings.get(name) === undefined ? this.view.zoom : undefined;
  }

  /** Show these corners, or the frame's own. */
  look(corners?: Corners): void {
    const text = corners?.flat().map((value, k) => {
      const span = corners[1][k % 2] - corners[0][k % 2];
      return Number(value.toPrecision(clamp(Math.log10(Math.abs(value) / span) + 6, 5, 17)));
    });
    this.settings.set(`${this.view.name}.zoom`, text?.join(",") ?? (this.view.zoom && "none"));
  }

  /** Show `factor` times as much, keeping the point `fixed` where it is. */
  zoom(factor: number, fixed?: Pair): void {
    if (!this.port) return;
    const { corners, frame } = this.port;
    const still = fixed ?? [0, 1].map((k) => (corners[0][k] + corners[1][k]) / 2);
    const depth =
      (frame.y.limits[1] - frame.y.limits[0]) / (corners[1][1] - corners[0][1]) / factor;
    if (factor < 1 ? depth > DEEPEST_ZOOM : depth < 1e-6) return;
    this.look(mapped(corners, (value, k) => still[k] + factor * (value - still[k])));
  }

  /** Move the view from the corners `from` by shares of its sides. */
  pan(from: Corners, shares: Pair): void {
    this.look(mapped(from, (value, k) => value + shares[k] * (from[1][k] - from[0][k])));
  }

  private press(key: string): boolean {
    if (!this.port) return false;
    if (key in PANS) this.pan(this.port.corners, PANS[key]);
    else if (key === "+" || key === "=") this.zoom(1 / ZOOM);
    else if (key === "-") this.zoom(ZOOM);
    else if (key === "0") this.look();
    else if (key === "Escape") this.showTip();
    else if ((key === "n" || key === "p") && this.handlers.nextTip) {
      const tip = this.handlers.nextTip(key === "n" ? 1 : -1, this.port);
      this.showTip(tip?.text, tip?.pixel);
    } else return false;
    return true;
  }

  private draw(): void {
    const size = this.paper ?? this.size;
    if (!this.picture || !size[0] || !size[1]) return;
    const marks = this.picture.marks.filter((mark) => this.legend.shows(mark.key));
    marks.sort((one, other) => (one.level ?? 0) - (other.level ?? 0));
    const { x, y, right } = this.picture.frame;
    const needsRight = marks.some((mark) => mark.scale === "right");
    const frame = { ...this.picture.frame, right: needsRight ? right : undefined };
    const home = [0, 1].map((k) => [x.limits[k], y.limits[k]]) as Corners;
    const port = this.paper
      ? new Viewport(frame, home, size, 1)
      : new Viewport(frame, this.zoomed ?? home, size, magnification());
    this.canvas.setAttribute("viewBox", `0 0 ${size.join(" ")}`);
    this.port = port;
    this.sheet.classList.toggle("hps-zoomed", Boolean(this.zoomed));

    // A nested svg clips what it holds.
    const { left, top, width, height } = port;
    const inner = { x: left, y: top, width, height, viewBox: `${left} ${top} ${width} ${height}` };
    const dense = marks.filter((mark) => mark.shape === "density");
    const drawn = marks.filter((mark) => mark.shape !== "density" && mark.x.length);
    this.canvas.replaceChildren(
      ...drawAxes(port),
      svg("svg", inner, ...this.paint(dense, port), ...drawn.map((mark) => drawMark(mark, port))),
    );
  }

  /** The density, which is painted again only when its rows or the axes have changed. */
  private paint(marks: Mark[], port: Viewport): SVGElement[] {
    if (!marks.length) return [];
    const place = String([port.corners, port.left, port.width, port.height]);
    const former = this.density;
    const same = former?.marks.length === marks.length && former.place === place;
    if (former && same && marks.every((mark, k) => mark === former.marks[k])) return [former.image];
    this.density = { marks, place, image: drawDensity(marks, port) };
    return [this.density.image];
  }
}

function mapped(corners: Corners, change: (value: number, axis: number) => number): Corners {
  return corners.map((corner) => corner.map(change)) as Corners;
}
