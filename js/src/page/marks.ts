/** Marks as SVG. Each is one path however many points it has, which is cheap to repaint. */

import type { Viewport } from "./axes";
import { clamp, svg } from "./dom";
import type { Mark, Pair } from "./format";

const DASHES: Record<string, number[]> = {
  dashed: [5, 6],
  dotted: [0.1, 5],
  dash_dotted: [8, 5, 0.1, 5],
};

const at = ([x, y]: Pair) => `${Math.round(100 * x) / 100} ${Math.round(100 * y) / 100}`;
const polyline = (pixels: Pair[]) => `M${pixels.map(at).join("L")}${pixels[1] ? "" : "h0"}`;

/** The mark's pixels, in runs between its gaps. */
function stretches(mark: Mark, port: Viewport): Pair[][] {
  const found: Pair[][] = [[]];
  for (let k = 0; k < mark.x.length; k++) {
    const pixel: Pair = [port.x(mark.x[k], mark.scale), port.y(mark.y[k], mark.scale)];
    if (Number.isFinite(pixel[0] + pixel[1])) found[found.length - 1].push(pixel);
    else found.push([]);
  }
  return found.filter((stretch) => stretch.length);
}

/** Points at these distances behind `tip` and to its side, as seen from `from`. */
function around(tip: Pair, from: Pair, unit: number, offsets: Pair[]): Pair[] {
  const length = Math.hypot(from[0] - tip[0], from[1] - tip[1]) || 1;
  const [x, y] = [0, 1].map((k) => (unit * (from[k] - tip[k])) / length);
  return offsets.map(([back, side]) => [
    tip[0] + back * x - side * y,
    tip[1] + back * y + side * x,
  ]);
}

// biome-ignore format: a table
const SHAPES: Record<string, Pair[]> = {
  barbs: [[11, 6], [0, 0], [11, -6]],
  cap: [[0, 6], [0, -6]],
  grip: [[9, 0], [0, 6], [0, -6], [9, 0]],
  triangle: [[0, 0], [9, 5], [9, -5], [0, 0]],
};

function ends(kind: string | undefined, stretch: Pair[], unit: number): string {
  const [first, last] = [stretch[0], stretch[stretch.length - 1]];
  const shape = (name: string, tip: Pair, from: Pair) =>
    polyline(around(tip, from, unit, SHAPES[name]));
  if (kind === "caps") return shape("cap", first, last) + shape("cap", last, first);
  if (kind === "grip") return shape("grip", last, first);
  if (kind !== "arrow") return "";
  const r = 2.5 * unit;
  const ring = `M${at([first[0] - r, first[1]])}a${r} ${r} 0 1 0 0 -0.01`;
  return shape("barbs", last, first) + ring;
}

/** A triangle at the edge of the plot, pointing to a pixel beyond it. */
function pointerTo(pixel: Pair, { left, top, width, height, unit }: Viewport): string {
  const tip: Pair = [clamp(pixel[0], left, left + width), clamp(pixel[1], top, top + height)];
  const inside: Pair = [
    tip[0] - Math.sign(pixel[0] - tip[0]),
    tip[1] - Math.sign(pixel[1] - tip[1]),
  ];
  return polyline(around(tip, inside, unit, SHAPES.triangle));
}

export function drawMark(mark: Mark, port: Viewport): SVGElement {
  const parts = stretches(mark, port);
  const common = { "data-name": mark.name, opacity: mark.opacity };
  if (mark.shape === "text") {
    const labels = (mark.texts ?? []).flatMap((text, k) => {
      const [x, y] = [port.x(mark.x[k], mark.scale), port.y(mark.y[k], mark.scale)];
      return Number.isFinite(x + y) ? [svg("text", { class: "hps-label", x, y }, text)] : [];
    });
    return svg("g", { ...common, fill: mark.colour }, ...labels);
  }
  if (mark.shape === "edge") {
    const beyond = parts.flat().filter((pixel) => !port.holds(pixel));
    const d = [...new Set(beyond.map((pixel) => pointerTo(pixel, port)))].join("");
    return svg("path", { ...common, d, fill: mark.colour });
  }
  const stroke = { ...common, stroke: mark.colour, "stroke-width": mark.width * port.unit };
  if (mark.shape === "dots") {
    const seen = parts.flat().filter((pixel) => port.holds(pixel));
    const d = seen.map((pixel) => `M${at(pixel)}h0`).join("");
    // In a small plot, dots of their full size would hide the contour among them.
    const size = clamp(Math.sqrt(port.width * port.height) / 400, 0.7 * port.unit, port.unit);
    return svg("path", { ...stroke, "stroke-width": mark.width * size, fill: "none", d });
  }
  return svg("path", {
    ...stroke,
    d: parts.map((part) => polyline(part) + ends(mark.ends, part, port.unit)).join(""),
    fill: mark.fill ? mark.colour : "none",
    "fill-opacity": mark.fill,
    "stroke-dasharray": DASHES[mark.style ?? ""]?.map((length) => length * port.unit).join(" "),
  });
}

/** Very many rows as one image, darker where more fall on a pixel, in their mean colour. */
export function drawDensity(marks: Mark[], port: Viewport): SVGElement {
  const size = marks.reduce((count, mark) => count + mark.x.length, 0) < 200_000 ? 160 : 300;
  const sums = new Float64Array(4 * size * size); // red, green, blue and the count
  let most = 2;
  for (const { x, y, colour } of marks) {
    const adds = [...[1, 3, 5].map((k) => Number.parseInt(colour.slice(k, k + 2), 16)), 1];
    for (let k = 0; k < x.length; k++) {
      const column = Math.floor((size * (port.x(x[k]) - port.left)) / port.width);
      const line = Math.floor((size * (port.y(y[k]) - port.top)) / port.height);
      if (!(column >= 0 && column < size && line >= 0 && line < size)) continue;
      const pixel = 4 * (line * size + column);
      for (let channel = 0; channel < 4; channel++) sums[pixel + channel] += adds[channel];
      most = Math.max(most, sums[pixel + 3]);
    }
  }
  const image = new ImageData(size, size);
  for (let pixel = 0; pixel < sums.length; pixel += 4) {
    const count = sums[pixel + 3];
    if (!count) continue;
    for (let channel = 0; channel < 3; channel++) {
      image.data[pixel + channel] = sums[pixel + channel] / count;
    }
    image.data[pixel + 3] = 70 + (170 * Math.log(count)) / Math.log(most);
  }
  const canvas = document.createElement("canvas");
  canvas.width = canvas.height = size;
  canvas.getContext("2d")?.putImageData(image, 0, 0);
  const { left: x, top: y, width, height } = port;
  const place = { x, y, width, height, preserveAspectRatio: "none" };
  return svg("image", { ...place, "data-name": "density", href: canvas.toDataURL() });
}
