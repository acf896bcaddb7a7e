/** Between the scene and the pixels of the canvas. */

import { type Camera, Matrix4, Vector2, Vector3 } from "three";

export type Project = (point: Vector3) => Vector2 | null;

/** Maps a point to pixels from the top left, or to null if it is behind the camera. */
export function projector(camera: Camera, width: number, height: number): Project {
  camera.updateMatrixWorld();
  const matrix = new Matrix4().multiplyMatrices(camera.projectionMatrix, camera.matrixWorldInverse);
  const seen = new Vector3();
  return (point) => {
    seen.copy(point).applyMatrix4(matrix);
    if (Math.abs(seen.z) > 1) return null;
    return new Vector2(((seen.x + 1) * width) / 2, ((1 - seen.y) * height) / 2);
  };
}

/** The row drawn nearest to a pixel, if one is within reach. */
export function nearestRow(
  positions: Float32Array,
  project: Project,
  pixel: Vector2,
  reach: number,
): number | null {
  const point = new Vector3();
  let nearest: number | null = null;
  let least = reach;
  for (let row = 0; 3 * row < positions.length; row++) {
    const distance = project(point.fromArray(positions, 3 * row))?.distanceTo(pixel) ?? Infinity;
    if (distance < least) {
      nearest = row;
      least = distance;
    }
  }
  return nearest;
}
