/** A chart's page: type a case, see it on the chart, read its centiles, and print it. */

import { html } from "./dom";
import { bandPicture, contourPicture, spanInUnits } from "./drawing";
import { type Input, inputs } from "./form";
import type { ChartContent, ChartResponse, Pair, Run, View } from "./format";
import { header } from "./header";
import { placeAt, wrapped } from "./lookup";
import { Plot } from "./plot";
import { type Extent, extents, moved, region, sweep } from "./regions";
import type { Settings } from "./settings";
import { verdict } from "./verdict";

const HELP = {
  contour:
    "Each contour holds that share of the reference population with the case's own regressors. " +
    "A case on the 90% contour is at the 90th centile.",
  band:
    "Each band shows how far the regions reach in this one response. A case can lie within " +
    "every band and still be outside the region, by an unusual combination of values.",
  intervals: "The intervals show how far each limit could move with another sample of this size.",
};
const SHADOW = "A projection: a case inside these contours may still be outside the region.";
/** The pixels of each picture on A4, by how many there are, as chart.css lays them out. */
// biome-ignore format: a table
const PAPER: Record<number, Pair[]> = {
  1: [[690, 660]],
  3: [[690, 360], [335, 245], [335, 245]],
  6: [[335, 180]],
};

export function chartPage(content: ChartContent, settings: Settings): HTMLElement {
  const { file, fields, contours } = content;
  const m = file.responses.length;
  const along = file.regressors.findIndex(({ knots }) => knots.length > 1);
  const plot = (name: string, title: string, help: string) => {
    const paragraphs = [help, ...(file.errors ? [HELP.intervals] : [])];
    const view: View = {
      name,
      title,
      help: paragraphs.map((text) => [[text, false] as Run]),
      hidden: [],
    };
    return new Plot(view, settings);
  };
  // biome-ignore format: a table
  const planes = [along < 0 ? [[0]] : [], [[0, 1]], [[0, 1], [0, 2], [1, 2]]][m - 1];
  const cuts = planes.map((_, k) => plot(`contour${k || ""}`, "Centile contours", HELP.contour));
  const bands = (along < 0 ? [] : file.responses).map((_, j) =>
    plot(`band${j || ""}`, `${fields[j].name} along ${fields[m + along].name}`, HELP.band),
  );
  const plots = [...cuts, ...bands];

  const boxes = inputs(content, settings);
  const result = html("div", { class: "hps-result", role: "status" });
  const named = (k: number, value: number) =>
    `${fields[k].name} = ${boxes[k].text(value)} ${fields[k].unit}`.trim();
  const regionsAt = remembered((x) => {
    const place = cuts.length ? placeAt(file, x) : undefined;
    const regions = contours.map(({ coverage }) => (place ? region(file, place, coverage) : []));
    return { regions, here: place ? extents(place, regions) : [] };
  });
  const sweepAt = remembered((x) => (bands.length ? sweep(content, x, along) : []));
  let subject = "";
  settings.follow(() => {
    result.replaceChildren(...verdict(content, boxes));

    // Until the case has all its regressors, the pictures take typical ones and leave it out.
    const values = boxes.map((box) => box.read().value);
    const given = wrapped(file, values.slice(m));
    const x = given.map((value, k) => (Number.isNaN(value) ? file.regressors[k].typical : value));
    const y = values.slice(0, m).map((value) => (given.some(Number.isNaN) ? Number.NaN : value));
    const spot = [...y, ...given];
    const held = x.map(
      (value, k) => named(m + k, value) + (Number.isNaN(given[k]) ? " (an example)" : ""),
    );
    const caption = (parts: string[]) => (parts.length ? `For ${parts.join(", ")}.` : "");
    subject = [
      ...y.flatMap((value, j) => (Number.isNaN(value) ? [] : named(j, value))),
      ...held,
    ].join(", ");

    const { regions, here } = regionsAt(x);
    cuts.forEach((cut, k) => {
      const picture = contourPicture(
        content,
        regions,
        here,
        planes[k],
        spot,
        here.length > 0 && !bands.length,
      );
      cut.show({ ...picture, caption: [caption(held), m > 2 ? SHADOW : ""].join(" ").trim() });
    });
    const swept = sweepAt(moved(x, along, 0));
    const others = caption(held.filter((_, k) => k !== along));
    file.responses.forEach((response, j) => {
      const own = swept[j] ?? here.slice(j, j + 1);
      bands[j]?.show({ ...bandPicture(content, own, along, j, spot), caption: others });
      boxes[j].remark.textContent = rangeText(response, own, boxes[j], fields[j].unit);
    });
  });

  const printed = html("p", { class: "hps-printed" });
  whenPrinted((onPaper) => {
    const today = new Date().toLocaleDateString(undefined, { dateStyle: "medium" });
    printed.textContent = `${m > 2 ? SHADOW : ""} Printed on ${today}.`;
    const sizes = PAPER[plots.length];
    for (const [k, each] of plots.entries()) {
      each.element.dataset.stamp = [subject, today.replaceAll(" ", "\u00a0")]
        .filter(Boolean)
        .join(" · ");
      each.print(onPaper ? sizes[k % sizes.length] : undefined);
    }
  });

  const form = html("form", { autocomplete: "off" }, ...boxes.map(({ element }) => element));
  form.addEventListener("submit", (event) => event.preventDefault());
  const meaning = html("p", { class: "hps-note hps-meaning" }, content.meaning);
  const views = plots.map(({ element }) => element);
  return html(
    "main",
    { class: "hps-chart" },
    header(content, settings),
    html("div", { class: "hps-controls" }, form, result, meaning),
    html("div", { class: "hps-views", "data-count": plots.length }, ...views),
    html(
      "footer",
      {},
      ...content.notes.map((note) => html("p", { class: "hps-note" }, note)),
      printed,
    ),
  );
}

/** The function, which is called again only for another x than the last. */
function remembered<Value>(compute: (x: number[]) => Value): (x: number[]) => Value {
  let last: { x: string; value: Value } | undefined;
  return (x) => {
    if (last?.x !== String(x)) last = { x: String(x), value: compute(x) };
    return last.value;
  };
}

/** Between which values a response's regions lie, in all the pictures. */
function rangeText(response: ChartResponse, extents: Extent[], box: Input, unit: string): string {
  const ends = spanInUnits(response, extents);
  if (!(ends[1] > ends[0])) return "";
  const [low, high] = ends.map((end) => {
    const digits = Math.ceil(Math.log10(Math.abs(end) / (ends[1] - ends[0]))) + 2;
    return box.text(end, Math.min(Math.max(digits, 3), 15));
  });
  const words = { both: `from ${low} to ${high}`, high: `up to ${high}`, low: `down to ${low}` };
  return `charted ${words[response.side]} ${unit}`.trim();
}

/** Browsers differ in which of these they report. */
function whenPrinted(listener: (onPaper: boolean) => void): void {
  window.addEventListener("beforeprint", () => listener(true));
  window.addEventListener("afterprint", () => listener(false));
  window.matchMedia("print").addEventListener("change", ({ matches }) => listener(matches));
}
