import type { AnyModel } from "@anywidget/types";
import { Vector2, Vector3 } from "three";
import { expect, test, vi } from "vitest";
import { watchGestures } from "../src/gestures";
import { Overlay } from "../src/overlay";
import type { Gesture, Traits } from "../src/protocol";
import widget from "../src/space";

const MARKUP = "<b>x</b>";

/** A page with row 7 at x = 10, a surface at x = 50, and nothing elsewhere. */
function page() {
  const root = document.createElement("div");
  const sent: Gesture[] = [];
  const targets = {
    rowAt: ({ x }: Vector2) => (x === 10 ? 7 : null),
    surfaceAt: ({ x }: Vector2) => (x === 50 ? new Vector3(1, 2, 3) : undefined),
  };
  const answer = watchGestures(root, targets, new Overlay(root), (gesture) => sent.push(gesture));
  const fire = (type: string, clientX: number, more = {}) =>
    root.dispatchEvent(new MouseEvent(`pointer${type}`, { clientX, ...more }));
  return { sent, answer, fire, tooltip: root.querySelector<HTMLElement>(".hps-space-tooltip") };
}

test("without WebGL the view says so", () => {
  vi.spyOn(HTMLCanvasElement.prototype, "getContext").mockReturnValue(null);
  const el = document.createElement("div");
  widget.render({ model: {} as AnyModel<Traits>, el });
  expect(el.textContent).toContain("needs WebGL");
  expect(el.querySelector("canvas")).toBeNull();
});

test("markup in names is shown as text", () => {
  const root = document.createElement("div");
  const overlay = new Overlay(root);
  const pixel = new Vector2();
  overlay.showLabels([{ text: MARKUP, pixel, outward: pixel, isTitle: true }]);
  overlay.showLegend([{ label: MARKUP, color: "red" }]);
  overlay.showTooltip(MARKUP, pixel);
  expect(root.querySelector("b")).toBeNull();
  expect(root.textContent?.split(MARKUP)).toHaveLength(4);
});

test("a click reports the row, else the surface, else nothing", () => {
  const { sent, fire } = page();
  for (const x of [10, 50, 90]) {
    fire("down", x);
    fire("up", x, { shiftKey: true });
  }
  expect(sent).toEqual([
    { kind: "row", row: 7, add: true },
    { kind: "surface", point: [1, 2, 3] },
    { kind: "nothing" },
  ]);
});

test("a drag is no click, even if it ends where it began", () => {
  const { sent, fire } = page();
  fire("down", 10);
  fire("move", 60, { buttons: 1 });
  fire("move", 10, { buttons: 1 });
  fire("up", 10);
  expect(sent).toEqual([]);
});

test("a caption is shown only while the pointer is still on its row", () => {
  const { sent, answer, fire, tooltip } = page();
  fire("move", 10);
  fire("move", 10);
  expect(sent).toEqual([{ kind: "hover", row: 7 }]);
  answer({ row: 7, text: "row 7" });
  expect(tooltip?.hidden).toBe(false);
  fire("move", 90);
  answer({ row: 7, text: "row 7" });
  expect(tooltip?.hidden).toBe(true);
});
