/** What a page holds. `hpswidget/pages/` writes it, and `Numbers` point into the store. */

import type { Numbers } from "./store";

export type Pair = [number, number];
/** The lower corner, then the upper one. */
export type Corners = [Pair, Pair];

/** Words that change with u. A number stands for an item with one piece for each direction. */
export type Words = (string | number)[];
/** A run of text, and whether it is bold. */
export type Run = [text: string, strong: boolean];

/** A run of the status line, with its explanation on hover. */
export type Fact = [words: Words, strong: boolean, tip?: string];

/** Dates are counts of `unit` milliseconds from `origin`. */
export interface Clock {
  origin: number;
  unit: number;
  /** From which wall-clock time on it is how many milliseconds ahead of UTC, in order. */
  offsets: Pair[];
}

export interface Axis {
  label: string;
  limits: Pair;
  ticks?: [number, string][];
  clock?: Clock;
  /** The limits, the ticks and the marks on such an axis are logarithms to base 10. */
  log?: boolean;
  categorical?: boolean;
}

export interface Frame {
  x: Axis;
  y: Axis;
  right?: Axis;
  square?: boolean;
}

/** As `Mark` in `hpswidget/pictures/marks.py`, which says what each field means. */
export interface Look {
  shape: "line" | "dots" | "density" | "edge" | "text" | "cells";
  colour: string;
  width: number;
  key?: string;
  name?: string;
  style?: string;
  opacity?: number;
  fill?: number;
  ends?: string;
  scale?: "left" | "right" | "share" | "across";
  texts?: string[];
  level?: number;
}

/** NaN is a gap. */
export interface Points {
  x: ArrayLike<number>;
  y: ArrayLike<number>;
}

export type Mark = Look & Points;

export interface PackedPoints {
  x: Numbers;
  y: Numbers;
}

/** A mark has its points in one of these ways. */
export interface PackedMark extends Look {
  points?: PackedPoints;
  /** Positions in the view's cloud. */
  rows?: Numbers;
  /** Each of `rows` shows for `count` directions, from `first` on. */
  arcs?: { first: Numbers; count: Numbers };
  /** For each of the mark's points, where it is at each direction. */
  turning?: PackedPoints[];
  /** A line for each direction: its normal's angle and its offset, where `box` is ±1. */
  lines?: { angle: Numbers; offset: Numbers; box: Corners };
}

export interface LegendEntry {
  key: string;
  label: string;
  colour: string;
  swatch: string;
}

/** As `Grid` in `hpswidget/pictures/grid.py`. Its own legend is what the pictures share. */
export interface PackedGrid {
  rows: PackedPicture[][];
  legend: LegendEntry[];
  title: string;
  caption: string;
}

export interface PackedPicture {
  frame: Frame;
  marks: (Look & { points: PackedPoints })[];
  legend: LegendEntry[];
  title: string;
  caption: string;
}

/** The hyperplane and the arrow of the 3-D view at each direction, in the view's own box. */
export interface SolidPointer {
  sheet?: { colour: string; normal: Numbers[]; level: Numbers };
  arrow: { colour: string; tail: Numbers[]; head: Numbers[] };
}

/** The first line of `cells` has the columns' names. */
export interface Table {
  title: string;
  cells: string[][];
  note: string;
}

/** What one part of the page holds at one stop. */
export interface Piece {
  frame?: Frame;
  polarFrame?: Frame;
  cloud?: PackedPoints;
  /** Other places for some rows of the cloud. */
  displaced?: PackedPoints & { rows: Numbers };
  marks?: PackedMark[];
  legend?: LegendEntry[];
  caption?: Words;
  /** The hover text of each row. */
  tips?: string[];
  /** What the region is, in plain words. */
  headline?: string;
  facts?: Fact[];
  /** Beside the sliders of these names. */
  remarks?: Record<string, string>;
  messages?: string[];
  /** The effects in words, and the table and the pictures of one. */
  sentences?: string[];
  table?: Table;
  grid?: PackedGrid;
  /** The traits of the 3-D view, with a `PackedBuffer` in place of each `DataView`. */
  space?: Record<string, unknown>;
  /** The row behind each point of the 3-D view. */
  drawn?: Numbers;
  pointer?: SolidPointer;
}

