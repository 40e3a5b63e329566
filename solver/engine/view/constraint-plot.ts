import type { CurvePlot, HeatMap, Plot } from "../../base/view";
import { brief } from "../../base/wording";
import { Evaluator, bindingsAt } from "../../model/evaluate";
import { Degree, conditionNodes, type Box, type IndexDomain } from "../../model/graph";
import { piecesOf } from "../../separation/region";
import {
  clipped,
  evenly,
  merged,
  prober,
  sampleOf,
  traced,
  windowOf,
  type Interval,
  type Probe,
  type Scene,
} from "./sample";
import type { Sides } from "./sides";

const MAP_STEPS = { hurried: 32, full: 80 };
const MOST_SLICES = 6;

export function windowNote(name: string, intervals: readonly Interval[], [from, to]: Interval): string | undefined {
  if (intervals.flat().every(Number.isFinite)) return undefined;
  return `The range of ${name} is unbounded; ${brief(from, 3)} to ${brief(to, 3)} is shown.`;
}

function boxesOf(domain: IndexDomain): readonly Box[] {
  const isFixed = conditionNodes(domain.where).every(({ degree }) => degree === Degree.free);
  return piecesOf(isFixed ? domain : { ...domain, where: undefined });
}

/** The comparisons of one member of a constraint, drawn over its index set. */
export class ConstraintPlotter {
  private readonly probeAt: (x: Float64Array) => Probe;
  private readonly boxes: readonly Box[];
  private readonly names: string[];

  constructor(
    private readonly domain: IndexDomain,
    private readonly pairs: readonly Sides[],
  ) {
    this.probeAt = prober(
      pairs.flat().map(({ node }) => node),
      domain.symbols,
    );
    this.boxes = boxesOf(domain);
    this.names = domain.symbols.flatMap(({ name, size, isVector }) =>
      isVector ? Array.from({ length: size }, (_, k) => `${name}[${k + 1}]`) : name,
    );
  }

  /** Beyond two dimensions, one slice through each of the first active points. */
  plots(scene: Scene, active: readonly Float64Array[]): Plot[] {
    if (this.boxes.length === 0) return [];
    if (this.names.length === 1) return [this.curves(scene, active)];
    const centre = this.names.map((_, axis) => {
      const [[from, to]] = clipped(this.intervals(axis), windowOf(this.intervals(axis), []));
      return (from + to) / 2;
    });
    const rests = (active.length > 0 ? active : [centre]).map((point) => Array.from(point).slice(2));
    const distinct = [...new Map(rests.map((rest) => [this.describe(rest), rest])).values()].slice(0, MOST_SLICES);
    return distinct.flatMap((rest, k) => (k === 0 || scene.hasTime() ? this.heatMap(scene, active, rest) : []));
  }

  private describe(rest: readonly number[]): string {
    return rest.map((value, k) => `${this.names[k + 2]} = ${brief(Number(value.toFixed(6)), 3)}`).join(", ");
  }

  private intervals(axis: number): Interval[] {
    return merged(this.boxes.map(({ lower, upper }) => [lower[axis], upper[axis]]));
  }

  private membership({ x }: Scene): (point: number[]) => boolean {
    const { where, symbols } = this.domain;
    const values = new Evaluator(x);
    return (point) =>
      this.boxes.some(({ lower, upper }) => point.every((t, i) => lower[i] <= t && t <= upper[i])) &&
      (!where || values.at(bindingsAt(symbols, Float64Array.from(point))).holds(where));
  }

  private slacks(values: readonly number[]): number[] {
    return this.pairs.map((_, k) => values[2 * k + 1] - values[2 * k]);
  }

  private curves(scene: Scene, active: readonly Float64Array[]): CurvePlot {
    const [probe, isInside, intervals] = [this.probeAt(scene.x), this.membership(scene), this.intervals(0)];
    const all = active.map(([t]) => t);
    const window = windowOf(intervals, all);
    const shown = all.filter((t) => window[0] <= t && t <= window[1]);
    const valuesAt = (t: number): number[] | undefined => (shown.includes(t) || isInside([t]) ? probe([t]) : undefined);
    const { x, curve } = traced(clipped(intervals, window), shown, valuesAt, scene);
    const sides = this.pairs.flat();
    const marks = shown.map((t) => {
      const values = probe([t]);
      const slacks = this.slacks(values);
      const lesser = 2 * slacks.indexOf(Math.min(...slacks));
      return { x: t, y: values[sides[lesser]?.node.indices.length === 0 ? lesser + 1 : lesser] };
    });
    return {
      kind: "curves",
      label: "",
      note: windowNote(this.names[0], intervals, window),
      xLabel: this.names[0],
      x,
      // The middle of `l <= a <= u` belongs to both pairs.
      series: sides.flatMap(({ label, node }, k) =>
        sides.findIndex((side) => side.label === label) < k
          ? []
          : { label, style: node.indices.length === 0 || node.degree === Degree.free ? "limit" : "line", y: curve(k) },
      ),
      marks: marks.filter(({ y }) => Number.isFinite(y)),
    };
  }

  private heatMap(scene: Scene, active: readonly Float64Array[], rest: readonly number[]): HeatMap {
    const [probe, isInside, label] = [this.probeAt(scene.x), this.membership(scene), this.describe(rest)];
    const windows = [0, 1].map((axis) =>
      windowOf(
        this.intervals(axis),
        active.map((point) => point[axis]),
      ),
    );
    const [x, y] = windows.map((window) => evenly(window, scene.hasTime() ? MAP_STEPS.full : MAP_STEPS.hurried));
    const inside = y.map((b) => x.map((a) => isInside([a, b, ...rest])));
    const isThin = inside.flat().filter(Boolean).length <= x.length;
    const slack = y.map((b, row) =>
      x.map((a, col) =>
        isThin || inside[row][col] ? sampleOf(Math.min(...this.slacks(probe([a, b, ...rest])))) : null,
      ),
    );
    const values = slack.flat().filter((value) => value !== null);
    const notes = [
      label && `A slice at ${label}.`,
      isThin && "The index set is too thin to colour, so the box around it is shown.",
      ...windows.map((window, axis) => windowNote(this.names[axis], this.intervals(axis), window)),
    ];
    const isShown = (point: Float64Array): boolean =>
      this.describe([...point.subarray(2)]) === label &&
      windows.every(([from, to], axis) => from <= point[axis] && point[axis] <= to);
    return {
      kind: "heat",
      label,
      note: notes.filter(Boolean).join(" "),
      xLabel: this.names[0],
      yLabel: this.names[1],
      x,
      y,
      slack,
      least: Math.min(0, ...values),
      most: Math.max(0, ...values),
      marks: active.filter(isShown).map(([a, b]) => ({ x: a, y: b })),
    };
  }
}
