import { BackSide, type BufferGeometry, type Material, type Mesh, type Points } from "three";
import { expect, test, vi } from "vitest";
import { cloud, release, solids } from "../src/objects";
import { floats } from "../src/protocol";
import { packed, shape } from "./support";

type Surface = Mesh<BufferGeometry, Material>;
const triangle = (size: number) => shape([size, 0, 0, 0, size, 0, 0, 0, size], [0, 1, 2]);

test("numbers are read from any offset in a message", () => {
  expect([...floats(packed(new Float32Array([1.5, -2])))]).toEqual([1.5, -2]);
});

test("nested surfaces are drawn from the farthest side to the nearest", () => {
  const meshes = solids([triangle(2), triangle(1)]).children as Surface[];
  const order = meshes
    .sort((one, other) => one.renderOrder - other.renderOrder)
    .map((mesh) => [
      mesh.geometry.getAttribute("position").getX(0),
      mesh.material.side === BackSide,
    ]);
  expect(order).toEqual([
    [2, true],
    [1, true],
    [1, false],
    [2, false],
  ]);
});

test("a region that is empty, a point or a segment is drawn as such", () => {
  const shapes = [shape([], []), shape([1, 2, 3], []), shape([0, 0, 0, 1, 1, 1], [], [0, 1])];
  expect(solids(shapes).children.map((part) => part.type)).toEqual(["Points", "LineSegments"]);
});

test("each row takes the colour of its shade", () => {
  const marks = { colors: ["#ff0000", "#0000ff"], shades: packed(new Uint8Array([1, 0])) };
  const rows = cloud(new Float32Array([1, 2, 3, 4, 5, 6]), marks) as Points;
  expect([...rows.geometry.getAttribute("color").array]).toEqual([0, 0, 1, 1, 0, 0]);
});

test("releasing a group frees the geometry and the material of its parts", () => {
  const group = solids([triangle(1)]);
  const { geometry, material } = group.children[0] as Surface;
  const [geometryFreed, materialFreed] = [vi.fn(), vi.fn()];
  geometry.addEventListener("dispose", geometryFreed);
  material.addEventListener("dispose", materialFreed);
  release(group);
  expect(geometryFreed).toHaveBeenCalled();
  expect(materialFreed).toHaveBeenCalled();
});
