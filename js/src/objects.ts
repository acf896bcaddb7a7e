/** The rows and the shapes as three.js objects. */

import {
  BackSide,
  BufferAttribute,
  BufferGeometry,
  Color,
  DataTexture,
  FrontSide,
  Group,
  LinearFilter,
  LineBasicMaterial,
  LineSegments,
  type Material,
  Mesh,
  MeshLambertMaterial,
  type Object3D,
  Points,
  PointsMaterial,
} from "three";
import { LineMaterial } from "three/addons/lines/LineMaterial.js";
import { LineSegments2 } from "three/addons/lines/LineSegments2.js";
import { LineSegmentsGeometry } from "three/addons/lines/LineSegmentsGeometry.js";
import { bytes, floats, indices, type Marks, type Shape } from "./protocol";

const SPRITE = 32;

/** A white disc, or a ring if `hole` is above 0, for points to take their outline from. */
function sprite(hole: number): DataTexture {
  const pixels = new Uint8Array(4 * SPRITE * SPRITE).fill(255);
  for (let pixel = 0; pixel < SPRITE * SPRITE; pixel++) {
    const [x, y] = [pixel % SPRITE, Math.floor(pixel / SPRITE)];
    const radius = Math.hypot(x + 0.5 - SPRITE / 2, y + 0.5 - SPRITE / 2) / (SPRITE / 2);
    pixels[4 * pixel + 3] = radius >= hole && radius <= 1 ? 255 : 0;
  }
  const texture = new DataTexture(pixels, SPRITE, SPRITE);
  texture.magFilter = texture.minFilter = LinearFilter;
  texture.needsUpdate = true;
  return texture;
}

function geometryOf(positions: Float32Array, index?: Uint32Array): BufferGeometry {
  const geometry = new BufferGeometry().setAttribute("position", new BufferAttribute(positions, 3));
  return index ? geometry.setIndex(new BufferAttribute(index, 1)) : geometry;
}

/** The rows in their colours, and a ring around each selected one. */
export function cloud(positions: Float32Array, marks: Marks): Group {
  const colors = marks.colors.map((color) => new Color(color));
  const tints = new Float32Array(positions.length);
  bytes(marks.shades).forEach((shade, row) => {
    colors[shade].toArray(tints, 3 * row);
  });
  const size = Math.min(6, Math.max(2, 180 / Math.sqrt(positions.length)));
  const common = { sizeAttenuation: false, alphaTest: 0.5 };
  const rows = new Points(
    geometryOf(positions).setAttribute("color", new BufferAttribute(tints, 3)),
    new PointsMaterial({ ...common, size, map: sprite(0), vertexColors: true }),
  );
  const selected = new Points(
    geometryOf(floats(marks.selected)),
    new PointsMaterial({
      ...common,
      size: size + 9,
      map: sprite(0.6),
      color: marks.selected_color,
      // Drawn last and through everything, so that no region hides a selection.
      transparent: true,
      depthTest: false,
    }),
  );
  selected.renderOrder = Number.MAX_SAFE_INTEGER;
  return new Group().add(rows, selected);
}

/**
 * Translucent surfaces and their lines.
 *
 * Nested convex surfaces blend correctly if their far sides are drawn from the outermost in,
 * and then their near sides from the innermost out.
 */
export function solids(shapes: Shape[]): Group {
  const group = new Group();
  shapes.forEach((shape, depth) => {
    const positions = floats(shape.positions);
    if (shape.triangles.byteLength) {
      const geometry = geometryOf(positions, indices(shape.triangles));
      for (const side of [BackSide, FrontSide]) {
        const { color, opacity } = shape;
        const look = { color, opacity, side, transparent: true, depthWrite: false };
        const mesh = new Mesh(geometry, new MeshLambertMaterial({ ...look, flatShading: true }));
        mesh.renderOrder = side === BackSide ? depth : 2 * shapes.length - depth;
        mesh.userData.clickable = shape.clickable;
        group.add(mesh);
      }
    }
    if (shape.edges.byteLength) group.add(lines(positions, indices(shape.edges), shape));
    if (positions.length === 3) {
      const look = { color: shape.color, size: 10, sizeAttenuation: false };
      group.add(new Points(geometryOf(positions), new PointsMaterial(look)));
    }
  });
  return group;
}

function lines(positions: Float32Array, edges: Uint32Array, { color, width }: Shape): Object3D {
  if (width <= 1) {
    return new LineSegments(geometryOf(positions, edges), new LineBasicMaterial({ color }));
  }
  // WebGL's own lines are always one pixel wide.
  const ends = Array.from(edges).flatMap((end) => [...positions.subarray(3 * end, 3 * end + 3)]);
  const geometry = new LineSegmentsGeometry().setPositions(ends);
  return new LineSegments2(geometry, new LineMaterial({ color, linewidth: width }));
}

/** Free what an object holds on the graphics card, which no garbage collector does. */
export function release(object: Object3D): void {
  object.traverse((part) => {
    const { geometry, material } = part as Partial<Mesh<BufferGeometry, Material>>;
    geometry?.dispose();
    (material as PointsMaterial | undefined)?.map?.dispose();
    material?.dispose();
  });
}
