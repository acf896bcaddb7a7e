/** The text over the canvas. It is HTML, so it follows the theme, and is only ever set as text. */

import type { Vector2 } from "three";
import type { Label } from "./box";
import type { Traits } from "./protocol";

export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  name: string,
  text = "",
): HTMLElementTagNameMap[Tag] {
  const made = document.createElement(tag);
  made.className = `hps-space-${name}`;
  made.textContent = text;
  return made;
}

function moveTo(item: HTMLElement, pixel: Vector2): void {
  item.style.left = `${pixel.x}px`;
  item.style.top = `${pixel.y}px`;
}

/** Push a label back by as much as it sticks out of the frame. */
function keepWithin(item: HTMLElement, frame: DOMRect): void {
  const { left, right, top, bottom } = item.getBoundingClientRect();
  const x = Math.max(frame.left - left, Math.min(0, frame.right - right));
  const y = Math.max(frame.top - top, Math.min(0, frame.bottom - bottom));
  item.style.translate = `${x}px ${y}px`;
}

export class Overlay {
  readonly reset = element("button", "reset", "Reset view");
  private readonly labels = element("div", "labels");
  private readonly legend = element("ul", "legend");
  private readonly tooltip = element("div", "tooltip");

  constructor(private readonly parent: HTMLElement) {
    this.tooltip.hidden = true;
    parent.append(this.labels, this.legend, this.reset, this.tooltip);
  }

  showLabels(labels: Label[]): void {
    const items = labels.map(({ text, pixel, outward, isTitle, upright }) => {
      const item = element("span", isTitle ? "title" : "tick", text);
      moveTo(item, pixel);
      // Put the label's side that faces the box on the pixel.
      const [x, y] = [outward.x, outward.y].map((part) => Math.max(-1, Math.min(1, 1.5 * part)));
      item.style.transform = `translate(${50 * (x - 1)}%, ${50 * (y - 1)}%)`;
      if (upright) {
        item.style.writingMode = "vertical-rl";
        item.style.transform += " rotate(180deg)";
      }
      return item;
    });
    this.labels.replaceChildren(...items);
    const frame = this.parent.getBoundingClientRect();
    frame.height -= this.legend.offsetHeight;
    for (const item of items.filter((_, index) => labels[index].isTitle)) keepWithin(item, frame);
  }

  showLegend(entries: Traits["legend"]): void {
    const items = entries.map(({ label, color }) => {
      const swatch = element("span", "swatch");
      swatch.style.background = color;
      const item = element("li", "entry", label);
      item.prepend(swatch);
      return item;
    });
    this.legend.replaceChildren(...items);
  }

  showTooltip(text: string, pixel: Vector2): void {
    this.tooltip.textContent = text;
    this.tooltip.hidden = false;
    moveTo(this.tooltip, pixel);
  }

  hideTooltip(): void {
    this.tooltip.hidden = true;
  }
}