export interface PackedBuffer {
  buffer: "f4" | "u4" | "u1";
  numbers: Numbers;
}

/** A part has a piece for each combination of the stops of the sliders that it depends on. */
export interface Part {
  /** A view's name, "status" or "effects". */
  view: string;
  sliders: number[];
  /** Items of the store. The last slider runs fastest. */
  pieces: number[];
}

export interface Slider {
  /** In the address, with the `values`. */
  name: string;
  values: string[];
  label: string;
  texts: string[];
  start: number;
  menu: boolean;
  /** The view in whose heading it stands, if it is not among the controls. */
  view: string;
  /** Of x₀'s stops, on the axis along the regressor. */
  places?: number[];
}

/** The directions are `step` degrees apart from 0 to 360. The panel's own u comes after them. */
export interface Turn {
  label: string;
  step: number;
  /** The angle of the panel's own u. */
  start: number;
}

export interface View {
  name: string;
  title: string;
  help: Run[][];
  hidden: string[];
  zoom?: Corners;
  polar?: boolean;
  camera?: number[];
}

export interface Heading {
  title: string;
  subtitle: string;
  /** The author's paragraphs. */
  text: string[];
  help: Run[][];
}

export interface PanelContent extends Heading {
  kind: "panel";
  /** What the sliders' stops mean, and what the page holds. */
  stopsNote: string;
  rowsNote: string;
  /** The status line at a stop that has no facts. */
  noAnswer: Fact[];
  sliders: Slider[];
  turn: Turn | null;
  views: View[];
  parts: Part[];
}

/** A table of a chart at one x, as in docs/chart-format.md. */
export interface ChartEntry {
  centre: number[];
  steps: number[][];
  anchors: number[];
}

export interface ChartResponse {
  name: string;
  log: boolean;
  side: "both" | "high" | "low";
  cutoff: number | null;
  never_negative: boolean;
  ties?: number[][];
}

export interface ChartRegressor {
  name: string;
  knots: number[];
  labels: string[];
  typical: number;
  period?: number | null;
}

/** The chart's own file. Version 1 lacks all that is optional, here and in its columns. */
export interface ChartFile {
  responses: ChartResponse[];
  regressors: ChartRegressor[];
  form: "grid" | "linear";
  normals: number[][];
  words: string[];
  levels: number[];
  entries: (ChartEntry | null)[];
  floor: ChartEntry | null;
  scores: number[];
  centiles: number[];
  tail: number;
  named?: number[][];
  curves?: { over: number[]; knots: number[][]; shifts: number[][]; scales: number[][] }[];
  margins?: { entries: number[][]; least: Pair; scores: number[]; z: number[]; far: Pair }[];
  errors?: { knots: number[][]; coverages: number[]; entries: number[][][][][] };
}

/** How a response or a regressor is named and typed. */
export interface Field {
  name: string;
  unit: string;
  /** The name with the unit. */
  label: string;
  /** Whether a value may be below zero. */
  signed: boolean;
  /** Its range in words, if it has one. */
  range: string;
  clock?: Clock;
}

export interface ChartContent extends Heading {
  kind: "chart";
  /** How the centile differs from the familiar one. */
  meaning: string;
  notes: string[];
  file: ChartFile;
  /** The responses', then the regressors'. */
  fields: Field[];
  /** The contours to draw, the innermost first. */
  contours: { coverage: number; label: string; colour: string }[];
  caseColour: string;
  /** How many of them a limit's 95% interval reaches either way. */
  standardErrors: number;
}
