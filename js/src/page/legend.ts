/** A row of switches, one for each layer of a picture. */

import { html } from "./dom";
import type { LegendEntry, View } from "./format";
import type { Settings } from "./settings";

export class Legend {
  readonly element = html("div", { class: "hps-legend" });
  private shown = "";

  constructor(
    private readonly view: View,
    private readonly settings: Settings,
  ) {}

  /** Whether marks with this key are on show. "a/b" is hidden by "a" and by "b". */
  shows(key = ""): boolean {
    const hidden = this.hidden;
    return ![key, ...key.split("/")].some((part) => part && hidden.includes(part));
  }

  show(all: LegendEntry[]): void {
    const entries = all.filter((entry, k) => all.findIndex(({ key }) => key === entry.key) === k);
    // The buttons stay while the entries do, so that the one in focus keeps it.
    if (JSON.stringify(entries) !== this.shown) {
      this.shown = JSON.stringify(entries);
      this.element.replaceChildren(...entries.map((entry) => this.switchFor(entry)));
    }
    entries.forEach(({ key }, k) => {
      this.element.children[k].setAttribute("aria-pressed", String(this.shows(key)));
    });
  }

  private get hidden(): string[] {
    return this.settings.get(`${this.view.name}.hide`)?.split("|") ?? this.view.hidden;
  }

  private switchFor({ key, label, colour, swatch }: LegendEntry): HTMLElement {
    const sample = html("i", { class: `hps-swatch-${swatch}` });
    sample.style.color = colour;
    const made = html("button", { type: "button", title: "Show or hide" }, sample, label);
    made.addEventListener("click", () => {
      const others = this.hidden.filter((each) => each && each !== key);
      const hidden = this.hidden.includes(key) ? others : [...others, key];
      this.settings.set(`${this.view.name}.hide`, hidden.join("|"));
    });
    return made;
  }
}
