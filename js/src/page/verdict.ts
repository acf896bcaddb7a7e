/** What a chart's page says of the typed case: its centiles in words, or why there are none. */

import { clamp, html } from "./dom";
import type { Input } from "./form";
import type { ChartContent } from "./format";
import { beyondRange, type Place, placeAt, wrapped } from "./lookup";
import { assess, marginal } from "./scoring";

const message = (text: string) => html("div", { class: "hps-message" }, html("p", {}, text));
const note = (text: string) => html("p", { class: "hps-note" }, text);
// No case is beyond everybody, so rounding must not say 100.
const rounded = (centile: number, least = 0) => clamp(centile, least, 99.99).toFixed(2);

export function verdict(content: ChartContent, boxes: Input[]): HTMLElement[] {
  const { file, fields } = content;
  const readings = boxes.map((box) => box.read());
  const values = readings.map(({ value }) => value);
  const m = file.responses.length;
  const [y, x] = [values.slice(0, m), wrapped(file, values.slice(m))];
  const place = placeAt(file, x);

  const refusals = readings.flatMap(({ problem }, k) =>
    problem ? [`for ${fields[k].name}, ${problem}`] : [],
  );
  const beyond = fields[m + beyondRange(file, x)];
  if (beyondRange(file, x) >= 0) {
    refusals.push(`${beyond.name} is out of the chart's range, ${beyond.range}.`);
  } else if (!place && !x.some(Number.isNaN)) {
    refusals.push("this is out of the chart's range, since it had too few rows here.");
  }
  for (const [j, { name, log }] of file.responses.entries()) {
    if (log && y[j] <= 0) refusals.push(`${name} must be above zero on a log scale.`);
  }
  if (refusals.length) return refusals.map((why) => message(`No centile: ${why}`));

  const missing = fields.filter((_, k) => Number.isNaN(values[k])).map(({ name }) => name);
  const request = html("p", {}, `Type the case's ${missing.join(", ")}.`);
  if (!place) return [request];
  const turns = x.flatMap((value, k) => {
    const [typed, read] = [values[m + k], value].map((each) => boxes[m + k].text(each));
    return typed === read
      ? []
      : [note(`As ${fields[m + k].name} goes round, ${typed} counts as ${read}.`)];
  });
  const [slips, table] = eachAlone(content, boxes, place, y);
  return [
    ...slips,
    ...(missing.length ? [request] : together(content, place, y)),
    ...turns,
    ...table,
  ];
}

function together({ file, contours }: ChartContent, place: Place, y: number[]): HTMLElement[] {
  const [centile, words] = assess(file, place, y);
  const within = contours.find(({ coverage }) => centile <= 100 * coverage);
  const contour = (within ?? contours[contours.length - 1])?.label;
  const number = html("b", { class: "hps-centile" }, rounded(centile));
  const kind = y.length > 1 ? "joint" : "from the centre";
  return [
    html("p", {}, "Centile ", number, " ", html("span", { class: "hps-note" }, `(${kind})`)),
    html("p", {}, "Stands out by: ", html("b", { class: "hps-stands-out" }, words)),
    note(contour ? `The case is ${within ? "inside" : "outside"} the ${contour} contour.` : ""),
  ];
}

/** A word on each slip, and the table of the responses that are typed. */
function eachAlone({ file, fields }: ChartContent, boxes: Input[], place: Place, y: number[]) {
  const [slips, rows]: HTMLElement[][] = [[], []];
  y.forEach((value, j) => {
    const found = Number.isNaN(value) ? undefined : marginal(file, place, j, value);
    if (!found) return;
    const { name, unit } = fields[j];
    if (found.slip) {
      const what = `${name} ${boxes[j].text(value)} is far beyond any value in the chart`;
      const there = place.x.length ? " for such a case" : "";
      slips.push(message(`The ${what}${there}. Check it and its unit${unit ? ` (${unit})` : ""}.`));
    }
    const size = Math.abs(found.z) < 100 ? Math.abs(found.z).toFixed(2) : "100 or more";
    const z = `${Number(size) === 0 ? "" : found.z < 0 ? "−" : "+"}${size}`;
    const cells = [rounded(found.centile, 0.01), z].map((text) => html("td", {}, text));
    rows.push(html("tr", {}, html("th", { scope: "row" }, name), ...cells));
  });
  const heads = [
    html("th", { scope: "col", colspan: 2 }, "Familiar centile"),
    html("th", { scope: "col" }, "z-score"),
  ];
  const table = html("table", { class: "hps-marginals" }, html("tr", {}, ...heads), ...rows);
  return [slips, rows.length ? [table] : []];
}
