/** The entry point of a page that needs no Python. */

import { chartPage } from "./chart";
import { html } from "./dom";
import type { ChartContent, PanelContent } from "./format";
import { panelPage } from "./panel";
import { Settings } from "./settings";
import { Store } from "./store";
import "./page.css";
import "./chart.css";

function build(): HTMLElement {
  const packed = JSON.parse(document.getElementById("hps-data")?.textContent ?? "");
  const store = new Store<PanelContent | ChartContent>(packed);
  if (store.content.kind === "chart") return chartPage(store.content, new Settings());
  return panelPage(store as Store<PanelContent>, new Settings(), window.hpsRenderSpace);
}

const placeholder = document.getElementById("hps-placeholder");
try {
  placeholder?.replaceWith(build());
} catch (error) {
  const why = "This page is damaged, or the browser is too old for it. Ask for the file again.";
  placeholder?.replaceWith(html("p", { role: "alert" }, why));
  throw error;
}
