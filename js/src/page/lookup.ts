/** Reads a chart's tables at one x, and takes responses to the chart's scale and back. */

import type { ChartEntry, ChartFile, ChartResponse, Pair } from "./format";

/** Linear through the points (`from`, `to`), whose outer pieces go on for ever. */
export function interpolate(value: number, from: number[], to: number[]): number {
  const upper = Math.max(from.slice(0, -1).filter((knot) => knot < value).length, 1);
  if (value === from[upper]) return to[upper];
  if (value === from[upper - 1]) return to[upper - 1];
  const share = (value - from[upper - 1]) / (from[upper] - from[upper - 1]);
  return to[upper - 1] + share * (to[upper] - to[upper - 1]);
}

/** The regressors, with those that go round moved to between their knots. */
export function wrapped({ regressors }: ChartFile, x: number[]): number[] {
  return regressors.map(({ knots, period }, k) => {
    const [first, last] = [knots[0], knots[knots.length - 1]];
    if (!period || (x[k] >= first && x[k] <= last)) return x[k];
    return Math.min(first + ((((x[k] - first) % period) + period) % period), last);
  });
}

/** The position of the first regressor that is beyond its knots, or −1. */
export function beyondRange({ regressors }: ChartFile, x: number[]): number {
  return regressors.findIndex(({ knots }, k) => x[k] < knots[0] || x[k] > knots[knots.length - 1]);
}

type Weighted = [entry: number, weight: number];
type Dimension = { knots: number[]; labels: string[] };

function gridWeights(dimensions: Dimension[], x: number[]): Weighted[] {
  let found: Weighted[] = [[0, 1]];
  dimensions.forEach(({ knots, labels }, k) => {
    let places: Weighted[] = [[knots.length ? 0 : x[k], 1]];
    if (knots.length > 1) {
      const upper = Math.max(knots.slice(0, -1).filter((knot) => knot < x[k]).length, 1);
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
  return found.filter(([, weight]) => weight);
}

function linearWeights(dimensions: Dimension[], x: number[]): Weighted[] {
  const weights = dimensions.flatMap(({ knots, labels }, k) =>
    knots.length
      ? [(x[k] - knots[0]) / (knots[1] - knots[0])]
      : labels.slice(1).map((_, level) => Number(x[k] === level + 1)),
  );
  return [1, ...weights].map((weight, entry) => [entry, weight]);
}

/** The weights of the entries of a table in the chart's form, which may have its own `knots`. */
export function weightsAt(file: ChartFile, x: number[], knots?: number[][]): Weighted[] {
  const dimensions = file.regressors.map((each, k) => ({
    ...each,
    knots: knots?.[k] ?? each.knots,
  }));
  return (file.form === "grid" ? gridWeights : linearWeights)(dimensions, x);
}

/** The weighted sum of the entries' numbers, raised to `floor`. */
export function mix(weights: Weighted[], of: (entry: number) => number[], floor?: number[]) {
  return of(weights[0][0]).map((_, k) => {
    const total = weights.reduce((total, [entry, weight]) => total + weight * of(entry)[k], 0);
    return Math.max(total, floor?.[k] ?? -Infinity);
  });
}

/** The centre and the spread that are taken off each response before the tables are read. */
export interface Standard {
  shift: number[];
  scale: number[];
}

export function standardAt(file: ChartFile, x: number[]): Standard {
  let [shift, scale] = [0, 1].map((start) => file.responses.map(() => start));
  for (const { over, knots, shifts, scales } of file.curves ?? []) {
    const dimensions = over.map((k, own) => ({ ...file.regressors[k], knots: knots[own] }));
    const place = over.map((k) => x[k]);
    const weights = gridWeights(dimensions, place);
    shift = mix(weights, (entry) => shifts[entry]).map((value, j) => shift[j] + value);
    scale = mix(weights, (entry) => scales[entry]).map((value, j) => scale[j] * value);
  }
  return { shift, scale };
}

/** The chart at one x. */
export interface Place extends ChartEntry, Standard {
  x: number[];
}

/** Nothing where the chart does not reach. */
export function placeAt(file: ChartFile, x: number[]): Place | undefined {
  if (x.some(Number.isNaN) || beyondRange(file, x) >= 0) return undefined;
  const weights = weightsAt(file, x);
  if (weights.some(([k]) => !file.entries[k])) return undefined;
  const [entries, floor] = [file.entries as ChartEntry[], file.floor];
  const steps = (level: number) =>
    mix(weights, (k) => entries[k].steps[level], floor?.steps[level]);
  const least = floor ? [-Infinity, ...floor.anchors.slice(1)] : [];
  return {
    x,
    centre: mix(weights, (k) => entries[k].centre),
    steps: file.levels.map((_, level) => steps(level)),
    anchors: mix(weights, (k) => entries[k].anchors, least),
    ...standardAt(file, x),
  };
}

/** Interpolation that goes on with slope 1. */
function along(value: number, from: number[], to: number[]): number {
  const last = from.length - 1;
  if (last < 0) return value;
  if (value <= from[0]) return to[0] + value - from[0];
  return value >= from[last] ? to[last] + value - from[last] : interpolate(value, from, to);
}

const valuesOf = (ties: number[][]) => ties.flatMap(([value]) => [value, value]);
const endsOf = (ties: number[][]) => ties.flatMap((tie) => tie.slice(1));

/** The two ends of a value on the chart's scale, which are equal unless many rows tie at it. */
export function onChartScale({ log, ties = [] }: ChartResponse, value: number): Pair {
  const y = log ? Math.log(value) : value;
  const tie = ties.find(([tied, low, high]) => Math.abs(y - tied) <= 1e-9 * (high - low));
  const moved = along(y, valuesOf(ties), endsOf(ties));
  return tie ? [tie[1], tie[2]] : [moved, moved];
}

/** What takes a point on the chart's scale to the user's units. */
export function inUnits({ log, ties = [] }: ChartResponse): (y: number) => number {
  const [ends, values] = [endsOf(ties), valuesOf(ties)];
  return (y) => (log ? Math.exp(along(y, ends, values)) : along(y, ends, values));
}
