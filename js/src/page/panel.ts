/** A panel's page: the sliders, the status line and the views, which all follow the settings. */

import { angleControl, sliderControl } from "./controls";
import { html } from "./dom";
import { effectsSection } from "./effects";
import type { Fact, PanelContent } from "./format";
import { header } from "./header";
import type { Settings } from "./settings";
import { type RenderSpace, spaceView } from "./solid";
import { Stops } from "./stops";
import type { Store } from "./store";
import { PlotView } from "./views";

export function panelPage(
  store: Store<PanelContent>,
  settings: Settings,
  renderSpace?: RenderSpace,
): HTMLElement {
  const { content } = store;
  const stops = new Stops(store, settings);
  const controlsOf = (view: string) =>
    content.sliders.flatMap((slider, k) => (slider.view === view ? [sliderControl(stops, k)] : []));
  const views = content.views.map((view) => {
    if (view.name === "space") return spaceView(view, stops, renderSpace);
    const { plot } = new PlotView(view, stops);
    plot.options.prepend(...controlsOf(view.name));
    return plot.element;
  });
  const effects = stops.pieces("effects").length
    ? [effectsSection(stops, controlsOf("effects"))]
    : [];
  const note = (text: string) => html("p", { class: "hps-note" }, text);
  return html(
    "main",
    { class: effects.length ? "hps-panel hps-with-effects" : "hps-panel" },
    header(content, settings),
    html("div", { class: "hps-controls" }, ...controlsOf(""), ...angleControl(stops)),
    statusLine(stops),
    html("div", { class: "hps-views", "data-count": views.length }, ...views),
    ...effects,
    html("footer", {}, note(content.stopsNote), note(content.rowsNote)),
  );
}

function statusLine(stops: Stops): HTMLElement {
  const headline = html("p", { class: "hps-headline" });
  const line = html("p", { class: "hps-facts hps-note" });
  const messages = html("div", { class: "hps-message" });
  stops.settings.follow(() => {
    headline.textContent = stops.pieces("status").find((piece) => piece.headline)?.headline ?? "";
    const known = stops.pieces("status").flatMap((piece) => piece.facts ?? []);
    const facts = known.length ? known : stops.store.content.noAnswer;
    const run = ([words, strong, tip]: Fact) =>
      html(strong ? "b" : "span", { title: tip || undefined }, stops.say(words));
    line.replaceChildren(...facts.map(run));
    const names = ["status", ...stops.store.content.views.map((view) => view.name)];
    const said = names.flatMap((name) => stops.pieces(name).flatMap((each) => each.messages ?? []));
    messages.replaceChildren(...[...new Set(said)].map((message) => html("p", {}, message)));
  });
  return html("div", { class: "hps-status", role: "status" }, headline, line, messages);
}
