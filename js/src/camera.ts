/** Where the camera starts, and how the keyboard moves it. */

import { MathUtils, PerspectiveCamera, type Vector3 } from "three";

export const NEAREST = 1.2;
export const FARTHEST = 30;

const TURN = MathUtils.degToRad(10);
const ZOOM = 1.15;
const HIGHEST = MathUtils.degToRad(89);

/** Azimuth and elevation in steps of `TURN`, and distance in steps of `ZOOM`. */
const KEYS = new Map([
  ["ArrowLeft", [-1, 0, 0]],
  ["ArrowRight", [1, 0, 0]],
  ["ArrowUp", [0, 1, 0]],
  ["ArrowDown", [0, -1, 0]],
  ["+", [0, 0, -1]],
  ["=", [0, 0, -1]],
  ["-", [0, 0, 1]],
]);

function setSpherical(eye: Vector3, azimuth: number, elevation: number, distance: number): void {
  const flat = Math.cos(elevation);
  eye.set(flat * Math.cos(azimuth), flat * Math.sin(azimuth), Math.sin(elevation));
  eye.multiplyScalar(distance);
}

/** A camera with z up, at about the angle of Matplotlib's 3-D axes. */
export function startingCamera(): PerspectiveCamera {
  const camera = new PerspectiveCamera(26, 1, 0.1, 100);
  camera.up.set(0, 0, 1);
  setSpherical(camera.position, MathUtils.degToRad(-60), MathUtils.degToRad(20), 7.8);
  camera.lookAt(0, 0, 0);
  return camera;
}

/** Where the eye is from `target`: azimuth and elevation in degrees, and distance. */
export function bearing(eye: Vector3, target: Vector3): number[] {
  const { x, y, z } = eye.clone().sub(target);
  const angles = [Math.atan2(y, x), Math.atan2(z, Math.hypot(x, y))].map(MathUtils.radToDeg);
  return [...angles, Math.hypot(x, y, z)].map((value) => Math.round(100 * value) / 100);
}

/** The inverse of `bearing`. */
export function placeEye(eye: Vector3, target: Vector3, bearing: number[]): void {
  const [azimuth, elevation] = bearing.map(MathUtils.degToRad);
  const distance = MathUtils.clamp(bearing[2], NEAREST, FARTHEST);
  setSpherical(eye, azimuth, MathUtils.clamp(elevation, -HIGHEST, HIGHEST), distance);
  eye.add(target);
}

/** Orbit or zoom around `target` for a key. Returns whether the key means anything here. */
export function steer(eye: Vector3, target: Vector3, key: string): boolean {
  const steps = KEYS.get(key);
  if (!steps) return false;
  const { x, y, z } = eye.sub(target);
  setSpherical(
    eye,
    Math.atan2(y, x) + steps[0] * TURN,
    MathUtils.clamp(Math.atan2(z, Math.hypot(x, y)) + steps[1] * TURN, -HIGHEST, HIGHEST),
    MathUtils.clamp(eye.length() * ZOOM ** steps[2], NEAREST, FARTHEST),
  );
  eye.add(target);
  return true;
}
