// What the engine draws for a results panel. It is plain data that survives JSON: a missing value is null, never NaN.
import type { Numbers } from "./result";

export type Samples = (number | null)[];

export interface Series {
  label: string;
  /** A `limit` is the side that the other is held against. */
  style: "line" | "limit" | "points" | "steps" | "bars";
  y: Samples;
}

/** An active point. */
export interface Mark {
  x: number;
  y: number;
}

interface PlotBase {
  /** Tells it from the other plots of its figure. */
  label: string;
  note?: string;
  xLabel: string;
  /** Ascending. */
  x: number[];
  marks: Mark[];
}

export interface CurvePlot extends PlotBase {
  kind: "curves";
  series: Series[];
  /** The stretches of x on which the problem says something. */
  bands?: [number, number][];
  /** Whether x counts things. */
  isDiscrete?: boolean;
  isLogarithmic?: boolean;
  /** Whether x is an angular frequency. Its axis is then logarithmic, and the marks are critical frequencies. */
  isFrequency?: boolean;
}

export interface HeatMap extends PlotBase {
  kind: "heat";
  yLabel: string;
  y: number[];
  /** One row for each y; null outside the index set. */
  slack: Samples[];
  least: number;
  most: number;
}

export type Plot = CurvePlot | HeatMap;

export interface Figure {
  topic: "definition" | "constraint" | "frequency" | "spectrum" | "distribution" | "convergence";
  title: string;
  line?: number;
  note?: string;
  /** Alternatives, of which one is shown at a time. None if it could not be drawn; the note then says why. */
  plots: Plot[];
}

/** What is known of a problem before it is solved. */
export interface Outline {
  kind: "outline";
  statements: { line: number; lead: string; tex: string }[];
  /** `origin` is the first subscript of the rows and of the columns. */
  variables: { name: string; line: number; origin: readonly [number, number] }[];
  /** The indices of each member, as in "i = 1, j = 2", for families of moderate size. */
  families: { name: string; line: number; members: string[] }[];
  /** The lines of the families that are scanned, whose result lists the active members only. */
  scannedLines: number[];
}

export interface Picture {
  kind: "picture";
  figures: Figure[];
  /** How many more figures there would be. */
  omitted: number;
  /** The small variables at the current iterate. The last picture has none, as the result follows it. */
  values?: Record<string, Numbers>;
}

export type ViewEvent = Outline | Picture;
