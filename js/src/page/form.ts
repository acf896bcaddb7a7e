/** The form in which a case is typed. What it holds is in the settings, and it opens empty. */

import { countOf, wallOf } from "./axes";
import { html } from "./dom";
import type { ChartContent, Clock } from "./format";
import type { Settings } from "./settings";

const DAY = 86_400_000;
const NUMBER = /^[-+]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?$/i;
const THOUSANDS = /^[-+]?[1-9]\d{0,2},\d{3}$/;

/** What a box holds: a number as the chart stores it, or NaN with the reason unless it is empty. */
export interface Reading {
  value: number;
  problem?: string;
}

export interface Input {
  element: HTMLElement;
  /** Beside the box: the range of the chart. */
  remark: HTMLElement;
  read(): Reading;
  /** A value of this field in words. */
  text(value: number, digits?: number): string;
}

/** A comma or a point may be the decimal mark. Nothing is guessed, and no key is dropped. */
export function readNumber(typed: string): Reading {
  const text = typed.normalize("NFKC").trim().replace(/[−–]/g, "-");
  const value = NUMBER.test(text) ? Number(text.replace(",", ".")) : Number.NaN;
  if (THOUSANDS.test(text)) {
    const either = `${text.replace(",", ".")} or ${text.replace(",", "")}`;
    return { value: Number.NaN, problem: `${text} could mean ${either}. Type one of those.` };
  }
  if (Number.isFinite(value)) return { value };
  if (/^[-+]?[.,]?$/.test(text)) return { value: Number.NaN };
  const problem = `${text} is not a number. Leave out units and marks between thousands.`;
  return { value: Number.NaN, problem };
}

function dateText(clock: Clock, count: number): string {
  const date = new Date(wallOf(clock, count)).toJSON() ?? "";
  return date.slice(0, clock.unit === DAY ? 10 : 19).replace("T", " ");
}

function dateCount(clock: Clock, text: string): number {
  return countOf(clock, Date.parse(text.includes("T") ? `${text}Z` : text));
}

/** An input for each response, and then one for each regressor. */
export function inputs({ file, fields }: ChartContent, settings: Settings): Input[] {
  return fields.map(({ label, range, clock, signed }, k) => {
    const regressor = file.regressors[k - file.responses.length];
    const [id, name] = [`hps-field-${k}`, `case.${(regressor ?? file.responses[k]).name}`];
    const labels = regressor?.labels ?? [];
    const remark = html("span", { class: "hps-remark", id: `${id}-range` }, range);
    const common = { id, "aria-describedby": remark.id };
    let box: HTMLInputElement | HTMLSelectElement;
    if (labels.length) {
      const options = ["", ...labels].map((text) => html("option", { value: text }, text));
      box = html("select", common, ...options);
    } else if (clock) {
      box = html("input", {
        ...common,
        type: clock.unit === DAY ? "date" : "datetime-local",
        step: 1,
      });
    } else {
      // A box for numbers drops a comma and follows the wheel. A phone's keypad may lack a minus.
      box = html("input", { ...common, type: "text", inputmode: signed ? "text" : "decimal" });
    }

    const typed = () => settings.get(name) ?? "";
    function read(): Reading {
      if (labels.length)
        return { value: labels.includes(typed()) ? labels.indexOf(typed()) : Number.NaN };
      return clock ? { value: dateCount(clock, typed()) } : readNumber(typed());
    }
    function text(value: number, digits = 10): string {
      if (labels.length) return labels[value];
      return clock ? dateText(clock, value) : `${Number(value.toPrecision(digits))}`;
    }
    box.addEventListener("input", () => settings.set(name, box.value));
    settings.follow(() => {
      if (box.value !== typed()) box.value = typed();
      box.setAttribute("aria-invalid", String(Boolean(read().problem)));
    });
    const element = html(
      "div",
      { class: "hps-field" },
      html("label", { for: id }, label),
      box,
      remark,
    );
    return { element, remark, read, text };
  });
}
