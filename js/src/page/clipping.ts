/** The corners of an intersection of halfspaces, in one to three dimensions. */

import { dot } from "./scoring";

/** The points with `normal`·point ≤ `reach`. */
export interface Halfspace {
  normal: number[];
  reach: number;
}

/** What is left of a convex polygon, which may lie in space. */
export function clip(polygon: number[][], halfspaces: Halfspace[]): number[][] {
  let left = polygon;
  for (const { normal, reach } of halfspaces) {
    if (left.every((point) => dot(normal, point) <= reach)) continue;
    const excess = left.map((point) => dot(normal, point) - reach);
    left = left.flatMap((point, k, points) => {
      const next = (k + 1) % points.length;
      const kept = excess[k] <= 0 ? [point] : [];
      if (excess[k] <= 0 === excess[next] <= 0) return kept;
      const share = excess[k] / (excess[k] - excess[next]);
      return [...kept, point.map((value, j) => value + share * (points[next][j] - value))];
    });
  }
  return left;
}

// biome-ignore format: a square's corners
const SQUARE = [[-1, -1], [1, -1], [1, 1], [-1, 1]];

/** The corners, some more than once. `bounds` are half the sides of a box around them all. */
export function corners(halfspaces: Halfspace[], bounds: number[]): number[][] {
  if (bounds.length < 3) {
    const box = bounds.length === 1 ? [[-1], [1]] : SQUARE;
    const scaled = box.map((corner) => corner.map((sign, j) => sign * bounds[j]));
    return clip(scaled, halfspaces);
  }
  return halfspaces.flatMap((face) => {
    const others = halfspaces.filter((other) => other !== face);
    return clip(sheet(face, bounds), others);
  });
}

/** The plane of a halfspace in space, over that side of the box which it is most nearly along. */
export function sheet({ normal, reach }: Halfspace, bounds: number[]): number[][] {
  const sizes = normal.map((value, j) => Math.abs(value) * bounds[j]);
  const steep = sizes.indexOf(Math.max(...sizes));
  return SQUARE.map((signs) => {
    const point = [0, 0, 0];
    signs.forEach((sign, k) => {
      const j = (steep + 1 + k) % 3;
      point[j] = sign * bounds[j];
    });
    point[steep] = (reach - dot(normal, point)) / normal[steep];
    return point;
  });
}
