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
import { bytes, floats, indices, type Marks, type Selection, type Shape } from "./protocol";

const SPRITE = 32;
const MOST_SHAPES = 1000; // in one layer
const CORE = 10 * MOST_SHAPES; // deeper than any shape
const ON_TOP = 2 * CORE;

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

const DOT = { sizeAttenuation: false, alphaTest: 0.5 };

/** The rows in their colours. */
export function cloud(positions: Float32Array, { colors = [], shades }: Partial<Marks>): Object3D {
  if (!shades) return new Group();
  const kinds = colors.map((color) => new Color(color));
  const tints = new Float32Array(positions.length);
  bytes(shades).forEach((shade, row) => {
    kinds[shade].toArray(tints, 3 * row);
  });
  const size = Math.min(6, Math.max(1.5, 160 / Math.sqrt(positions.length)));
  return new Points(
    geometryOf(positions).setAttribute("color", new BufferAttribute(tints, 3)),
    new PointsMaterial({ ...DOT, size, map: sprite(0), vertexColors: true }),
  );
}

/** A ring around each selected row, drawn last and through everything, so that nothing hides it. */
export function rings({ color, positions }: Partial<Selection>): Object3D {
  if (!positions) return new Group();
  const look = { ...DOT, color, size: 14, map: sprite(0.6), transparent: true, depthTest: false };
  const points = new Points(geometryOf(floats(positions)), new PointsMaterial(look));
  points.renderOrder = ON_TOP;
  return points;
}

/**
 * Translucent surfaces and their lines.
 *
 * Nested convex surfaces blend correctly if their far sides are drawn from the outermost in,
 * and then their near sides from the innermost out. A later `layer` counts as further in.
 */
export function solids(shapes: Shape[], layer = 0): Group {
  const group = new Group();
  shapes.forEach((shape, depth) => {
    const positions = floats(shape.positions);
    if (shape.triangles.byteLength) {
      const geometry = geometryOf(positions, indices(shape.triangles));
      for (const side of [BackSide, FrontSide]) {
        const { color, opacity } = shape;
        const look = { color, opacity, side, transparent: true, depthWrite: false };
        const mesh = new Mesh(geometry, new MeshLambertMaterial({ ...look, flatShading: true }));
        mesh.renderOrder = (side === BackSide ? 1 : -1) * (layer * MOST_SHAPES + depth - CORE);
        if (opacity === 1) mesh.renderOrder = ON_TOP; // an arrow's head, like its shaft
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
    const look = { color, opacity: 0.6, transparent: true, depthWrite: false };
    return new LineSegments(geometryOf(positions, edges), new LineBasicMaterial(look));
  }
  // WebGL's own lines are always one pixel wide.
  const ends = Array.from(edges).flatMap((end) => [...positions.subarray(3 * end, 3 * end + 3)]);
  const geometry = new LineSegmentsGeometry().setPositions(ends);
  const bold = new LineSegments2(
    geometry,
    new LineMaterial({ color, linewidth: width, transparent: true, depthTest: false }),
  );
  bold.renderOrder = ON_TOP;
  return bold;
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
