/** The panel's 2-D views, and what their gestures do to the sliders. */

import type { Viewport } from "./axes";
import { button, clamp, least } from "./dom";
import type { Mark, PackedMark, Pair, Piece, Points, View } from "./format";
import { Plot } from "./plot";
import type { Handlers, Tip } from "./pointer";
import type { Stops } from "./stops";

const RADIANS = Math.PI / 180;

const gap = (one: Pair, other: Pair) => Math.hypot(one[0] - other[0], one[1] - other[1]);

export class PlotView {
  readonly plot: Plot;
  private pieces: Piece[] = [];
  private cloud?: Points;
  private named = -1;

  constructor(
    private readonly view: View,
    private readonly stops: Stops,
  ) {
    const gestures: Record<string, Handlers> = {
      contour: { grab: (...press) => this.grabArrow(...press) },
      multiplier: { slide: (pixel, port) => this.turnTo(port.place(pixel)) },
      regressor: { grab: (...press) => this.grabHandle(...press) },
    };
    const rows: Handlers = {
      tipAt: (...press) => this.rowNear(...press),
      nextTip: (step, port) => this.nextRow(step, port),
    };
    const hasRows = stops.pieces(view.name).some((piece) => piece.cloud);
    this.plot = new Plot(view, stops.settings, { ...(hasRows && rows), ...gestures[view.name] });
    if (stops.pieces(view.name).some((piece) => piece.polarFrame)) this.offerPolar();
    stops.settings.follow(() => this.show());
  }

  private get polar(): boolean {
    const chosen = this.stops.settings.get("polar");
    return this.view.name === "multiplier" && (chosen ? chosen === "1" : Boolean(this.view.polar));
  }

  private offerPolar(): void {
    const toggle = button("Polar", "Polar", () => {
      this.plot.look();
      this.stops.settings.set("polar", this.polar ? "0" : "1");
    });
    this.stops.settings.follow(() => toggle.setAttribute("aria-pressed", String(this.polar)));
    this.plot.options.append(toggle);
  }

  private show(): void {
    const { stops, polar } = this;
    this.pieces = stops.pieces(this.view.name);
    const whole: Piece = Object.assign({}, ...this.pieces);
    const { cloud } = whole;
    this.cloud = cloud && { x: stops.store.numbers(cloud.x), y: stops.store.numbers(cloud.y) };
    // A density takes long to paint, and its few displaced rows would not show in it.
    const steady = this.cloud;
    this.cloud = steady && this.displace(steady);
    let marks = this.packedMarks.map((mark) =>
      stops.mark(mark, mark.shape === "density" ? steady : this.cloud),
    );
    let legend = this.pieces.flatMap((piece) => piece.legend ?? []);
    if (polar) {
      const second = marks.filter((mark) => mark.scale === "right").map((mark) => mark.key);
      marks = marks.filter((mark) => mark.scale !== "right").map(aroundOrigin);
      legend = legend.filter(({ key }) => !second.includes(key));
    }
    const frame = polar ? whole.polarFrame : whole.frame;
    const words = this.pieces.map((piece) => stops.say(piece.caption ?? []));
    if (frame) this.plot.show({ frame, marks, legend, caption: words.filter(Boolean).join(" ") });
  }

  private displace(cloud: Points): Points {
    const changes = this.pieces.flatMap((piece) => piece.displaced ?? []);
    if (!changes.length) return cloud;
    const moved = { x: Float64Array.from(cloud.x), y: Float64Array.from(cloud.y) };
    const { store } = this.stops;
    for (const change of changes) {
      store.numbers(change.rows).forEach((row, k) => {
        moved.x[row] = store.numbers(change.x)[k];
        moved.y[row] = store.numbers(change.y)[k];
      });
    }
    return moved;
  }

  private get packedMarks(): PackedMark[] {
    return this.pieces.flatMap((piece) => piece.marks ?? []);
  }

  private pixelOf(row: number, port: Viewport): Pair {
    return [port.x(this.cloud?.x[row] ?? Number.NaN), port.y(this.cloud?.y[row] ?? Number.NaN)];
  }

  private tipOf(row: number, port: Viewport): Tip | undefined {
    const text = this.stops.pieces("status").find((piece) => piece.tips)?.tips?.[row];
    this.named = row;
    return text ? { text, pixel: this.pixelOf(row, port) } : undefined;
  }

  private rowNear(pixel: Pair, port: Viewport, reach: number): Tip | undefined {
    if (!this.cloud || !this.plot.legend.shows("rows")) return undefined;
    const row = least(this.cloud.x.length, (k) => gap(this.pixelOf(k, port), pixel));
    return gap(this.pixelOf(row, port), pixel) <= reach ? this.tipOf(row, port) : undefined;
  }

  private nextRow(step: number, port: Viewport): Tip | undefined {
    const count = this.cloud?.x.length ?? 0;
    for (let tried = 1; tried <= count; tried++) {
      const row = (this.named + step * tried + 2 * count) % count;
      if (port.holds(this.pixelOf(row, port))) return this.tipOf(row, port);
    }
    return undefined;
  }

  /** Dragging the arrow's head turns u to the direction whose arrow points most nearly that way. */
  private grabArrow(pixel: Pair, port: Viewport, reach: number): Handlers["slide"] {
    const { store, direction } = this.stops;
    const arrow = this.packedMarks.find((mark) => mark.ends === "arrow" && mark.turning);
    const step = store.content.turn?.step;
    if (!arrow?.turning || !step || !this.plot.legend.shows(arrow.key)) return undefined;
    const [tail, head] = arrow.turning.map(
      ({ x, y }) =>
        (k: number): Pair => [port.x(store.numbers(x)[k]), port.y(store.numbers(y)[k])],
    );
    if (!(gap(head(direction), pixel) <= 1.3 * reach)) return undefined;
    // A pivot just behind the head lets a small circle turn u right round.
    const pivot = [0, 1].map((k) => 0.75 * head(direction)[k] + 0.25 * tail(direction)[k]);
    return ([x, y]) => {
      const best = least(360 / step, (k) => {
        const [across, down] = [head(k)[0] - tail(k)[0], head(k)[1] - tail(k)[1]];
        return -(across * (x - pivot[0]) + down * (y - pivot[1])) / Math.hypot(across, down);
      });
      if (best >= 0) this.stops.turnTo(best * step);
    };
  }

  private turnTo([x, y]: Pair): void {
    this.stops.turnTo(this.polar ? (Math.atan2(y, x) / RADIANS + 360) % 360 : clamp(x, 0, 360));
  }

  private grabHandle(pixel: Pair, port: Viewport, reach: number): Handlers["slide"] {
    const { sliders } = this.stops.store.content;
    const slider = sliders.findIndex(({ places }) => places);
    const pixels = sliders[slider]?.places?.map((place) => port.x(place));
    if (!pixels || Math.abs(pixels[this.stops.position(slider)] - pixel[0]) > reach)
      return undefined;
    return ([x]) => {
      const nearest = least(pixels.length, (k) => Math.abs(pixels[k] - x));
      this.stops.move(slider, nearest);
    };
  }
}

/** A mark of heights against degrees, as lengths from the origin. */
function aroundOrigin(mark: Mark): Mark {
  const part = (of: (radians: number) => number) =>
    Array.from(mark.x, (angle, k) => mark.y[k] * of(angle * RADIANS));
  return { ...mark, x: part(Math.cos), y: part(Math.sin) };
}
