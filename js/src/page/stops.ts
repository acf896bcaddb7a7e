/** What a panel's page holds at the stops that the settings name. */

import type { Corners, Mark, PackedMark, PanelContent, Piece, Points, Words } from "./format";
import type { Settings } from "./settings";
import type { Store } from "./store";

const FAR = 1000; // half a line's length, in halves of the plot

export class Stops {
  private readonly still = new WeakMap<PackedMark, { cloud?: Points; mark: Mark }>();

  constructor(
    readonly store: Store<PanelContent>,
    readonly settings: Settings,
  ) {}

  /** The stop of the slider at this position. A value that it lacks counts as its start. */
  position(slider: number): number {
    const { name, values, start } = this.store.content.sliders[slider];
    const found = values.indexOf(this.settings.get(name) ?? values[start]);
    return found < 0 ? start : found;
  }

  move(slider: number, stop: number): void {
    const { name, values } = this.store.content.sliders[slider];
    this.settings.set(name, values[stop]);
  }

  /** The angle that the reader has set, or nothing while u is the panel's own. */
  get angle(): number | undefined {
    const step = this.store.content.turn?.step ?? 1;
    const [angle] = this.settings.numbers("u", 1) ?? [];
    if (angle === undefined) return undefined;
    return step * Math.round((angle === 360 ? angle : ((angle % 360) + 360) % 360) / step);
  }

  turnTo(angle: number): void {
    const step = this.store.content.turn?.step;
    if (step) this.settings.set("u", String(step * Math.round(angle / step)));
  }

  /** The position of u among the page's directions. */
  get direction(): number {
    const { turn } = this.store.content;
    return turn ? (this.angle ?? 360 + turn.step) / turn.step : 0;
  }

  pieces(view: string): Piece[] {
    const { parts, sliders } = this.store.content;
    return parts
      .filter((part) => part.view === view)
      .map((part) => {
        const place = part.sliders.reduce(
          (before, k) => before * sliders[k].values.length + this.position(k),
          0,
        );
        return this.store.item<Piece>(part.pieces[place]);
      });
  }

  say(words: Words): string {
    const piece = (part: string | number) =>
      typeof part === "string" ? part : this.store.item<string[]>(part)[this.direction];
    return words.map(piece).join("");
  }

  /** A mark with its points. One that stays as it was is the same object as before. */
  mark(packed: PackedMark, cloud?: Points): Mark {
    const known = this.still.get(packed);
    if (known && known.cloud?.x === cloud?.x && known.cloud?.y === cloud?.y) return known.mark;
    const mark = { ...packed, ...this.points(packed, cloud) };
    if (!(packed.arcs || packed.turning || packed.lines)) this.still.set(packed, { cloud, mark });
    return mark;
  }

  private points({ points, rows, arcs, turning, lines }: PackedMark, cloud?: Points): Points {
    const { store, direction } = this;
    if (points) return { x: store.numbers(points.x), y: store.numbers(points.y) };
    if (turning) {
      const along = (axis: "x" | "y") => turning.map((end) => store.numbers(end[axis])[direction]);
      return { x: along("x"), y: along("y") };
    }
    if (lines) {
      const [angle, offset] = [lines.angle, lines.offset].map((each) => store.numbers(each));
      return line(angle[direction], offset[direction], lines.box);
    }
    if (!rows || !cloud) return { x: [], y: [] };
    let chosen = store.numbers(rows);
    if (arcs) {
      const [first, count] = [store.numbers(arcs.first), store.numbers(arcs.count)];
      chosen = chosen.filter((_, k) => direction >= first[k] && direction < first[k] + count[k]);
    }
    return { x: chosen.map((row) => cloud.x[row]), y: chosen.map((row) => cloud.y[row]) };
  }
}

function line(angle: number, offset: number, [low, high]: Corners): Points {
  const normal = [Math.cos(angle), Math.sin(angle)];
  const along = [-normal[1], normal[0]];
  const [x, y] = [0, 1].map((k) =>
    [-FAR, FAR].map((end) => {
      const share = (1 + offset * normal[k] + end * along[k]) / 2;
      return low[k] + share * (high[k] - low[k]);
    }),
  );
  return { x, y };
}
