/** Making elements. Users' words only ever become text nodes. */

import type { Run } from "./format";

type Attributes = Record<string, string | number | undefined>;
type Child = Node | string;

function filled<Made extends Element>(made: Made, attributes: Attributes, children: Child[]): Made {
  for (const [name, value] of Object.entries(attributes)) {
    if (value !== undefined) made.setAttribute(name, String(value));
  }
  made.append(...children);
  return made;
}

export function html<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  attributes: Attributes = {},
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  return filled(document.createElement(tag), attributes, children);
}

export function svg(tag: string, attributes: Attributes = {}, ...children: Child[]): SVGElement {
  return filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

export function button(text: string, title: string, press: () => void): HTMLButtonElement {
  const made = html("button", { type: "button", title, "aria-label": title }, text);
  made.addEventListener("click", press);
  return made;
}

function runs(parts: Run[]): Child[] {
  return parts.map(([text, strong]) => (strong ? html("b", {}, text) : text));
}

/** A "?" that opens some paragraphs. */
export function helpSign(topic: string, paragraphs: Run[][]): HTMLElement {
  const sign = html(
    "details",
    { class: "hps-help" },
    html("summary", { "aria-label": `About ${topic}` }, "?"),
    html("div", {}, ...paragraphs.map((paragraph) => html("p", {}, ...runs(paragraph)))),
  );
  sign.addEventListener("keydown", (event) => {
    if (event.key === "Escape") sign.open = false;
  });
  document.addEventListener("pointerdown", (event) => {
    if (!sign.contains(event.target as Node)) sign.open = false;
  });
  return sign;
}

/** How much larger than on a laptop the page is drawn, as on a projector. */
export function magnification(): number {
  return (Number.parseFloat(getComputedStyle(document.documentElement).fontSize) || 14) / 14;
}

export const clamp = (value: number, low: number, high: number) =>
  Math.min(Math.max(value, low), high);

/** The position of the least of `costs`, or −1 if none is finite. */
export function least(count: number, cost: (position: number) => number): number {
  let [best, lowest] = [-1, Infinity];
  for (let k = 0; k < count; k++) {
    const value = cost(k);
    if (value < lowest) [best, lowest] = [k, value];
  }
  return best;
}
