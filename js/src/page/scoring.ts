/** Reads a case's centile off a chart, by the steps of docs/chart-format.md. */

import type { ChartEntry, ChartFile } from "./format";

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

function between(value: number, from: number[], to: number[], upper: number): number {
  const share = (value - from[upper - 1]) / (from[upper] - from[upper - 1]);
  return to[upper - 1] + share * (to[upper] - to[upper - 1]);
}

/** The position of the first regressor that is beyond its knots, or −1. */
export function beyondRange({ regressors }: ChartFile, x: number[]): number {
  return regressors.findIndex(
    ({ knots }, k) => knots.length && !(x[k] >= knots[0] && x[k] <= knots[knots.length - 1]),
  );
}

type Weighted = [entry: number, weight: number];

function gridWeights({ regressors }: ChartFile, x: number[]): Weighted[] {
  let found: Weighted[] = [[0, 1]];
  regressors.forEach(({ knots, labels }, k) => {
    let places: Weighted[] = [[knots.length ? 0 : x[k], 1]];
    if (knots.length > 1) {
      const upper = Math.max(knots.filter((knot) => knot < x[k]).length, 1);
      const share = (x[k] - knots[upper - 1]) / (knots[upper] - knots[upper - 1]);
      places = [
        [upper - 1, 1 - share],
        [upper, share],
      ];
    }
    const size = knots.length || labels.length;
    found = found.flatMap(([entry, weight]) =>
      places.map(([place, share]): Weighted => [entry * size + place, weight * share]),
    );
  });
  return found;
}

function linearWeights({ regressors }: ChartFile, x: number[]): Weighted[] {
  const weights = regressors.flatMap(({ knots, labels }, k) =>
    knots.length
      ? [(x[k] - knots[0]) / (knots[1] - knots[0])]
      : labels.slice(1).map((_, level) => Number(x[k] === level + 1)),
  );
  return [1, ...weights].map((weight, entry) => [entry, weight]);
}

/** The chart's table at x, or nothing where the chart does not reach. */
export function entryAt(file: ChartFile, x: number[]): ChartEntry | undefined {
  if (beyondRange(file, x) >= 0) return undefined;
  const terms: [ChartEntry, number][] = [];
  for (const [k, weight] of (file.form === "grid" ? gridWeights : linearWeights)(file, x)) {
    const entry = file.entries[k];
    if (weight && !entry) return undefined;
    if (weight && entry) terms.push([entry, weight]);
  }
  const sum = (of: (entry: ChartEntry) => number[], floor?: number[]) =>
    of(terms[0][0]).map((_, k) => {
      const total = terms.reduce((total, [entry, weight]) => total + weight * of(entry)[k], 0);
      return Math.max(total, floor?.[k] ?? -Infinity);
    });
  const { floor } = file;
  return {
    centre: sum((entry) => entry.centre),
    steps: file.levels.map((_, level) => sum((entry) => entry.steps[level], floor?.steps[level])),
    anchors: sum((entry) => entry.anchors, floor ? [-Infinity, ...floor.anchors.slice(1)] : []),
  };
}

/** A case's centile and how it stands out. `y` is in the user's units. */
export function assess(file: ChartFile, entry: ChartEntry, y: number[]): [number, string] {
  const { scores, centiles, tail } = file;
  const offset = y.map((v, j) => (file.responses[j].log ? Math.log(v) : v) - entry.centre[j]);
  const rises = risesOf(file);
  const z = file.normals.map((normal, k) => ramp(dot(normal, offset), gapsOf(entry, k), rises));
  const raw = Math.max(...z);
  const score = ramp(raw - entry.anchors[0], entry.anchors.slice(1), [1, 1]);
  const [below, last] = [scores.filter((each) => each < score).length, scores.length - 1];
  const beyond = 100 - (100 - centiles[last]) * Math.exp(-(score - scores[last]) / tail);
  const centile = !below ? 0 : below > last ? beyond : between(score, scores, centiles, below);
  return [centile, file.words[z.indexOf(raw)]];
}

/** How far the region of a coverage goes from the centre along each normal. */
export function reaches(file: ChartFile, entry: ChartEntry, coverage: number): number[] {
  const { scores, centiles } = file;
  const upTo = centiles.filter((centile) => centile <= 100 * coverage).length;
  const score =
    upTo === scores.length ? scores[upTo - 1] : between(100 * coverage, centiles, scores, upTo);
  const raw = entry.anchors[0] + ramp(score, [1, 1], entry.anchors.slice(1));
  const rises = risesOf(file);
  return file.normals.map((_, k) => ramp(raw, rises, gapsOf(entry, k)));
}
