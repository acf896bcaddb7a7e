import type { Axis, Shape } from "../src/protocol";

/** Numbers as they arrive from Python: a view that starts at an odd byte of a larger message. */
export function packed(values: Float32Array | Uint32Array | Uint8Array): DataView {
  const message = new Uint8Array(values.byteLength + 3);
  message.set(new Uint8Array(values.buffer), 1);
  return new DataView(message.buffer, 1, values.byteLength);
}

export function shape(positions: number[], triangles: number[], edges: number[] = []): Shape {
  return {
    color: "#1f83c4",
    opacity: 0.3,
    positions: packed(new Float32Array(positions)),
    triangles: packed(new Uint32Array(triangles)),
    edges: packed(new Uint32Array(edges)),
    width: 1,
    clickable: true,
  };
}

export const AXES: Axis[] = ["calf", "thigh", "hip"].map((title) => ({
  title,
  half: 1,
  ticks: [-0.8, 0, 0.8].map((at) => ({ at, text: `${title[0]}${at}` })),
}));
