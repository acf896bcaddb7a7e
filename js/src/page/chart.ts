/** A chart's page: type a case, see it on the chart, and read its centile. */

import { html } from "./dom";
import { inputs } from "./form";
import type { ChartContent, ChartEntry, Run, View } from "./format";
import { header } from "./header";
import { Plot } from "./plot";
import { bandPicture, contourPicture, region, type Sweep, sweep } from "./regions";
import { assess, beyondRange, entryAt } from "./scoring";
import type { Settings } from "./settings";

const HELP = {
  contour:
    "Each contour holds that share of the reference population with the case's own regressors. " +
    "A case on the 90% contour is at the 90th centile.",
  band:
    "Each band shows how far the regions reach in this one response. A case can lie within " +
    "every band and still be outside the region, by an unusual combination of values.",
};
const SHADOW = "A projection: a case inside these contours may still be outside the region.";

export function chartPage(content: ChartContent, settings: Settings): HTMLElement {
  const { file, fields, contours } = content;
  const m = file.responses.length;
  const along = file.regressors.findIndex(({ knots }) => knots.length > 1);
  const plot = (name: string, title: string, help: string) => {
    const view: View = { name, title, help: [[[help, false] as Run]], hidden: [] };
    return new Plot(view, settings);
  };
  // biome-ignore format: a table
  const planes = [along < 0 ? [[0]] : [], [[0, 1]], [[0, 1], [0, 2], [1, 2]]][m - 1];
  const cuts = planes.map((_, k) => plot(`contour${k || ""}`, "Centile contours", HELP.contour));
  const bands = (along < 0 ? [] : file.responses).map((_, j) =>
    plot(`band${j || ""}`, `Along ${fields[m + along].label}`, HELP.band),
  );

  const boxes = inputs(content, settings);
  const result = html("div", { class: "hps-result", role: "status" });
  let swept: { others: string; sweep: Sweep } | undefined;
  settings.follow(() => {
    const spot = boxes.map((box) => box.value());
    const x = spot.slice(m);
    const entry = x.every(Number.isFinite) ? entryAt(file, x) : undefined;
    result.replaceChildren(...verdict(content, spot, entry));

    const regions = contours.map(({ coverage }) => (entry ? region(file, entry, coverage) : []));
    cuts.forEach((cut, k) => {
      const caption = m > 2 ? SHADOW : "";
      cut.show({ ...contourPicture(content, regions, planes[k], spot), caption });
    });
    const others = x.map((value, k) => (k === along ? 0 : value));
    for (const [j, band] of bands.entries()) {
      if (swept?.others !== String(others)) {
        swept = { others: String(others), sweep: sweep(content, others, along) };
      }
      band.show(bandPicture(content, swept.sweep, along, j, spot));
    }
  });

  const plots = [...cuts, ...bands].map(({ element }) => element);
  const form = html("form", { autocomplete: "off" }, ...boxes.map(({ element }) => element));
  form.addEventListener("submit", (event) => event.preventDefault());
  return html(
    "main",
    { class: "hps-chart" },
    header(content, settings),
    html("div", { class: "hps-controls" }, form, result),
    html("div", { class: "hps-views", "data-count": plots.length }, ...plots),
    html("footer", {}, ...content.notes.map((note) => html("p", { class: "hps-note" }, note))),
  );
}

/** The centile in words, or why there is none. */
function verdict(content: ChartContent, spot: number[], entry?: ChartEntry): HTMLElement[] {
  const { file, fields, contours } = content;
  const m = file.responses.length;
  const refusal = (text: string) => [html("div", { class: "hps-message" }, html("p", {}, text))];
  const missing = fields.filter((_, k) => Number.isNaN(spot[k])).map(({ label }) => label);
  if (!entry && spot.slice(m).every(Number.isFinite)) {
    const beyond = fields[m + beyondRange(file, spot.slice(m))];
    return beyondRange(file, spot.slice(m)) < 0
      ? refusal("No centile: this is out of the chart's range, since it had too few rows here.")
      : refusal(`No centile: ${beyond.label} is out of the chart's range, ${beyond.range}.`);
  }
  if (missing.length || !entry) return [html("p", {}, `Type the case's ${missing.join(", ")}.`)];
  const negative = file.responses.find(({ log }, j) => log && spot[j] <= 0);
  if (negative) return refusal(`No centile: ${negative.name} must be above zero on a log scale.`);

  const [centile, words] = assess(file, entry, spot.slice(0, m));
  const within = contours.find(({ coverage }) => centile <= 100 * coverage);
  const outermost = contours[contours.length - 1];
  const place = within ? `inside the ${within.label}` : `outside the ${outermost.label}`;
  // No case is beyond everybody, so rounding must not say 100.
  const number = html("b", { class: "hps-centile" }, Math.min(centile, 99.99).toFixed(2));
  return [
    html("p", {}, "Centile ", number),
    html("p", {}, "Stands out by: ", html("b", { class: "hps-stands-out" }, words)),
    html("p", { class: "hps-note" }, `The case is ${place} contour.`),
  ];
}
