/** A chart's pictures: nested contours at one x, and bands along a regressor. */

import { polygonHull } from "d3-polygon";
import { clamp } from "./dom";
import type { Axis, ChartContent, ChartResponse, LegendEntry, Mark, Pair } from "./format";
import { inUnits } from "./lookup";
import type { Picture } from "./plot";
import type { Extent } from "./regions";
import { limitErrors, SIGNS } from "./scoring";

const BENDS = 60; // points to the width of a picture, along an edge that a log scale bends
const OUT_OF_SIGHT = 100; // widths of a picture, to which an open side is drawn
const INTERVAL_ROOM = 0.1; // of a picture's width
const FILL = 0.09;
const GAP: Pair = [Number.NaN, Number.NaN];

/** What is worth showing on the chart's scale: of an open side, as much as the closed one has. */
function span({ side }: ChartResponse, extents: Extent[]): Pair {
  const ends = extents.flatMap(({ centre, limits }) =>
    limits.flatMap(([low, high]) => {
      const closed = side === "high" ? high : low;
      return side === "both" ? [low, high] : [closed, 2 * centre - closed];
    }),
  );
  return range(ends);
}

/** The same in the user's units. */
export function spanInUnits(response: ChartResponse, extents: Extent[]): Pair {
  const [low, high] = span(response, extents).map(inUnits(response));
  return [response.side === "high" && response.never_negative ? Math.max(low, 0) : low, high];
}

function range(values: number[]): Pair {
  const known = values.filter(Number.isFinite);
  return known.length ? [Math.min(...known), Math.max(...known)] : GAP;
}

function padded(values: number[]): Pair {
  const [low, high] = range(values);
  const margin = high > low ? 0.06 * (high - low) : 1;
  return Number.isNaN(low) ? [0, 1] : [low - margin, high + margin];
}

/** A closed curve round some points, with enough of them on each edge to bend it. */
function outline(points: Pair[], widths: number[]): Pair[] {
  const hull = polygonHull(points) ?? points;
  const edges = hull.flatMap((from, k) => {
    const to = hull[(k + 1) % hull.length];
    const length = Math.max(...widths.map((width, j) => Math.abs(to[j] - from[j]) / width));
    const steps = clamp(Math.ceil(BENDS * length) || 1, 1, 10 * BENDS);
    const at = (step: number) => from.map((v, j) => v + ((to[j] - v) * step) / steps) as Pair;
    return Array.from({ length: steps }, (_, step) => at(step));
  });
  return [...edges, ...edges.slice(0, 1)];
}

/** The area between a low and a high value at each place, with a gap where there are none. */
function ribbon(places: number[], ends: number[][]): Pair[] {
  const stretches: number[][] = [[]];
  ends.forEach(([low, high], k) => {
    if (Number.isFinite(low + high)) stretches[stretches.length - 1].push(k);
    else stretches.push([]);
  });
  return stretches.flatMap((own): Pair[] => {
    const [low, high] = [0, 1].map((end) => own.map((k): Pair => [places[k], ends[k][end]]));
    return own.length ? [...low, ...high.reverse(), low[0], GAP] : [];
  });
}

/** The interval of each of contour c's closed limits in response j, on the chart's scale. */
function intervals(content: ChartContent, { x, limits }: Extent, c: number, j: number) {
  const { file, contours, standardErrors } = content;
  return limitErrors(file, x, contours[c].coverage, j).flatMap((error, end) => {
    const [limit, half] = [limits[c][end], standardErrors * error];
    const isOpen = SIGNS[file.responses[j].side] === (end ? -1 : 1);
    return isOpen ? [] : [{ limit, ends: [limit - half, limit + half] }];
  });
}

/** What a picture is drawn from. Curves are on the chart's scale, one for each contour. */
interface Sketch {
  /** Positions among the fields. One response alone has no second axis. */
  axes: number[];
  /** What each axis must show, in the user's units. */
  spans: number[][];
  regions: Pair[][];
  intervals: Pair[][];
  /** How the intervals look, in the picture and in its legend. */
  look: Partial<Mark>;
  swatch: string;
}

