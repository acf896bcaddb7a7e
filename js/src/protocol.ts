/**
 * What passes between this view and `hpswidget/widgets/space_canvas.py`.
 *
 * Python does all the statistics and sends plain geometry, already scaled into a box around the
 * origin with z up. Positions are packed float32 triples, and indices packed uint32.
 */

export type Triple = [number, number, number];

export interface Axis {
  title: string;
  /** The box reaches from -half to half along this axis. */
  half: number;
  ticks: { at: number; text: string }[];
}

export interface Shape {
  color: string;
  /** Of the surface alone. */
  opacity: number;
  positions: DataView;
  /** Wound anticlockwise as seen from outside. */
  triangles: DataView;
  /** Pairs of positions to join. */
  edges: DataView;
  /** Of the lines, in pixels. Those wider than 1 show through everything. */
  width: number;
  /** Whether a click on the surface is reported. */
  clickable: boolean;
}

export interface Marks {
  colors: string[];
  /** One byte a row: its position in `colors`. */
  shades: DataView;
}

export interface Selection {
  color: string;
  positions: DataView;
}

export interface Traits {
  axes: Axis[];
  rows: DataView;
  /** Empty while there are no rows, and so is `selected`. */
  marks: Partial<Marks>;
  selected: Partial<Selection>;
  /** Three layers, each with its outermost shape first. */
  outlines: Shape[];
  bodies: Shape[];
  pointer: Shape[];
  legend: { label: string; color: string }[];
  /** Azimuth and elevation in degrees, and distance; empty at the start. Both sides set it. */
  camera: number[];
}

/** The colour that stands for the theme's own text colour. */
export const INK = "#111111";

/** Sent to Python. */
export type Gesture =
  | { kind: "row"; row: number; add: boolean }
  | { kind: "surface"; point: Triple }
  | { kind: "nothing" }
  | { kind: "hover"; row: number };

/** Python's answer to a hover. */
export interface Caption {
  row: number;
  text: string;
}

/** A copy, since a view into a message need not start at a multiple of four bytes. */
function copy(view: DataView): ArrayBuffer {
  return new Uint8Array(view.buffer, view.byteOffset, view.byteLength).slice().buffer;
}

export const floats = (view: DataView) => new Float32Array(copy(view));
export const indices = (view: DataView) => new Uint32Array(copy(view));
export const bytes = (view: DataView) => new Uint8Array(copy(view));
