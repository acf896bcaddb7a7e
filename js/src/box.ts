/** The box around the data: its gridded walls, and where its labels go. */

import {
  BufferGeometry,
  Group,
  LineBasicMaterial,
  LineSegments,
  type Object3D,
  Vector2,
  Vector3,
} from "three";
import type { Axis } from "./protocol";
import type { Project } from "./screen";

export interface Label {
  text: string;
  pixel: Vector2;
  /** The unit vector on screen that leads from the box to the label. */
  outward: Vector2;
  isTitle: boolean;
  /** Whether it reads upwards, beside the vertical axis. */
  upright?: boolean;
}

const SIGNS = [-1, 1];
const TICK_GAP = 6;
const TICK_HEIGHT = 16;
const LETTER_WIDTH = 6.5;

/** The point with these coordinates along axis `first` and the two that follow it. */
function place(first: number, ...coordinates: number[]): Vector3 {
  const point = new Vector3();
  coordinates.forEach((value, step) => {
    point.setComponent((first + step) % 3, value);
  });
  return point;
}

const rotated = (axes: Axis[], first: number) => [0, 1, 2].map((step) => axes[(first + step) % 3]);
const rulings = (axis: Axis) => [-axis.half, ...axis.ticks.map((tick) => tick.at), axis.half];

/** All six walls. Mid grey reads on a light and on a dark theme. */
export function walls(axes: Axis[]): Group {
  const group = new Group();
  axes.forEach((_, index) => {
    const [across, u, v] = rotated(axes, index);
    for (const sign of SIGNS) {
      const depth = sign * across.half;
      const ends = [
        ...rulings(u).flatMap((at) => SIGNS.map((end) => place(index, depth, at, end * v.half))),
        ...rulings(v).flatMap((at) => SIGNS.map((end) => place(index, depth, end * u.half, at))),
      ];
      const wall = new LineSegments(
        new BufferGeometry().setFromPoints(ends),
        new LineBasicMaterial({ color: 0x888888, transparent: true, opacity: 0.35 }),
      );
      wall.userData.centre = place(index, depth, 0, 0);
      wall.renderOrder = Number.MIN_SAFE_INTEGER;
      group.add(wall);
    }
  });
  return group;
}

/** Hide the walls that stand between the eye and the data. */
export function showFarWalls(group: Object3D, eye: Vector3): void {
  for (const wall of group.children) {
    const centre: Vector3 = wall.userData.centre;
    wall.visible = eye.dot(centre) < centre.lengthSq();
  }
}

/** Ticks and titles, each axis on an edge of the box's outline: a low one, or the leftmost. */
export function labels(axes: Axis[], project: Project): Label[] {
  const centre = project(new Vector3());
  if (!centre) return [];
  return axes.flatMap((_, index) => {
    const [axis, u, v] = rotated(axes, index);
    const edges = SIGNS.flatMap((su) =>
      SIGNS.flatMap((sv) => {
        const along = (at: number) => project(place(index, at, su * u.half, sv * v.half));
        const [start, middle, end] = [-axis.half, 0, axis.half].map(along);
        if (!start || !middle || !end) return [];
        const run = end.clone().sub(start);
        const outward = new Vector2(-run.y, run.x).normalize();
        const offset = outward.dot(middle.clone().sub(centre));
        if (offset < 0) outward.negate();
        const welcome = outward.y - (index === 2 ? outward.x : 0) > 0;
        return [{ along, middle, outward, run, rank: welcome ? Math.abs(offset) : -1 }];
      }),
    );
    const [edge] = edges.sort((one, other) => other.rank - one.rank);
    if (!edge) return [];

    const { outward, run } = edge;
    const moved = (pixel: Vector2, gap: number) => pixel.clone().addScaledVector(outward, gap);
    const width = LETTER_WIDTH * Math.max(0, ...axis.ticks.map((tick) => tick.text.length)) + 4;
    const found: Label[] = [];
    for (const tick of axis.ticks) {
      const pixel = edge.along(tick.at);
      if (!pixel) continue;
      const label = { text: tick.text, pixel: moved(pixel, TICK_GAP), outward, isTitle: false };
      const step = found.at(-1)?.pixel.clone().sub(label.pixel);
      const crowded = step && Math.abs(step.x) < width && Math.abs(step.y) < 0.75 * TICK_HEIGHT;
      if (!crowded) found.push(label);
    }
    // Seen end on, an axis has no room for any label.
    if (run.length() < 2 * TICK_HEIGHT) return [];
    const clearance = TICK_GAP + Math.abs(outward.x) * width + Math.abs(outward.y) * TICK_HEIGHT;
    const pixel = moved(edge.middle, clearance + 2);
    const upright = index === 2 && Math.abs(outward.x) > Math.abs(outward.y);
    return [...found, { text: axis.title, pixel, outward, isTitle: true, upright }];
  });
}
