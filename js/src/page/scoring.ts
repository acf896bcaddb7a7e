/** A case's centiles and a coverage's limits, by the steps of docs/chart-format.md. */

import { clamp } from "./dom";
import type { ChartEntry, ChartFile } from "./format";
import { interpolate, mix, onChartScale, type Place, weightsAt } from "./lookup";

/** The sign of the direction in which a response is unusual, or 0 for both. */
export const SIGNS = { both: 0, high: 1, low: -1 };

export const dot = (one: number[], other: number[]) =>
  one.reduce((sum, value, k) => sum + value * other[k], 0);

/** Piecewise linear through the origin. Its first and last pieces go on for ever. */
function ramp(value: number, gaps: number[], rises: number[]): number {
  let [rest, height, piece] = [value, 0, 0];
  for (; piece < gaps.length - 1 && rest > gaps[piece]; piece++) {
    rest -= gaps[piece];
    height += rises[piece];
  }
  return height + (rest * rises[piece]) / gaps[piece];
}

const risesOf = ({ levels }: ChartFile) => levels.map((level, k) => level - (levels[k - 1] ?? 0));
const gapsOf = (entry: ChartEntry, normal: number) => entry.steps.map((step) => step[normal]);

/** The two ends of response j's value, in the terms of the tables. Nothing overflows from here. */
function standardised(file: ChartFile, { shift, scale }: Place, j: number, value: number) {
  const ends = onChartScale(file.responses[j], value);
  return ends.map((end) => clamp((end - shift[j]) / scale[j], -1e150, 1e150));
}

/** A case's centile and how it stands out. `y` is in the user's units. */
export function assess(file: ChartFile, place: Place, y: number[]): [number, string] {
  const { scores, centiles, tail } = file;
  const offset = file.responses.map(({ side }, j) => {
    const [low, high] = standardised(file, place, j, y[j]);
    return (
      { high: low, low: high, both: clamp(place.centre[j], low, high) }[side] - place.centre[j]
    );
  });
  const rises = risesOf(file);
  const raws = file.normals.map((normal, k) => ramp(dot(normal, offset), gapsOf(place, k), rises));
  const raw = Math.max(...raws);
  const score = ramp(raw - place.anchors[0], place.anchors.slice(1), [1, 1]);
  const last = scores.length - 1;
  let centile = score <= scores[0] ? 0 : interpolate(score, scores, centiles);
  if (score > scores[last]) {
    centile = 100 - (100 - centiles[last]) * Math.exp((scores[last] - score) / tail);
  }
  return [centile, standingOut(file, raws.indexOf(raw), offset)];
}

function standingOut(file: ChartFile, normal: number, offset: number[]): string {
  if (!file.named) return file.words[normal];
  const away = file.named[normal].filter(
    (j) => offset[j] !== 0 && SIGNS[file.responses[j].side] * offset[j] >= 0,
  );
  const word = (j: number) => (file.normals[normal][j] > 0 ? "high" : "low");
  return away.map((j) => `${word(j)} ${file.responses[j].name}`).join(", ") || "nothing";
}

/** The standard normal law's share below z, by its series. Past 8 that is 0 or 1 to rounding. */
export function normalShare(z: number): number {
  const at = clamp(z, -8, 8);
  let sum = 0;
  for (let [term, odd] = [at, 3]; sum + term !== sum; odd += 2) {
    sum += term;
    term *= (at * at) / odd;
  }
  return 0.5 + (sum * Math.exp((-at * at) / 2)) / Math.sqrt(2 * Math.PI);
}

/** One response alone. */
export interface Marginal {
  centile: number;
  z: number;
  /** Whether the value is so far beyond any in the chart that it may be mistyped. */
  slip: boolean;
}

/** Nothing for a chart of version 1. */
export function marginal(
  file: ChartFile,
  place: Place,
  j: number,
  y: number,
): Marginal | undefined {
  if (!file.margins) return undefined;
  const { entries, least, scores, z, far } = file.margins[j];
  const floor = [-Infinity, ...least];
  const [middle, below, above] = mix(weightsAt(file, place.x), (k) => entries[k], floor);
  const ends = standardised(file, place, j, y).map(
    (u) => (u - middle) / (u < middle ? below : above),
  );
  let [low, high] = ends.map((ratio) => interpolate(ratio, scores, z));
  const share = (normalShare(low) + normalShare(high)) / 2;
  // A tie is amid its rows: its z, which lies between those of its ends, is found by halving.
  for (let step = 0; step < 60 && low < high; step++) {
    const half = (low + high) / 2;
    [low, high] = normalShare(half) < share ? [half, high] : [low, half];
  }
  return { centile: 100 * share, z: low, slip: ends[1] < far[0] || ends[0] > far[1] };
}

/** How far the region of a coverage goes from the centre along each normal. */
export function reaches(file: ChartFile, entry: ChartEntry, coverage: number): number[] {
  const score = interpolate(100 * coverage, file.centiles, file.scores);
  const raw = entry.anchors[0] + ramp(score, [1, 1], entry.anchors.slice(1));
  const rises = risesOf(file);
  return file.normals.map((_, k) => ramp(raw, rises, gapsOf(entry, k)));
}

/** The standard errors of response j's low and high limits, on the chart's scale. */
export function limitErrors(file: ChartFile, x: number[], coverage: number, j: number): number[] {
  if (!file.errors) return [];
  const { knots, entries, coverages } = file.errors;
  const weights = weightsAt(file, x, knots);
  return [0, 1].map((end) => {
    const lengths = coverages.map((_, c) =>
      Math.hypot(...mix(weights, (k) => entries[k][c][j][end])),
    );
    const within = clamp(coverage, coverages[0], coverages[coverages.length - 1]);
    return interpolate(within, coverages, lengths);
  });
}
