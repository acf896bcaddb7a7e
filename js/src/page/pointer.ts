/** The mouse and the finger on a plot: hovering, tapping, dragging and the wheel. */

import type { Viewport } from "./axes";
import type { Corners, Pair } from "./format";

export interface Tip {
  text: string;
  pixel: Pair;
}

type Drag = (pixel: Pair, port: Viewport) => void;

/** What a view does with gestures. `reach` is how many pixels away a thing may be. */
export interface Handlers {
  tipAt?(pixel: Pair, port: Viewport, reach: number): Tip | undefined;
  /** For the keyboard: the tip after or before the last one. */
  nextTip?(step: number, port: Viewport): Tip | undefined;
  /** The drag that starts on a handle at this pixel. */
  grab?(pixel: Pair, port: Viewport, reach: number): Drag | undefined;
  /** What a drag or a tap does anywhere else, unless the plot is zoomed. */
  slide?: Drag;
}

interface Surface {
  port?: Viewport;
  zoomed?: Corners;
  showTip(text?: string, pixel?: Pair): void;
  pan(from: Corners, shares: Pair): void;
  zoom(factor: number, fixed?: Pair): void;
  look(): void;
}

const SLACK = 5; // pixels that a press may wander and still be a tap
const REACH = { mouse: 9, finger: 20 };

export function watchPointer(sheet: HTMLElement, plot: Surface, handlers: Handlers): void {
  let press: { id: number; start: Pair; drag?: Drag; moved: boolean } | undefined;

  function pixelOf({ clientX, clientY }: { clientX: number; clientY: number }): Pair {
    const { left, top } = sheet.getBoundingClientRect();
    return [clientX - left, clientY - top];
  }

  const reachOf = (event: PointerEvent, port: Viewport) =>
    port.unit * (event.pointerType === "touch" ? REACH.finger : REACH.mouse);

  function name(event: PointerEvent, port: Viewport): boolean {
    const pixel = pixelOf(event);
    const tip = port.holds(pixel) ? handlers.tipAt?.(pixel, port, reachOf(event, port)) : undefined;
    plot.showTip(tip?.text, tip?.pixel);
    return Boolean(tip);
  }

  sheet.addEventListener("pointerdown", (event) => {
    const { port } = plot;
    const start = pixelOf(event);
    if (!port || event.button || !event.isPrimary) return;
    const pan: Drag = ([x, y]) =>
      plot.pan(port.corners, [(start[0] - x) / port.width, (y - start[1]) / port.height]);
    const held = handlers.grab?.(start, port, reachOf(event, port));
    const drag = held ?? (plot.zoomed ? pan : handlers.slide);
    press = { id: event.pointerId, start, drag, moved: false };
    sheet.setPointerCapture(event.pointerId);
  });
  sheet.addEventListener("pointermove", (event) => {
    const { port } = plot;
    const pixel = pixelOf(event);
    if (!port) return;
    if (press?.id === event.pointerId) {
      press.moved ||= Math.hypot(pixel[0] - press.start[0], pixel[1] - press.start[1]) > SLACK;
      if (press.moved) press.drag?.(pixel, port);
    } else if (event.pointerType !== "touch") {
      name(event, port);
      sheet.style.cursor = handlers.grab?.(pixel, port, reachOf(event, port)) ? "grab" : "";
    }
  });
  sheet.addEventListener("pointerup", (event) => {
    const { port } = plot;
    if (press?.id !== event.pointerId || !port) return;
    const { moved, start } = press;
    press = undefined;
    if (!moved && !name(event, port) && port.holds(start)) handlers.slide?.(start, port);
  });
  sheet.addEventListener("pointercancel", () => {
    press = undefined;
  });
  sheet.addEventListener("pointerleave", (event) => {
    if (event.pointerType !== "touch") plot.showTip();
  });
  sheet.addEventListener("dblclick", () => plot.look());

  // A finger scrolls the page, unless it has hold of a handle.
  const hold = (event: TouchEvent) => {
    const { port } = plot;
    const held = port && handlers.grab?.(pixelOf(event.touches[0]), port, port.unit * REACH.finger);
    if (held && event.cancelable) event.preventDefault();
  };
  sheet.addEventListener("touchstart", hold, { passive: false });

  const wheel = (event: WheelEvent) => {
    if (!plot.port || !(event.ctrlKey || event.metaKey)) return;
    event.preventDefault();
    plot.zoom(1.15 ** Math.sign(event.deltaY), plot.port.place(pixelOf(event)));
  };
  sheet.addEventListener("wheel", wheel, { passive: false });
}
