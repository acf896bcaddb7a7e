/** What each regressor does: sentences, and the table and pictures of the chosen effect. */

import { html } from "./dom";
import type { Table } from "./format";
import { PictureGrid } from "./grid";
import type { Stops } from "./stops";

export function effectsSection(stops: Stops, menus: HTMLElement[]): HTMLElement {
  const [words, numbers] = [html("div"), html("div")];
  const pictures = new PictureGrid(stops.settings, "effects");
  stops.settings.follow(() => {
    const [{ sentences = [], caption = [], messages = [] }, { table, grid }] =
      stops.pieces("effects");
    words.replaceChildren(
      html("ul", {}, ...sentences.map((sentence) => html("li", {}, sentence))),
      html("p", { class: "hps-note" }, stops.say(caption)),
      html("div", { class: "hps-message" }, ...messages.map((message) => html("p", {}, message))),
    );
    numbers.replaceChildren(...(table ? tableOf(table) : []));
    pictures.show(stops.store, grid);
  });
  const title = html("h2", {}, "What each regressor does");
  return html(
    "section",
    { class: "hps-effects" },
    title,
    words,
    ...menus,
    numbers,
    pictures.element,
  );
}

function tableOf({ title, cells: [head, ...body], note }: Table): HTMLElement[] {
  const line = (cells: string[], tag: "th" | "td") =>
    html("tr", {}, ...cells.map((cell) => html(tag, {}, cell)));
  const lines = [line(head, "th"), ...body.map((cells) => line(cells, "td"))];
  return [
    html("table", {}, html("caption", {}, title), ...lines),
    html("p", { class: "hps-note" }, note),
  ];
}
