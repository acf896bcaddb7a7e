import { Vector2, Vector3 } from "three";
import { expect, test } from "vitest";
import { labels, showFarWalls, walls } from "../src/box";
import { startingCamera } from "../src/camera";
import { projector } from "../src/screen";
import { AXES } from "./support";

function viewFrom(x: number, y: number, z: number) {
  const camera = startingCamera();
  camera.position.set(x, y, z);
  camera.lookAt(0, 0, 0);
  return projector(camera, 800, 480);
}

test("only the walls behind the data are shown", () => {
  const box = walls(AXES);
  showFarWalls(box, new Vector3(5, -5, 5));
  const shown = box.children.filter((wall) => wall.visible);
  expect(shown.map((wall) => wall.userData.centre.toArray())).toEqual([
    [-1, 0, 0],
    [0, 1, 0],
    [0, 0, -1],
  ]);
});

test.each([
  [4, -7, 3],
  [-7, 3, 3],
  [5, 5, -4],
])("seen from (%d, %d, %d), each axis has its title clear of the box", (x, y, z) => {
  const project = viewFrom(x, y, z);
  const titles = labels(AXES, project).filter((label) => label.isTitle);
  expect(titles.map((title) => title.text)).toEqual(["calf", "thigh", "hip"]);
  for (const { pixel, outward } of titles) {
    for (let corner = 0; corner < 8; corner++) {
      const signs = [1, 2, 4].map((bit) => (corner & bit ? 1 : -1));
      const seen = project(new Vector3().fromArray(signs)) ?? new Vector2(NaN, NaN);
      expect(outward.dot(seen.sub(pixel))).toBeLessThan(0);
    }
  }
});

test("ticks of the vertical axis rise with their values", () => {
  const ticks = labels(AXES, viewFrom(4, -7, 3)).filter((label) => /^h[-0]/.test(label.text));
  expect(ticks.map((tick) => tick.text)).toEqual(["h-0.8", "h0", "h0.8"]);
  expect(ticks[0].pixel.y).toBeGreaterThan(ticks[2].pixel.y);
});

test("ticks that would overlap are left out", () => {
  const many = Array.from({ length: 101 }, (_, step) => ({ at: step / 50 - 1, text: "many" }));
  const found = labels([{ ...AXES[0], ticks: many }, AXES[1], AXES[2]], viewFrom(0, -8, 2));
  const across = found.filter((label) => label.text === "many").map((label) => label.pixel.x);
  expect(across.length).toBeGreaterThan(3);
  expect(Math.min(...across.slice(1).map((x, step) => x - across[step]))).toBeGreaterThan(24);
});
