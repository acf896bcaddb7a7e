import { zlibSync } from "fflate";
import { beforeEach, expect, test } from "vitest";
import { countOf, ticks, Viewport, wallOf } from "../../src/page/axes";
import { corners } from "../../src/page/clipping";
import type { Clock, Frame, Mark } from "../../src/page/format";
import { Legend } from "../../src/page/legend";
import { drawMark } from "../../src/page/marks";
import { Settings } from "../../src/page/settings";
import { Store } from "../../src/page/store";

const MARKUP = "</script><b>x</b>";
const HOUR = 3_600_000;
const FRAME: Frame = { x: { label: "x", limits: [0, 10] }, y: { label: "y", limits: [0, 10] } };

const base64 = (bytes: Uint8Array) => btoa(String.fromCharCode(...zlibSync(bytes)));

beforeEach(() => history.replaceState(null, "", location.pathname));

test("the store undoes the byte planes, the signs and the differences", () => {
  // The differences 200, NaN, −1 have the codes 401, 0, 2.
  const channels = { a: { width: 2, bytes: base64(Uint8Array.of(145, 0, 2, 1, 0, 0)) } };
  const store = new Store({ body: base64(new TextEncoder().encode('{"items":[7]}')), channels });
  expect([...store.numbers(["a", 0, 3, 0.5, 10, 1])]).toEqual([110, Number.NaN, 109.5]);
  expect([...store.numbers(["a", 0, 3, 1, 0, 2])]).toEqual([200, Number.NaN, 399]);
  expect(store.item(0)).toBe(7);
});

test("settings go through the fragment whatever they hold", () => {
  new Settings().set("at.a&b=c", `${MARKUP} #1+1`);
  expect(new Settings().get("at.a&b=c")).toBe(`${MARKUP} #1+1`);
});

test("garbled numbers in the fragment count as absent", () => {
  history.replaceState(null, "", "#a=1,2&b=1,&c=x,2&d=1,Infinity");
  const found = ["a", "b", "c", "d", "e"].map((name) => new Settings().numbers(name, 2));
  expect(found).toEqual([[1, 2], undefined, undefined, undefined, undefined]);
});

test("a legend shows markup as text, and either half of a key hides a mark", () => {
  const legend = new Legend({ name: "v", title: "", help: [], hidden: [] }, new Settings());
  legend.show([{ key: "group:1", label: MARKUP, colour: "red", swatch: "dot" }]);
  expect(legend.element.textContent).toBe(MARKUP);
  legend.element.querySelector("button")?.click();
  const keys = ["rows/group:1", "rows/group:0", ""];
  expect(keys.map((key) => legend.shows(key))).toEqual([false, true, true]);
});

test("a line breaks at a gap, and a lone point still shows", () => {
  const port = new Viewport(
    FRAME,
    [
      [0, 0],
      [10, 10],
    ],
    [161.5, 144],
    1,
  );
  const [x, y] = [
    [0, 10, Number.NaN, 5],
    [0, 10, 0, 5],
  ];
  const mark: Mark = { shape: "line", colour: "red", width: 1, x, y };
  expect(drawMark(mark, port).getAttribute("d")).toBe("M47.5 106L147.5 6M97.5 56h0");
});

test("ticks on a large offset can be told apart", () => {
  const texts = ticks(FRAME.x, [1e9, 1e9 + 1], 5).map(([, text]) => text);
  expect(new Set(texts).size).toBe(6);
});

test("a wall-clock time follows the change of the clocks", () => {
  const change = Date.UTC(2024, 2, 31, 3);
  const clock: Clock = {
    origin: 0,
    unit: 1000,
    offsets: [
      [0, HOUR],
      [change, 2 * HOUR],
    ],
  };
  const [before, after] = [change - 1.5 * HOUR, change].map((wall) => countOf(clock, wall));
  expect(after - before).toBe(1800);
  expect(wallOf(clock, after)).toBe(change);
});

test("eight halfspaces meet in the six corners of an octahedron", () => {
  const signs = [-1, 1];
  const normals = signs.flatMap((a) => signs.flatMap((b) => signs.map((c) => [a, b, c / 100])));
  const found = corners(
    normals.map((normal) => ({ normal, reach: 1 })),
    [50, 50, 5000],
  );
  const names = found.map((point) => point.map((value) => Math.round(1e6 * value) / 1e6).join());
  const expected = ["1,0,0", "-1,0,0", "0,1,0", "0,-1,0", "0,0,100", "0,0,-100"];
  expect(new Set(names)).toEqual(new Set(expected));
});
