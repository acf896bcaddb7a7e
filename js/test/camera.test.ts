import { PerspectiveCamera, Vector2, Vector3 } from "three";
import { expect, test } from "vitest";
import { bearing, NEAREST, placeEye, steer } from "../src/camera";
import { nearestRow, projector } from "../src/screen";

test("nine presses of an arrow key are a quarter turn around the target", () => {
  const eye = new Vector3(6, 1, 1);
  for (let press = 0; press < 9; press++) steer(eye, new Vector3(1, 1, 1), "ArrowRight");
  expect(eye.distanceTo(new Vector3(1, 6, 1))).toBeCloseTo(0);
});

test("the keyboard stops short of the pole and of the centre", () => {
  const eye = new Vector3(5, 0, 0);
  for (let press = 0; press < 50; press++) {
    steer(eye, new Vector3(), "ArrowUp");
    steer(eye, new Vector3(), "+");
  }
  expect(eye.x).toBeGreaterThan(0);
  expect(eye.length()).toBeCloseTo(NEAREST);
});

test("other keys leave the camera alone", () => {
  const eye = new Vector3(5, 0, 0);
  expect(steer(eye, new Vector3(1, 0, 0), "Tab")).toBe(false);
  expect(eye.toArray()).toEqual([5, 0, 0]);
});

test("the pointer picks the nearest row within reach, and none behind the camera", () => {
  // With a right angle of view, (x, y, -1) is drawn at 100 · (1 + x, 1 - y).
  const project = projector(new PerspectiveCamera(90, 1, 0.1, 100), 200, 200);
  const rows = new Float32Array([0, 0, 1, 0.5, 0.5, -1, 0.54, 0.5, -1]);
  expect(nearestRow(rows, project, new Vector2(153, 50), 6)).toBe(2);
  expect(nearestRow(rows, project, new Vector2(150, 60), 6)).toBeNull();
  expect(nearestRow(rows, project, new Vector2(100, 100), 6)).toBeNull();
});

test("a bearing is in degrees from the target, and puts the eye back there", () => {
  const target = new Vector3(1, 1, 1);
  expect(bearing(new Vector3(1, 4, 4), target)).toEqual([90, 45, 4.24]);
  const eye = new Vector3();
  placeEye(eye, target, [180, 0, 5]);
  expect(eye.distanceTo(new Vector3(-4, 1, 1))).toBeCloseTo(0);
});
