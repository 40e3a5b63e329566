// Looks for two points whose midpoint shows that an expression is not convex. What it finds is checked on the graph.
import { seededRandom } from "../base/random";
import { symmetricEigen } from "../linalg/dense";
import { Evaluator, type Bindings } from "../model/evaluate";
import { sizeOf, visitNodes, type Node, type Variable } from "../model/graph";
import type { Instance } from "../model/instance";
import { Magnitudes, VARIABLE_SIZES } from "../model/magnitude";
import type { Range, Sign } from "../model/range";
import { announceEntries, announceWork } from "../model/work";

/** One entry of an expression at one index point, and how it should bend: up (1), down (-1) or not at all (0). */
export interface Bend {
  readonly node: Node;
  readonly entry: number;
  readonly bindings: Bindings;
  readonly need: Sign;
}

export interface Chord {
  /** The unknowns of the expression, and their values at the two ends. */
  readonly columns: readonly number[];
  readonly ends: readonly [number[], number[]];
  /** The value at the midpoint less the mean of the values at the ends. */
  readonly excess: number;
}

const SCALES = [2, 0.5, 10, 0.05, 100];
const TRIES_PER_SCALE = 8;
const LARGEST_HESSIAN = 40;
/** Of the largest term; far above the rounding error. */
const MARGIN = 1e-9;

export function variablesIn(roots: Iterable<Node>): Set<Variable> {
  const found = new Set<Variable>();
  visitNodes(
    roots,
    ({ degree }) => degree > 0,
    (node) => {
      announceWork(2);
      if (node.op === "variable") found.add(node.variable);
    },
  );
  return found;
}

/** A number with few digits, so that a reader can check it, as near to zero as `scale` and the range allow. */
function drawWithin([lower, upper]: Range, scale: number, random: () => number): number {
  const centre = Math.min(upper, Math.max(lower, 0));
  const [from, to] = [Math.max(lower, centre - scale), Math.min(upper, centre + scale)];
  return Number((from + ((to - from) * Math.floor(5 * random())) / 4).toPrecision(6));
}

class ChordSearch {
  private readonly columns: number[];
  private readonly ranges: Range[];
  private readonly x: Float64Array;
  private readonly random = seededRandom(3);

  constructor(
    instance: Instance,
    private readonly bend: Bend,
  ) {
    const variables = [...variablesIn([bend.node])].sort((a, b) => a.offset - b.offset);
    announceWork(variables.reduce((sum, { count }) => sum + count, 0));
    announceEntries(instance.unknowns / 8);
    this.columns = variables.flatMap(({ offset, count }) => Array.from({ length: count }, (_, k) => offset + k));
    this.ranges = this.columns.map((column) => instance.bounds.rangeOf(column));
    this.x = new Float64Array(instance.unknowns);
  }

  /** Moving the suspects alone keeps the other terms from hiding their bend. */
  find(suspects: ReadonlySet<number>): Chord | undefined {
    for (const scale of SCALES) {
      const draw = (): number[] => this.ranges.map((range) => drawWithin(range, scale, this.random));
      for (let k = 0; k < TRIES_PER_SCALE; k++) {
        const [from, far] = [draw(), draw()];
        const near = from.map((value, j) => (suspects.has(this.columns[j]) ? far[j] : value));
        const chord = this.checked(from, near) ?? this.checked(from, far);
        if (chord) return chord;
      }
      const chord = this.alongWorstCurvature(scale);
      if (chord) return chord;
    }
    return undefined;
  }

  private evaluatorAt(point: readonly number[]): Evaluator {
    announceWork(10 + point.length);
    this.columns.forEach((column, j) => (this.x[column] = point[j]));
    return new Evaluator(this.x, this.bend.bindings);
  }

  private valueAt(point: readonly number[]): number {
    return this.evaluatorAt(point).value(this.bend.node)[this.bend.entry];
  }

  private checked(from: number[], to: number[]): Chord | undefined {
    const { node, entry, need } = this.bend;
    const isInside = (value: number, j: number): boolean => value >= this.ranges[j][0] && value <= this.ranges[j][1];
    if (!from.every(isInside) || !to.every(isInside)) return undefined;
    const points = [from, from.map((value, j) => (value + to[j]) / 2), to];
    const [first, middle, last] = points.map((point) => this.valueAt(point));
    const excess = middle - (first + last) / 2;
    const fault = need === 0 ? Math.abs(excess) : need * excess;
    if (!(fault > 0 && fault < Infinity)) return undefined;
    const terms = points.map((point) => new Magnitudes(this.evaluatorAt(point), VARIABLE_SIZES.actual).of(node)[entry]);
    const size = Math.max(1e-3, ...terms, Math.abs(first), Math.abs(last));
    return fault > MARGIN * size ? { columns: this.columns, ends: [from, to], excess } : undefined;
  }

  /** Random chords miss a single bad direction among many good ones; an eigenvector of the Hessian does not. */
  private alongWorstCurvature(scale: number): Chord | undefined {
    const n = this.columns.length;
    if (n < 2 || n > LARGEST_HESSIAN) return undefined;
    const steps = this.ranges.map(([lower, upper]) => Math.min(scale, (upper - lower) / 4));
    const centre = this.ranges.map(([lower, upper], j) =>
      Math.min(upper - 2 * steps[j], Math.max(lower + 2 * steps[j], 0)),
    );
    const moved = (i: number, j: number): number =>
      this.valueAt(centre.map((value, k) => value + steps[k] * (Number(k === i) + Number(k === j))));
    const [here, beside] = [moved(-1, -1), centre.map((_, i) => moved(i, -1))];
    const hessian = new Float64Array(n * n);
    for (let i = 0; i < n; i++)
      for (let j = 0; j <= i; j++) hessian[i * n + j] = hessian[j * n + i] = moved(i, j) - beside[i] - beside[j] + here;
    if (!hessian.every(Number.isFinite)) return undefined;
    const row = this.bend.need < 0 ? n - 1 : 0;
    const direction = symmetricEigen(hessian, n).vectors.subarray(row * n, (row + 1) * n);
    const end = (side: number): number[] =>
      centre.map((value, j) => Number((value + side * steps[j] * direction[j]).toPrecision(6)));
    return this.checked(end(-1), end(1));
  }
}

/** A chord within the variables' bounds on which the expression bends the wrong way. */
export function findChord(
  instance: Instance,
  bend: Bend,
  suspects: ReadonlySet<number> = new Set(),
): Chord | undefined {
  // One scenario does not tell the curvature of an expectation, nor a stand-in that of a `max`.
  const isHidden = bend.node.hasSupremum || [...bend.bindings.keys()].some((symbol) => "distribution" in symbol);
  return isHidden || bend.entry >= sizeOf(bend.node) ? undefined : new ChordSearch(instance, bend).find(suspects);
}
