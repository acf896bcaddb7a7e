/** A chart's pictures: nested contours at one x, and bands along a regressor. */

import { polygonHull } from "d3-polygon";
import { corners, type Halfspace } from "./clipping";
import type { Axis, ChartContent, ChartEntry, ChartFile, LegendEntry, Mark, Pair } from "./format";
import type { Picture } from "./plot";
import { entryAt, reaches } from "./scoring";

const WIDE = 1000; // times the table's reach, for a box that holds any region
const BEND = 8; // points to an edge, which a log scale bends
const FILL = 0.09;

/** The corners of the region of a coverage, on the chart's scale. */
export function region(file: ChartFile, entry: ChartEntry, coverage: number): number[][] {
  const { normals, responses } = file;
  const halfspaces: Halfspace[] = reaches(file, entry, coverage).map((reach, k) => ({
    normal: normals[k],
    reach,
  }));
  responses.forEach(({ side, cutoff }, j) => {
    if (cutoff === null) return;
    const sign = side === "high" ? -1 : 1;
    const normal = responses.map((_, k) => (k === j ? sign : 0));
    halfspaces.push({ normal, reach: sign * (cutoff - entry.centre[j]) });
  });
  const far = normals.map((_, k) => entry.steps.reduce((sum, step) => sum + step[k], 0));
  const bounds = responses.map((_, j) => {
    const along = normals.map((normal, k) => far[k] / Math.abs(normal[j]));
    return WIDE * Math.min(...along);
  });
  return corners(halfspaces, bounds).map((point) => point.map((v, j) => v + entry.centre[j]));
}

/** For each contour, the corners of its region at each place along a regressor. */
export interface Sweep {
  grid: number[];
  regions: number[][][][];
}

export function sweep({ file, contours }: ChartContent, x: number[], along: number): Sweep {
  const { knots } = file.regressors[along];
  const [low, high] = [knots[0], knots[knots.length - 1]];
  const count = file.responses.length > 2 ? 16 : 60;
  const grid = Array.from({ length: count }, (_, k) => low + ((high - low) * k) / count);
  grid.push(high);
  const entries = grid.map((place) => {
    const moved = x.map((value, k) => (k === along ? place : value));
    return entryAt(file, moved);
  });
  const regions = contours.map(({ coverage }) =>
    entries.map((entry) => (entry ? region(file, entry, coverage) : [])),
  );
  return { grid, regions };
}

/** A region's shadow on two responses, closed. One response gets a strip. */
function outline(points: number[][], [first, second]: number[]): Pair[] {
  if (!points.length) return [];
  const flat = points.flatMap((point): Pair[] =>
    second === undefined ? [0, 1].map((y) => [point[first], y]) : [[point[first], point[second]]],
  );
  const hull = polygonHull(flat) ?? flat;
  const edges = hull.flatMap((from, k) => {
    const to = hull[(k + 1) % hull.length];
    const at = (step: number) => from.map((v, j) => v + ((to[j] - v) * step) / BEND) as Pair;
    return Array.from({ length: BEND }, (_, step) => at(step));
  });
  return [...edges, edges[0]];
}

/** The area between the least and the greatest value, with a gap where the chart has none. */
function ribbon(grid: number[], regions: number[][][], response: number): Pair[] {
  const stretches: number[][] = [[]];
  regions.forEach((points, k) => {
    if (points.length) stretches[stretches.length - 1].push(k);
    else stretches.push([]);
  });
  const edge = (places: number[], pick: (...values: number[]) => number) =>
    places.map((k): Pair => [grid[k], pick(...regions[k].map((point) => point[response]))]);
  return stretches.flatMap((places): Pair[] => {
    const [low, high] = [edge(places, Math.min), edge(places, Math.max)];
    return places.length ? [...low, ...high.reverse(), low[0], [Number.NaN, Number.NaN]] : [];
  });
}

function padded(values: number[]): Pair {
  const known = values.filter(Number.isFinite);
  const [low, high] = known.length ? [Math.min(...known), Math.max(...known)] : [0, 1];
  const margin = high > low ? 0.06 * (high - low) : 1;
  return [low - margin, high + margin];
}

/**
 * Curves on the chart's scale, one a contour, as a picture in the user's units with the case on it.
 * `axes` are positions among the fields, and `spot` has NaN for what is not typed yet.
 */
function picture(content: ChartContent, curves: Pair[][], axes: number[], spot: number[]): Picture {
  const { contours, caseColour, fields, file } = content;
  const shown = (value: number, k: number) =>
    file.responses[axes[k]]?.log ? Math.exp(value) : value;
  const marks: Mark[] = contours.map(({ colour, label }, k) => {
    const [x, y] = [0, 1].map((axis) => curves[k].map((point) => shown(point[axis], axis)));
    const look = { colour, width: 2, fill: FILL, level: -k };
    return { shape: "line", name: "contour", key: label, ...look, x, y };
  });
  const legend: LegendEntry[] = contours.map(({ colour, label }) => {
    return { key: label, label, colour, swatch: "area" };
  });
  const [x, y] = [[spot[axes[0]]], [axes.length > 1 ? spot[axes[1]] : 0.5]];
  if (Number.isFinite(x[0] + y[0])) {
    const look = { shape: "dots", key: "case", level: 1, x, y } as const;
    marks.push({ ...look, colour: "var(--hps-ground)", width: 16 });
    marks.push({ ...look, name: "case", colour: caseColour, width: 12 });
    legend.push({ key: "case", label: "the case", colour: caseColour, swatch: "dot" });
  }
  const axis = (k: number, name: "x" | "y"): Axis => {
    const limits = padded(marks.flatMap((mark) => Array.from(mark[name])));
    const field = fields[axes[k]];
    return field ? { ...field, limits } : { label: "", limits: [0, 1], ticks: [] };
  };
  return { frame: { x: axis(0, "x"), y: axis(1, "y") }, marks, legend, caption: "" };
}

/** The regions, as corners for each contour, in the plane of one or two responses. */
export function contourPicture(
  content: ChartContent,
  regions: number[][][],
  plane: number[],
  spot: number[],
): Picture {
  const curves = regions.map((points) => outline(points, plane));
  return picture(content, curves, plane, spot);
}

/** How far the regions reach in one response, along the regressor at position `along`. */
export function bandPicture(
  content: ChartContent,
  { grid, regions }: Sweep,
  along: number,
  response: number,
  spot: number[],
): Picture {
  const axes = [content.file.responses.length + along, response];
  const curves = regions.map((each) => ribbon(grid, each, response));
  const made = picture(content, curves, axes, spot);
  const x = [spot[axes[0]], spot[axes[0]]];
  const look = { colour: "currentColor", width: 1, opacity: 0.5 };
  made.marks.push({ shape: "line", name: "handle", scale: "share", ...look, x, y: [0, 1] });
  return made;
}
