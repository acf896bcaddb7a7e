/** Reads what `hpswidget/pages/store.py` packs. */

import { strFromU8, unzlibSync } from "fflate";

export type Numbers = [
  channel: string,
  start: number,
  count: number,
  step: number,
  origin: number,
  order: number,
];

export interface Packed {
  body: string;
  channels: Record<string, { width: number; bytes: string }>;
}

function inflated(base64: string): Uint8Array {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let k = 0; k < text.length; k++) bytes[k] = text.charCodeAt(k);
  return unzlibSync(bytes);
}

export class Store<Content = unknown> {
  readonly content: Content;
  private readonly items: unknown[];
  private readonly planes = new Map<string, Uint8Array>();
  private readonly arrays = new WeakMap<Numbers, Float64Array>();

  constructor(private readonly packed: Packed) {
    const body = JSON.parse(strFromU8(inflated(packed.body)));
    this.content = body.content;
    this.items = body.items;
  }

  item<Item>(position: number): Item {
    return this.items[position] as Item;
  }

  numbers(reference: Numbers): Float64Array {
    const values = this.arrays.get(reference) ?? this.decode(reference);
    this.arrays.set(reference, values);
    return values;
  }

  private decode([channel, start, count, step, origin, order]: Numbers): Float64Array {
    const { width, bytes } = this.packed.channels[channel];
    const planes = this.planes.get(channel) ?? inflated(bytes);
    this.planes.set(channel, planes);
    const length = planes.length / width;
    const sums = new Float64Array(order);
    return new Float64Array(count).map((_, k) => {
      let code = 0;
      for (let plane = width - 1; plane >= 0; plane--) {
        code = 256 * code + planes[plane * length + start + k];
      }
      if (!code) return Number.NaN;
      let steps = code % 2 ? (code - 1) / 2 : -code / 2;
      for (let level = 0; level < order; level++) {
        sums[level] += steps;
        steps = sums[level];
      }
      return origin + step * steps;
    });
  }
}
