/** The 3-D view on a page. It is the live one, with the page's stops in place of a kernel. */

import type { Gesture, Shape } from "../protocol";
import { clip, sheet } from "./clipping";
import { helpSign, html } from "./dom";
import type { PackedBuffer, Piece, SolidPointer, View } from "./format";
import { Legend } from "./legend";
import type { Stops } from "./stops";
import type { Numbers } from "./store";

export type RenderSpace = (where: { model: Traits; el: HTMLElement }) => void;

declare global {
  interface Window {
    hpsRenderSpace?: RenderSpace;
  }
}

type Listener = (message?: unknown) => void;

/** What the 3-D view uses of a widget's model. */
class Traits {
  private readonly values: Record<string, unknown> = {};
  private readonly listeners = new Map<string, Listener>();

  constructor(
    readonly send: (gesture: Gesture) => void,
    readonly save_changes: () => void,
  ) {}

  get(name: string): unknown {
    return this.values[name];
  }

  set(name: string, value: unknown): void {
    this.values[name] = value;
    this.tell(`change:${name}`);
  }

  on(event: string, listener: Listener): void {
    this.listeners.set(event, listener);
  }

  tell(event: string, message?: unknown): void {
    this.listeners.get(event)?.(message);
  }
}

const ARRAYS = { f4: Float32Array, u4: Uint32Array, u1: Uint8Array };
const BLANK = { axes: [], marks: {}, selected: {}, outlines: [], bodies: [], legend: [] };
const viewOf = (array: { buffer: ArrayBufferLike }) => new DataView(array.buffer);
const NO_ROWS = viewOf(new Float32Array());

export function spaceView(view: View, stops: Stops, render?: RenderSpace): HTMLElement {
  const { store, settings } = stops;
  const el = html("div", { class: "hps-plot" });
  const legend = new Legend(view, settings);
  const caption = html("p", { class: "hps-note" });
  let whole: Piece = {};

  const model: Traits = new Traits(
    (gesture) => {
      if (gesture.kind !== "hover" && gesture.kind !== "row") return;
      const row = whole.drawn ? store.numbers(whole.drawn)[gesture.row] : -1;
      const text = stops.pieces("status").find((piece) => piece.tips)?.tips?.[row];
      if (text) model.tell("msg:custom", { row: gesture.row, text });
    },
    () =>
      settings.set(
        "camera",
        String(model.get("camera")) || (view.camera?.length ? "none" : undefined),
      ),
  );

  function unpacked(value: unknown): unknown {
    if (Array.isArray(value)) return value.map(unpacked);
    if (typeof value !== "object" || !value) return value;
    const { buffer, numbers } = value as Partial<PackedBuffer>;
    if (buffer && numbers) return viewOf(new ARRAYS[buffer](store.numbers(numbers)));
    return Object.fromEntries(Object.entries(value).map(([key, each]) => [key, unpacked(each)]));
  }

  const given = new Map<string, unknown>();
  settings.follow(() => {
    const pieces = stops.pieces(view.name);
    whole = Object.assign({}, ...pieces);
    const traits = Object.assign({ ...BLANK, rows: null }, ...pieces.map((piece) => piece.space));
    for (const [name, value] of Object.entries(traits)) {
      if (given.get(name) !== value) model.set(name, unpacked(value) ?? NO_ROWS);
      given.set(name, value);
    }
    const at = (each: Numbers) => store.numbers(each)[stops.direction];
    const { pointer } = whole;
    model.set("pointer", pointer && legend.shows("pointer") ? pointerShapes(pointer, at) : []);
    legend.show(pieces.flatMap((piece) => piece.legend ?? []));
    caption.textContent = stops.say(whole.caption ?? []);
    const own = settings.get("camera") === undefined ? view.camera : undefined;
    model.set("camera", settings.numbers("camera", 3) ?? own ?? []);
  });
  render?.({ model, el });
  const notice = el.querySelector(".hps-space-notice");
  if (notice) notice.textContent = "The 3-D view needs WebGL 2, which this browser lacks.";

  const title = html("h2", {}, view.title);
  const heading = html("div", { class: "hps-heading" }, title, helpSign(view.title, view.help));
  return html("section", { class: "hps-view hps-space" }, heading, el, legend.element, caption);
}

function shape(points: number[][], triangles: number[], edges: number[], look: object): Shape {
  return {
    ...(look as Pick<Shape, "color" | "opacity" | "width">),
    positions: viewOf(new Float32Array(points.flat())),
    triangles: viewOf(new Uint32Array(triangles)),
    edges: viewOf(new Uint32Array(edges)),
    clickable: false,
  };
}

/** The hyperplane within the box, and the arrow. */
export function pointerShapes(pointer: SolidPointer, at: (each: Numbers) => number): Shape[] {
  const shapes: Shape[] = [];
  if (pointer.sheet) {
    const { colour: color, normal, level } = pointer.sheet;
    const sides = [0, 1, 2].flatMap((axis) =>
      [-1, 1].map((sign) => ({ normal: [0, 1, 2].map((k) => (k === axis ? sign : 0)), reach: 1 })),
    );
    const face = clip(sheet({ normal: normal.map(at), reach: at(level) }, [1, 1, 1]), sides);
    const fan = face.slice(2).flatMap((_, k) => [0, k + 1, k + 2]);
    const rim = face.flatMap((_, k) => [k, (k + 1) % face.length]);
    shapes.push(shape(face, fan, rim, { color, opacity: 0.12, width: 1 }));
  }
  const [tail, head] = [pointer.arrow.tail.map(at), pointer.arrow.head.map(at)];
  const shaft = head.map((value, k) => value - tail[k]);
  const length = Math.hypot(...shaft);
  if (!(length > 0)) return shapes;
  const size = Math.min(0.12, length / 2);
  const neck = head.map((value, k) => value - (size * shaft[k]) / length);
  const first = unit(cross(shaft, Math.abs(shaft[2]) < 0.9 * length ? [0, 0, 1] : [1, 0, 0]));
  const second = unit(cross(shaft, first));
  const rim = Array.from({ length: 12 }, (_, step) => {
    const [cos, sin] = [Math.cos, Math.sin].map((of) => 0.35 * size * of((Math.PI * step) / 6));
    return neck.map((value, k) => value + cos * first[k] + sin * second[k]);
  });
  const cone = rim.flatMap((_, k) => [2, 3 + k, 3 + ((k + 1) % rim.length)]);
  const look = { color: pointer.arrow.colour, opacity: 1, width: 3 };
  return [...shapes, shape([tail, neck, head, ...rim], cone, [0, 1], look)];
}

const unit = (vector: number[]) => vector.map((value) => value / Math.hypot(...vector));
const cross = (a: number[], b: number[]) =>
  [1, 2, 0].map((k) => a[k] * b[(k + 1) % 3] - a[(k + 1) % 3] * b[k]);
