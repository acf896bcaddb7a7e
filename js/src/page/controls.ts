/** The sliders: native range inputs, which work by keyboard and by touch. */

import { button, html } from "./dom";
import type { Stops } from "./stops";

const SWEEP = { stop: 450, degree: 40 }; // milliseconds a step
let made = 0;

/** A labelled slider in whole steps. `show` puts it where the settings say. */
function range(label: string, most: number, step: number, moved: (value: number) => void) {
  const id = `hps-control-${made++}`;
  const input = html("input", { id, type: "range", min: 0, max: most, step });
  const readout = html("span", { class: "hps-readout" });
  const remark = html("span", { class: "hps-remark" });
  input.addEventListener("input", () => moved(input.valueAsNumber));
  const name = html("label", { for: id, title: label }, label);
  const element = html("div", { class: "hps-control" }, name, input, readout, remark);
  function show(value: number, text: string, note = ""): void {
    input.value = String(value);
    input.setAttribute("aria-valuetext", text);
    readout.textContent = text;
    remark.textContent = note;
  }
  return { element, input, show };
}

/** A button that calls `advance` over and over, until it is pressed again or `input` is moved. */
function player(input: HTMLElement, pause: number, advance: () => void): HTMLElement {
  let timer: ReturnType<typeof setInterval> | undefined;
  function play(playing: boolean): void {
    clearInterval(timer);
    timer = playing ? setInterval(advance, pause) : undefined;
    toggle.setAttribute("aria-pressed", String(playing));
  }
  const toggle = button("", "Play", () => play(!timer));
  toggle.className = "hps-play";
  toggle.setAttribute("aria-describedby", input.id);
  input.addEventListener("input", () => play(false));
  play(false);
  return toggle;
}

/** The control of the slider at this position: a menu for a category, and else a range. */
export function sliderControl(stops: Stops, k: number): HTMLElement {
  const { name, label, texts, menu, view, places } = stops.store.content.sliders[k];
  if (menu) {
    const id = `hps-control-${made++}`;
    const select = html("select", { id }, ...texts.map((text) => html("option", {}, text)));
    select.addEventListener("change", () => stops.move(k, select.selectedIndex));
    stops.settings.follow(() => {
      select.selectedIndex = stops.position(k);
    });
    if (!view)
      return html("div", { class: "hps-control" }, html("label", { for: id }, label), select);
    select.setAttribute("aria-label", label);
    return select;
  }
  const { element, input, show } = range(label, texts.length - 1, 1, (stop) => stops.move(k, stop));
  stops.settings.follow(() => {
    const remark = stops.pieces("status").find((piece) => piece.remarks?.[name])?.remarks?.[name];
    show(stops.position(k), texts[stops.position(k)], remark);
  });
  const advance = () => stops.move(k, (stops.position(k) + 1) % texts.length);
  if (places) element.append(player(input, SWEEP.stop, advance));
  return element;
}

export function angleControl(stops: Stops): HTMLElement[] {
  const { turn } = stops.store.content;
  if (!turn) return [];
  const angle = () => Math.round(stops.angle ?? turn.start);
  const { element, input, show } = range(turn.label, 360, turn.step, (to) => stops.turnTo(to));
  stops.settings.follow(() => show(angle(), `${angle()}°`));
  const [pause, stride] = turn.step > 1 ? [2 * SWEEP.stop, turn.step] : [SWEEP.degree, 2];
  element.append(player(input, pause, () => stops.turnTo((angle() + stride) % 360)));
  return [element];
}
