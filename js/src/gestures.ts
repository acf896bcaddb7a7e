/** Clicks and hovering on the canvas, told apart from the drags that orbit. */

import { Vector2, type Vector3 } from "three";
import type { Overlay } from "./overlay";
import type { Caption, Gesture } from "./protocol";

/** A press that moves further than this many pixels is a drag. */
const SLACK = 4;

export interface Targets {
  rowAt(pixel: Vector2): number | null;
  surfaceAt(pixel: Vector2): Vector3 | undefined;
}

/** Report gestures through `send`. Returns the function that takes Python's answer to a hover. */
export function watchGestures(
  canvas: HTMLElement,
  targets: Targets,
  overlay: Overlay,
  send: (gesture: Gesture) => void,
): (caption: Caption) => void {
  let pressed: Vector2 | null = null;
  let hovered: number | null = null;
  let pointer = new Vector2();

  function pixelOf(event: MouseEvent): Vector2 {
    const { left, top } = canvas.getBoundingClientRect();
    return new Vector2(event.clientX - left, event.clientY - top);
  }

  function hover(row: number | null): void {
    if (row === hovered) return;
    hovered = row;
    overlay.hideTooltip();
    if (row !== null) send({ kind: "hover", row });
  }

  function click(pixel: Vector2, add: boolean): Gesture {
    const row = targets.rowAt(pixel);
    if (row !== null) return { kind: "row", row, add };
    const point = targets.surfaceAt(pixel);
    return point ? { kind: "surface", point: point.toArray() } : { kind: "nothing" };
  }

  canvas.addEventListener("pointerdown", (event) => {
    pressed = event.button === 0 ? pixelOf(event) : null;
  });
  canvas.addEventListener("pointermove", (event) => {
    pointer = pixelOf(event);
    if (pressed && pressed.distanceTo(pointer) > SLACK) pressed = null;
    hover(event.buttons ? null : targets.rowAt(pointer));
  });
  canvas.addEventListener("pointerup", (event) => {
    if (pressed) send(click(pressed, event.shiftKey));
    pressed = null;
  });
  canvas.addEventListener("pointerleave", () => hover(null));

  return ({ row, text }) => {
    if (row === hovered) overlay.showTooltip(text, pointer);
  };
}
