/** Where a plot's numbers fall on the screen, and its ticks. */

import { format } from "d3-format";
import { scaleLinear, scaleLog, scaleUtc } from "d3-scale";
import { svg } from "./dom";
import type { Axis, Clock, Corners, Frame, Look, Pair } from "./format";

type Tick = [number, string];

const LONGEST = 22; // letters of a tick beside the plot

/** A wall-clock time, in milliseconds as if it were UTC, as the number that stands for it. */
export function countOf({ origin, unit, offsets }: Clock, wall: number): number {
  const [, offset] = offsets.filter(([from]) => from <= wall).pop() ?? offsets[0];
  return (wall - offset - origin) / unit;
}

export function wallOf({ origin, unit, offsets }: Clock, count: number): number {
  const utc = origin + count * unit;
  const [, offset] = offsets.filter(([from, ahead]) => from - ahead <= utc).pop() ?? offsets[0];
  return utc + offset;
}

/** About `count` ticks between two values. */
export function ticks(axis: Axis, [low, high]: Pair, count: number): Tick[] {
  const fixed = axis.ticks?.filter(([value]) => value >= low && value <= high) ?? [];
  if (axis.ticks?.length === 0 || axis.categorical) return fixed;
  if (fixed.length > 2) return fixed.filter((_, k) => fixed.length <= 1.5 * count || k % 2 === 0);
  if (axis.log) return logTicks([low, high], count);
  const { clock } = axis;
  if (clock) {
    const scale = scaleUtc([wallOf(clock, low), wallOf(clock, high)], [0, 1]);
    return scale.ticks(count).map((date) => [countOf(clock, +date), scale.tickFormat()(date)]);
  }
  const largest = Math.max(Math.abs(low), Math.abs(high));
  const digits = Math.min(Math.max(Math.ceil(Math.log10(largest / (high - low))), 0), 12) + 3;
  const style = largest < 1e-3 || largest >= 1e15 ? "e" : largest < 1e5 ? "r" : "s";
  const text = format(`.${digits}~${style}`);
  const values = scaleLinear([low, high], [0, 1]).ticks(count);
  return values.map((value) => [value, value ? text(value) : "0"]);
}

function logTicks(exponents: Pair, count: number): Tick[] {
  const scale = scaleLog(
    exponents.map((exponent) => 10 ** exponent),
    [0, 1],
  );
  const text = scale.tickFormat(count, "~g");
  const all = scale.ticks(count).map((value): Tick => [Math.log10(value), text(value)]);
  return all.filter(([, shown]) => shown);
}

/** Text that loses its end where it has more than `most` letters. */
function shortened(text: string, most: number): string {
  const letters = [...text];
  return letters.length > most ? `${letters.slice(0, Math.max(most - 1, 1)).join("")}…` : text;
}

/** The part of the plane on show, in a box of pixels. */
export class Viewport {
  readonly corners: Corners;
  readonly left: number;
  readonly top: number;
  readonly width: number;
  readonly height: number;

  /** `size` is that of the whole picture, and `unit` the pixels in a laptop's pixel. */
  constructor(
    readonly frame: Frame,
    corners: Corners,
    readonly size: Pair,
    readonly unit: number,
  ) {
    const labels = ticks(frame.y, [corners[0][1], corners[1][1]], 6).map(([, text]) => text.length);
    this.left = (28 + 6.5 * Math.min(Math.max(3, ...labels), LONGEST)) * unit;
    this.top = 6 * unit;
    this.width = Math.max(size[0] - this.left - (frame.right ? 36 : 14) * unit, 1);
    this.height = Math.max(size[1] - this.top - 38 * unit, 1);
    this.corners = frame.square ? squared(corners, [this.width, this.height]) : corners;
  }

  x(value: number, scale: Look["scale"] = "left"): number {
    const [[low], [high]] = scale === "across" ? [[0], [1]] : this.corners;
    return this.left + (this.width * (value - low)) / (high - low);
  }

  y(value: number, scale: Look["scale"] = "left"): number {
    let [low, high] = [this.corners[0][1], this.corners[1][1]];
    if (scale === "share") [low, high] = [0, 1];
    if (scale === "right" && this.frame.right) [low, high] = this.frame.right.limits;
    return this.top + (this.height * (high - value)) / (high - low);
  }

  /** The point under a pixel. */
  place([x, y]: Pair): Pair {
    const [low, high] = this.corners;
    return [
      low[0] + ((x - this.left) / this.width) * (high[0] - low[0]),
      high[1] - ((y - this.top) / this.height) * (high[1] - low[1]),
    ];
  }

  holds([x, y]: Pair): boolean {
    const [across, down] = [x - this.left, y - this.top];
    return across >= 0 && across <= this.width && down >= 0 && down <= this.height;
  }
}

/** Widened so that one unit is as long on both axes. */
function squared([low, high]: Corners, size: Pair): Corners {
  const unit = Math.max(...size.map((pixels, k) => (high[k] - low[k]) / pixels));
  const corner = (sign: number) =>
    size.map((pixels, k) => (low[k] + high[k] + sign * unit * pixels) / 2) as Pair;
  return [corner(-1), corner(1)];
}

/** The grid, the ticks and the axes' names. */
export function drawAxes(port: Viewport): SVGElement[] {
  const { frame, corners, left, top, width, height, unit } = port;
  const [right, bottom] = [left + width, top + height];
  const span = (k: number): Pair => [corners[0][k], corners[1][k]];
  const longest = Math.max(4, ...ticks(frame.x, span(0), 6).map(([, text]) => text.length));
  const room = (pixels: number, each: number) => Math.max(2, Math.min(10, pixels / unit / each));
  const across = ticks(frame.x, span(0), room(width, 20 + 10 * longest));
  const up = ticks(frame.y, span(1), room(height, 45));
  const beside = frame.right ? ticks(frame.right, frame.right.limits, 4) : [];

  const tick = (text: string, x: number, y: number, anchor: string) =>
    svg("text", { class: "hps-tick", x, y, "text-anchor": anchor }, text);
  const name = (text: string, pixels: number, transform: string) =>
    svg(
      "text",
      { class: "hps-axis-name", transform },
      shortened(text, Math.floor(pixels / unit / 7)),
    );
  const most = frame.x.categorical ? Math.floor(width / unit / 6.5 / across.length) : LONGEST;
  const grid = [
    ...across.map(([value]) => `M${port.x(value)} ${top}V${bottom}`),
    ...up.map(([value]) => `M${left} ${port.y(value)}H${right}`),
  ];
  return [
    svg("path", { class: "hps-grid", d: grid.join("") }),
    svg("path", { class: "hps-spine", d: `M${left} ${top}V${bottom}H${right}` }),
    ...across.map(([value, text]) =>
      tick(shortened(text, most), port.x(value), bottom + 11 * unit, "middle"),
    ),
    ...up.map(([value, text]) =>
      tick(shortened(text, LONGEST), left - 5 * unit, port.y(value), "end"),
    ),
    ...beside.map(([value, text]) => tick(text, right + 5 * unit, port.y(value, "right"), "start")),
    name(frame.x.label, width, `translate(${left + width / 2} ${bottom + 28 * unit})`),
    name(
      frame.y.label,
      height + 10 * unit,
      `translate(${10 * unit} ${top + height / 2})rotate(-90)`,
    ),
  ];
}
