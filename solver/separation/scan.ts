import { clamp } from "../base/vectors";
import type { IndexDomain, Node } from "../model/graph";
import { compileTape } from "../model/tape/compile";
import { TapeRunner } from "../model/tape/run";
import { USES_INDEX } from "../model/tape/tape";
import { boxPeak, projected, type Terrain } from "./box-peak";
import { gridOver, type Grid } from "./grid";
import { linePeak, type Sample } from "./line-peak";
import { canBeScanned, limitValues, piecesOf, type Piece } from "./region";

/** A local maximum of one entry of a function. The value is infinite where the function is undefined. */
export interface Peak {
  readonly point: Float64Array;
  readonly entry: number;
  readonly value: number;
}

export { MOST_INDEX_DIMENSIONS } from "./region";

const MOST_POINTS = 1 << 17;
const MOST_CACHED_NUMBERS = 2e7;
/** A grid with fewer points than this to a peak may step over others, and is refined. */
const POINTS_PER_PEAK = 6;

interface Candidate {
  number: number;
  entry: number;
  /** The most that refinement is expected to reach. */
  hope: number;
}

function cellScale(grid: Grid, number: number): Float64Array {
  const { lower, upper } = grid.cell(number);
  return upper.map((end, i) => (end - lower[i]) / 2);
}

/** The points of a grid that lie in the piece; one just outside is moved onto the boundary. */
export function pointsInside(grid: Grid, terrain: Terrain, hasLimits: boolean): (Float64Array | undefined)[] {
  return Array.from({ length: grid.size }, (_, number) =>
    hasLimits ? projected(terrain, grid.point(number), cellScale(grid, number), 1.2) : grid.point(number),
  );
}

export function terrainOf(piece: Piece, domain: IndexDomain): Terrain {
  return { lower: piece.lower, upper: piece.upper, limits: limitValues(piece, domain) };
}

/** The scan of one piece. What depends on the index alone is computed once for the grid. */
class PieceScan {
  private readonly terrain: Terrain;
  private readonly isLine: boolean;
  private readonly watched: Float64Array[] = [];
  private count = 0;
  private grid!: Grid;
  private points!: (Float64Array | undefined)[];
  private frontiers?: Float64Array;
  private values!: Float64Array;

  constructor(
    private readonly piece: Piece,
    domain: IndexDomain,
    private readonly runner: TapeRunner,
    count: number,
  ) {
    this.terrain = terrainOf(piece, domain);
    this.isLine = piece.lower.length === 1 && piece.limits.length === 0;
    const isBounded = [...piece.lower, ...piece.upper].every(Number.isFinite);
    this.lay(isBounded ? count : 4 * count);
  }

  peaks(floor: number, accuracy: number): Peak[] {
    let candidates = this.candidates(accuracy);
    while (this.isTooCoarse(candidates, accuracy)) {
      this.lay(Math.min(MOST_POINTS, 3 * this.grid.size));
      candidates = this.candidates(accuracy);
    }
    candidates.sort((a, b) => b.hope - a.hope);
    const most = this.isLine ? 2000 : 40 + 20 * this.piece.lower.length;
    const peaks = candidates
      .filter(({ hope }, rank) => rank === 0 || (rank < most && hope > floor))
      .map((candidate) => this.refined(candidate, accuracy));
    return this.isLine ? peaks : distinct(peaks, cellScale(this.grid, this.grid.size >> 1));
  }

  watch(point: Float64Array): void {
    const { lower, upper } = this.piece;
    if (this.grid.size >= MOST_POINTS || point.some((t, i) => t < lower[i] || t > upper[i])) return;
    this.watched.push(point);
    this.lay(this.count);
  }

  private lay(count: number): void {
    const { runner, piece } = this;
    const { frontier, slots } = runner;
    this.count = count;
    this.grid = gridOver(piece, count).through(this.watched);
    this.points = pointsInside(this.grid, this.terrain, piece.limits.length > 0);
    this.values = new Float64Array(this.grid.size * runner.tape.outputs.length);
    const frontiers = (this.frontiers =
      this.grid.size * frontier.length <= MOST_CACHED_NUMBERS
        ? new Float64Array(this.grid.size * frontier.length)
        : undefined);
    this.points.forEach((point, number) => {
      if (!point || !frontiers) return;
      runner.beginPoint(point);
      for (let k = 0; k < frontier.length; k++) frontiers[number * frontier.length + k] = slots[frontier[k]];
    });
  }

  private valueNow(entry: number): number {
    const value = this.runner.output(entry);
    return Number.isNaN(value) ? Infinity : value;
  }

  private evaluateGrid(): void {
    const { runner, points, frontiers, values } = this;
    const { frontier, slots, tape } = runner;
    for (let number = 0; number < points.length; number++) {
      const point = points[number];
      if (point && frontiers)
        for (let k = 0, from = number * frontier.length; k < frontier.length; k++)
          slots[frontier[k]] = frontiers[from + k];
      else if (point) runner.beginPoint(point);
      if (point) runner.finish();
      for (let entry = 0; entry < tape.outputs.length; entry++)
        values[entry * points.length + number] = point ? this.valueNow(entry) : NaN;
    }
  }

