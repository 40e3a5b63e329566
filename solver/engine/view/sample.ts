import type { Samples } from "../../base/view";
import type { IndexSymbol, Node } from "../../model/graph";
import { compileTape } from "../../model/tape/compile";
import { TapeRunner } from "../../model/tape/run";

export type Interval = [number, number];

/** The values of some scalar expressions at an index point. */
export type Probe = (point: ArrayLike<number>) => number[];

/** The point that a picture shows, and how much care it may take. */
export interface Scene {
  readonly x: Float64Array;
  readonly contacts: readonly Contact[];
  /** Whether the solve is over, so that the picture holds up no iteration. */
  readonly isLast: boolean;
  /** False once only the bare minimum should still be drawn. */
  hasTime(): boolean;
}

/** An active point of one requirement. */
export interface Contact {
  readonly expression: Node;
  readonly symbols: readonly IndexSymbol[];
  readonly point: Float64Array;
  readonly multiplier: Float64Array;
}

const POINTS = { least: 256, most: 4096, perTurn: 48 };
/** How much of a half-line is shown when no active point suggests a length. */
const DEFAULT_REACH = 10;

/** Compiles once, since a solve is pictured at many points. */
export function prober(roots: readonly Node[], symbols: readonly IndexSymbol[]): (x: Float64Array) => Probe {
  let compiled: TapeRunner | undefined;
  return (x) => {
    const runner = (compiled ??= new TapeRunner(compileTape(roots, symbols)));
    runner.setVariables(x);
    return (point) => {
      runner.setPoint(Float64Array.from(point));
      return roots.map((_, k) => runner.output(k));
    };
  };
}

export function sampleOf(value: number | undefined): number | null {
  return value !== undefined && Number.isFinite(value) ? value : null;
}

export function evenly([from, to]: Interval, steps: number): number[] {
  return Array.from({ length: steps + 1 }, (_, k) => (k === steps ? to : from + (k / steps) * (to - from)));
}

/** Sorted, with those that overlap joined. */
export function merged(intervals: readonly Interval[]): Interval[] {
  const joined: Interval[] = [];
  for (const [from, to] of intervals.toSorted((a, b) => (a[0] < b[0] ? -1 : 1))) {
    const last = joined.at(-1);
    if (last && from <= last[1]) last[1] = Math.max(last[1], to);
    else joined.push([from, to]);
  }
  return joined;
}

/** The finite stretch to draw: all of a bounded set, and of an unbounded one as much as shows its active points. */
export function windowOf(intervals: readonly Interval[], active: readonly number[]): Interval {
  const [from, to] = [intervals[0][0], intervals[intervals.length - 1][1]];
  const ends = intervals.flat().filter(Number.isFinite);
  const [first, last] = [ends[0] ?? 0, ends.at(-1) ?? 0];
  const distances = active.map((t) => Math.max(t - last, first - t)).filter((distance) => distance > 1e-6);
  // A point that stands for infinity would squeeze the rest into one pixel.
  const near = distances.filter((distance) => distance < 1e3 * Math.min(1e3, Math.max(1, Math.min(...distances))));
  const reach = Math.max(last - first, near.length > 0 ? 3 * Math.max(...near) : DEFAULT_REACH);
  return [Number.isFinite(from) ? from : first - reach, Number.isFinite(to) ? to : last + reach];
}

export function clipped(intervals: readonly Interval[], [from, to]: Interval): Interval[] {
  return intervals.map(([a, b]): Interval => [Math.max(a, from), Math.min(b, to)]);
}

function turnsOf(values: Samples): number {
  const rises = (k: number): boolean => (values[k] ?? 0) > (values[k - 1] ?? 0);
  return values.filter((_, k) => k >= 2 && rises(k) !== rises(k - 1)).length;
}

/** Samples curves on intervals, more finely while they turn often. Where `valuesAt` gives nothing they have a gap. */
export function traced(
  intervals: readonly Interval[],
  musts: readonly number[],
  valuesAt: (t: number) => number[] | undefined,
  scene: Scene,
): { x: number[]; curve(k: number): Samples } {
  const known = new Map<number, number[] | undefined>();
  for (const t of musts) known.set(t, valuesAt(t));
  for (let k = 1; k < intervals.length; k++) known.set((intervals[k - 1][1] + intervals[k][0]) / 2, undefined);
  for (let count = POINTS.least; ; count *= 2) {
    const grid = intervals.flatMap((interval) => evenly(interval, Math.ceil(count / intervals.length)));
    for (const t of grid) if (!known.has(t)) known.set(t, valuesAt(t));
    const x = [...known.keys()].sort((a, b) => a - b);
    const curve = (k: number): Samples => x.map((t) => sampleOf(known.get(t)?.[k]));
    const curves = [...known.values()].find(Boolean) ?? [];
    const isSmooth = curves.every((_, k) => POINTS.perTurn * turnsOf(curve(k)) <= count);
    if (isSmooth || count >= POINTS.most || !scene.hasTime()) return { x, curve };
  }
}