/** `spot` has the case's value of each field, or NaN. */
function picture(content: ChartContent, sketch: Sketch, spot: number[]): Picture {
  const { contours, caseColour, fields, file } = content;
  const { axes, look, swatch } = sketch;
  const dot = [spot[axes[0]], axes.length > 1 ? spot[axes[1]] : 0.5];
  const hasCase = Number.isFinite(dot[0] + dot[1]);
  const shown = (curve: Pair[], k: number) => {
    const [values, response] = [curve.map((point) => point[k]), file.responses[axes[k]]];
    return response ? values.map(inUnits(response)) : values;
  };
  const [x, y] = [0, 1].map((k): Axis => {
    if (k >= axes.length) return { label: "", limits: [0, 1], ticks: [] };
    // Intervals get some room, but wide ones must not crush the regions.
    const [low, high] = range(sketch.spans[k]);
    const room = INTERVAL_ROOM * (high - low);
    const reach = range(shown(sketch.intervals.flat(), k)).map((end) =>
      clamp(end, low - room, high + room),
    );
    const limits = padded([low, high, ...reach, hasCase ? dot[k] : Number.NaN]);
    return { label: fields[axes[k]].label, clock: fields[axes[k]].clock, limits };
  });
  const points = (curve: Pair[]) => {
    const [across, up] = [x, y].map(({ limits: [low, high] }, k) => {
      const room = OUT_OF_SIGHT * (high - low);
      return shown(curve, k).map((value) => clamp(value, low - room, high + room));
    });
    return { shape: "line", x: across, y: up } as const;
  };

  const marks: Mark[] = [];
  const legend: LegendEntry[] = [];
  contours.forEach(({ colour, label }, c) => {
    const common = { colour, width: 2, level: -c };
    marks.push({
      ...points(sketch.regions[c]),
      ...common,
      name: "contour",
      key: label,
      fill: FILL,
    });
    marks.push({
      ...points(sketch.intervals[c]),
      ...common,
      ...look,
      name: "interval",
      key: `${label}/interval`,
    });
    legend.push({ key: label, label, colour, swatch: "area" });
  });
  if (sketch.intervals.flat().length) {
    legend.push({ key: "interval", label: "95% intervals", colour: "#888", swatch });
  }
  if (hasCase) {
    const common = {
      shape: "dots",
      key: "case",
      level: 1,
      x: dot.slice(0, 1),
      y: dot.slice(1),
    } as const;
    marks.push({ ...common, colour: "var(--hps-ground)", width: 16 });
    marks.push({ ...common, name: "case", colour: caseColour, width: 12 });
    legend.push({ key: "case", label: "the case", colour: caseColour, swatch: "dot" });
  }
  return { frame: { x, y }, marks, legend, caption: "" };
}

/** The regions, as corners for each contour, in the plane of one or two responses. */
export function contourPicture(
  content: ChartContent,
  regions: number[][][],
  extents: Extent[],
  axes: number[],
  spot: number[],
  withIntervals: boolean,
): Picture {
  const own = axes.map((j) => [content.file.responses[j], extents.slice(j, j + 1)] as const);
  const spans = own.map((each) => span(...each));
  const widths = spans.map(([low, high]) => high - low);
  const shadows = regions.map((corners) =>
    corners.flatMap((point): Pair[] =>
      axes.length > 1 ? [[point[axes[0]], point[axes[1]]]] : [0, 1].map((y) => [point[axes[0]], y]),
    ),
  );
  // Each limit's interval is a bar through the corner that sets it, or at the picture's edge.
  const bars = (shadow: Pair[], c: number) =>
    axes.flatMap((j, k) =>
      (withIntervals ? intervals(content, extents[j], c, j) : []).flatMap(({ limit, ends }) => {
        const corner = shadow.find((point) => point[k] === limit) ?? GAP;
        const level = axes.length > 1 ? clamp(corner[1 - k], ...spans[1 - k]) : 0.8 - 0.07 * c;
        return [...ends.map((end): Pair => (k ? [level, end] : [end, level])), GAP];
      }),
    );
  const sketch: Sketch = {
    axes,
    spans: own.map((each) => spanInUnits(...each)),
    regions: shadows.map((shadow) => outline(shadow, widths)),
    intervals: shadows.map(bars),
    look: { width: 1.3, ends: "caps" },
    swatch: "line",
  };
  return picture(content, sketch, spot);
}

/** How far the regions reach in response j, along the regressor at position `along`. */
export function bandPicture(
  content: ChartContent,
  extents: Extent[],
  along: number,
  j: number,
  spot: number[],
): Picture {
  const { file, contours } = content;
  const axes = [file.responses.length + along, j];
  const places = extents.map(({ x }) => x[along]);
  const strips = (c: number) => {
    const found = extents.map((extent) => intervals(content, extent, c, j));
    return found[0].flatMap((_, side) =>
      ribbon(
        places,
        found.map((each) => each[side].ends),
      ),
    );
  };
  const sketch: Sketch = {
    axes,
    spans: [places, spanInUnits(file.responses[j], extents)],
    regions: contours.map((_, c) =>
      ribbon(
        places,
        extents.map(({ limits }) => limits[c]),
      ),
    ),
    intervals: contours.map((_, c) => strips(c)),
    look: { width: 0, fill: 0.25 },
    swatch: "cell",
  };
  const made = picture(content, sketch, spot);
  const x = [spot[axes[0]], spot[axes[0]]];
  const look = { colour: "currentColor", width: 1, opacity: 0.5 };
  made.marks.push({ shape: "line", name: "handle", scale: "share", ...look, x, y: [0, 1] });
  return made;
}