  /** Grid points that no neighbour tops. Of a level stretch, only the first counts. */
  private candidates(accuracy: number): Candidate[] {
    this.evaluateGrid();
    const { grid, values } = this;
    const found: Candidate[] = [];
    for (let at = 0; at < values.length; at++) {
      const value = values[at];
      const number = at % grid.size;
      let drop = 0;
      let isTop = !Number.isNaN(value);
      for (let axis = grid.axes.length - 1; axis >= 0 && isTop; axis--) {
        const position = grid.positionOn(axis, number);
        const before = position > 0 ? values[at - grid.strides[axis]] : NaN;
        const after = position < grid.axes[axis].length - 1 ? values[at + grid.strides[axis]] : NaN;
        isTop = !(before >= value || after > value);
        drop += Math.max(value - before || 0, value - after || 0);
      }
      if (isTop)
        found.push({ number, entry: Math.floor(at / grid.size), hope: drop > accuracy ? value + drop : value });
    }
    return found;
  }

  private isTooCoarse(candidates: readonly Candidate[], accuracy: number): boolean {
    const { grid, values, runner } = this;
    if (grid.size >= MOST_POINTS / 2 || grid.size * runner.slots.length > 3e7 || grid.size === 1) return false;
    const marked = candidates.filter(
      ({ number, entry, hope }) => hope - values[entry * grid.size + number] > 1e3 * accuracy,
    );
    if (marked.length * POINTS_PER_PEAK * (this.isLine ? 1 : 4) <= grid.size * runner.tape.outputs.length) return false;
    // Rounding error has peaks on every scale, and no grid resolves them.
    const { number, entry, hope } = marked[marked.length >> 1];
    runner.setPoint(this.points[number] as Float64Array);
    return hope - values[entry * grid.size + number] > 30 * runner.roundingError();
  }

  private refined({ number, entry, hope }: Candidate, accuracy: number): Peak {
    const { grid, values, runner } = this;
    const start = this.points[number] as Float64Array;
    const value = values[entry * grid.size + number];
    if (!Number.isFinite(value) || hope === value) return { point: start, entry, value };
    const f = (point: Float64Array): number => (runner.setPoint(point), this.valueNow(entry));
    if (!this.isLine) {
      const point = boxPeak(f, this.terrain, start, cellScale(grid, number), accuracy);
      return { point, entry, value: f(point) };
    }
    const sample = (step: number): Sample => {
      const position = clamp(number + step, 0, grid.size - 1);
      return { t: grid.axes[0][position], value: values[entry * grid.size + position] };
    };
    const point = new Float64Array(1);
    const top = linePeak((t) => f(point.fill(t)), sample(-1), sample(0), sample(1), accuracy);
    return { point: point.fill(top.t), entry, value: top.value };
  }
}

/** Several starts can climb to one peak. */
function distinct(peaks: readonly Peak[], cell: Float64Array): Peak[] {
  const same = (a: Peak, b: Peak): boolean =>
    a.entry === b.entry &&
    a.point.every((t, i) => Math.abs(t - b.point[i]) <= 1e-2 * Math.min(cell[i], 1 + Math.abs(t)));
  return peaks
    .toSorted((a, b) => b.value - a.value)
    .filter((peak, rank, all) => all.findIndex((other) => same(peak, other)) === rank);
}

/** Finds the peaks of a function over an index set: a scan of a grid, then a local search from each high point. */
export class Scanner {
  private readonly runner: TapeRunner;
  private readonly scans: PieceScan[];

  /** `density` multiplies the size of the first grid. */
  constructor(fn: Node, domain: IndexDomain, density = 1) {
    this.runner = new TapeRunner(compileTape([fn], domain.symbols));
    // A combination of n basis functions has about n peaks. Sums with constant weights bring no new function.
    const { instructions } = this.runner.tape;
    const functions = instructions.filter(({ op, uses }) => op !== "dot" && uses & USES_INDEX).length;
    const terms = Math.min(300, functions, this.runner.frontier.length);
    this.scans = piecesOf(domain).map((piece) => {
      const dimension = piece.lower.length;
      const count = dimension === 1 ? 97 + 8 * terms : 300 * 2.5 ** dimension + 20 * terms;
      return new PieceScan(piece, domain, this.runner, Math.min(MOST_POINTS, density * count));
    });
  }

  /** From now on the grid passes through this point, so that a narrow peak there is not lost again. */
  watch(point: Float64Array): void {
    for (const scan of this.scans) scan.watch(point);
  }

  /** The peaks that may exceed `floor`, and in any case the highest of each piece; highest first. */
  peaks(x: Float64Array, floor: number, accuracy: number): Peak[] {
    this.runner.setVariables(x);
    return this.scans
      .flatMap((scan) => scan.peaks(floor, accuracy))
      .sort((a, b) => (a.value === b.value ? 0 : b.value - a.value));
  }
}

/** About `count` evenly spread points of each piece of an index set, corners included. None of a wide or moving set. */
export function spreadPoints(
  domain: IndexDomain,
  count: number,
  spacing = (fraction: number): number => fraction,
): Float64Array[] {
  if (!canBeScanned(domain)) return [];
  return piecesOf(domain).flatMap((piece) => {
    // An unbounded side is sampled over its first few units, where the data usually lives.
    const lower = piece.lower.map((end, i) => (end > -Infinity ? end : Math.min(piece.upper[i], 0) - 8));
    const upper = piece.upper.map((end, i) => (end < Infinity ? end : Math.max(lower[i], 0) + 8));
    const grid = gridOver({ lower, upper }, count, spacing);
    return pointsInside(grid, terrainOf(piece, domain), piece.limits.length > 0).filter((point) => point !== undefined);
  });
}
