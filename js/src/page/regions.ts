/** A chart's regions: their corners at one x, and how far they reach along a regressor. */

import { corners, type Halfspace } from "./clipping";
import type { ChartContent, ChartFile, Pair } from "./format";
import { interpolate, type Place, placeAt, type Standard, standardAt } from "./lookup";
import { reaches, SIGNS } from "./scoring";

const WIDE = 1000; // times the table's reach, for a box that holds any region

/** The corners of the region of a coverage, on the chart's scale. */
export function region(file: ChartFile, place: Place, coverage: number): number[][] {
  const { normals, responses } = file;
  const { scale } = place;
  const centre = centreOf(place);
  const halfspaces: Halfspace[] = reaches(file, place, coverage).map((reach, k) => ({
    normal: normals[k],
    reach,
  }));
  const far = normals.map((_, k) => place.steps.reduce((sum, step) => sum + step[k], 0));
  const bounds = responses.map((_, j) => {
    const along = normals.map((normal, k) => far[k] / Math.abs(normal[j]));
    return WIDE * Math.min(...along);
  });
  responses.forEach(({ side, cutoff }, j) => {
    if (cutoff === null) return;
    const normal = responses.map((_, k) => (k === j ? -SIGNS[side] : 0));
    halfspaces.push({ normal, reach: (normal[j] * (cutoff - centre[j])) / scale[j] });
  });
  return corners(halfspaces, bounds).map((point) => point.map((v, j) => centre[j] + scale[j] * v));
}

const centreOf = ({ centre, shift, scale }: Place) => centre.map((u, j) => shift[j] + scale[j] * u);

/** How far the regions reach in one response at one x, on the chart's scale; NaN if nowhere. */
export interface Extent {
  x: number[];
  centre: number;
  /** For each contour, its low and high limit. */
  limits: Pair[];
}

/** The extent of each response, from the corners of each contour's region. */
export function extents(place: Place, regions: number[][][]): Extent[] {
  return centreOf(place).map((centre, j) => {
    const limits = regions.map((points): Pair => {
      const values = points.length ? points.map((point) => point[j]) : [Number.NaN];
      return [Math.min(...values), Math.max(...values)];
    });
    return { x: place.x, centre, limits };
  });
}

/**
 * For each response, its extents along one regressor.
 *
 * The regions are found at a few places. The curves bend between those, so the extents are
 * interpolated with the curves taken off, at every knot of theirs.
 */
export function sweep({ file, contours }: ChartContent, x: number[], along: number): Extent[][] {
  const { knots } = file.regressors[along];
  const [low, span] = [knots[0], knots[knots.length - 1] - knots[0]];
  const count = file.responses.length > 2 ? 12 : 60;
  const even = (steps: number) => Array.from({ length: steps }, (_, k) => low + (span * k) / steps);
  const sorted = (places: number[]) => [...new Set(places)].sort((one, other) => one - other);
  const coarse = sorted([...even(count), ...knots]);
  const bends = (file.curves ?? []).flatMap(
    (curve) => curve.knots[curve.over.indexOf(along)] ?? [],
  );
  const fine = sorted([...coarse, ...even(60), ...bends]).map((at) => moved(x, along, at));
  const standards = fine.map((at) => standardAt(file, at));

  const found = coarse.map((at) => {
    const place = placeAt(file, moved(x, along, at));
    const regions = place ? contours.map(({ coverage }) => region(file, place, coverage)) : [];
    return place && { place, extents: extents(place, regions) };
  });
  return file.responses.map((_, j) => {
    const follow = (of: (extent: Extent) => number) => {
      const off = ({ shift, scale }: Standard, y: number) => (y - shift[j]) / scale[j];
      const u = found.map((each) => (each ? off(each.place, of(each.extents[j])) : Number.NaN));
      return standards.map(
        ({ shift, scale }, k) => shift[j] + scale[j] * interpolate(fine[k][along], coarse, u),
      );
    };
    const centres = follow(({ centre }) => centre);
    const ends = contours.map((_, c) =>
      [0, 1].map((end) => follow(({ limits }) => limits[c][end])),
    );
    return fine.map((at, k) => ({
      x: at,
      centre: centres[k],
      limits: ends.map(([lows, highs]): Pair => [lows[k], highs[k]]),
    }));
  });
}

export const moved = (x: number[], along: number, to: number) =>
  x.map((value, k) => (k === along ? to : value));
