import { expect, test } from "vitest";
import { readNumber } from "../../src/page/form";
import { normalShare } from "../../src/page/scoring";

// biome-ignore format: a table
test.each([
  ["26,5", 26.5], [" 26.5 ", 26.5], ["26,", 26], [",5", 0.5], ["0,125", 0.125], ["1234,567", 1234.567],
  ["−1,5e2", -150], ["２６．５", 26.5], ["3.500", 3.5],
])("%j is read as %d", (text, value) => expect(readNumber(text)).toEqual({ value }));

test.each(["3,500", "1.234,5", "1,234.5", "1 234", "26kg", "0x10", "Infinity", "1e999", "2,,5"])(
  "%j is refused, and quoted in the reason",
  (text) =>
    expect(readNumber(text)).toEqual({ value: Number.NaN, problem: expect.stringContaining(text) }),
);

test.each(["", " ", "-", ","])("%j is no value yet, and no mistake", (text) =>
  expect(readNumber(text)).toEqual({ value: Number.NaN }),
);

test("the normal law has its tabulated shares", () => {
  expect(normalShare(0)).toBe(0.5);
  expect(normalShare(1.959963984540054)).toBeCloseTo(0.975, 13);
  expect(normalShare(-5)).toBeCloseTo(2.866515718791939e-7, 13);
  expect(normalShare(1e100)).toBeCloseTo(1, 13);
});
