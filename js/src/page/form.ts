/** The form in which a case is typed. What it holds is in the settings. */

import { countOf, wallOf } from "./axes";
import { html } from "./dom";
import type { ChartContent, Clock } from "./format";
import type { Settings } from "./settings";

const DAY = 86_400_000;

export interface Input {
  element: HTMLElement;
  /** As the chart stores it, or NaN while there is none. */
  value(): number;
}

function dateText(clock: Clock, count: number): string {
  const text = new Date(wallOf(clock, count)).toISOString();
  return text.slice(0, clock.unit === DAY ? 10 : 19);
}

function dateCount(clock: Clock, text: string): number {
  return countOf(clock, Date.parse(text.includes("T") ? `${text}Z` : text));
}

/** An input for each response, and then one for each regressor, which starts at a typical value. */
export function inputs({ file, fields }: ChartContent, settings: Settings): Input[] {
  return fields.map(({ label, range, clock }, k) => {
    const regressor = file.regressors[k - file.responses.length];
    const [id, name] = [`hps-field-${k}`, `case.${(regressor ?? file.responses[k]).name}`];
    const labels = regressor?.labels ?? [];
    const kind = !clock ? "number" : clock.unit === DAY ? "date" : "datetime-local";
    const box = labels.length
      ? html("select", { id }, ...labels.map((text) => html("option", { value: text }, text)))
      : html("input", { id, type: kind, step: kind === "datetime-local" ? 1 : "any" });

    let start = "";
    if (labels.length) start = labels[regressor.typical];
    else if (regressor) start = clock ? dateText(clock, regressor.typical) : `${regressor.typical}`;
    const typed = () => settings.get(name) ?? start;
    box.addEventListener("input", () => settings.set(name, box.value));
    settings.follow(() => {
      if (box.value !== typed()) box.value = typed();
    });

    function value(): number {
      if (labels.length) return labels.includes(typed()) ? labels.indexOf(typed()) : Number.NaN;
      const number = clock ? dateCount(clock, typed()) : Number(typed().trim() || "none");
      return Number.isFinite(number) ? number : Number.NaN;
    }
    const parts = [html("label", { for: id }, label), box];
    if (range) parts.push(html("span", { class: "hps-remark" }, range) as HTMLLabelElement);
    return { element: html("div", { class: "hps-field" }, ...parts), value };
  });
}
