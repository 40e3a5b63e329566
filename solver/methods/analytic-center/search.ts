import { dot, largestMagnitude } from "../../base/vectors";
import { coneRows, type ConicProblem } from "../../forms/conic/problem";
import type { DualMatrix, PencilDual, PencilProblem } from "../../forms/pencil/problem";
import { addGram, mirrorLower } from "../../linalg/dense";
import type { EliminatedRows } from "../../linalg/eliminated-rows";
import { coneEigenvalues } from "../../linalg/jordan";
import { addSparseTransposedProduct } from "../../linalg/sparse";
import { addScaled } from "../../linalg/vector";
import type { Cut, Inequality } from "./cut";
import { Fence } from "./fence";
import { LocalizationSet } from "./localization";
import { EigenOracle, factorsOf, levelsOf, type EigenCut, type Level } from "./oracle";

export interface SearchSettings {
  readonly vectors: number;
  readonly mostCuts: number;
  readonly fence: "ball" | "box";
  readonly start?: Float64Array;
}

/** Multipliers of the cuts, and what to divide them by. */
export interface Weights {
  readonly of: ReadonlyMap<Cut, Float64Array>;
  readonly divisor: number;
}

/** The share of the cuts that stays when there are too many. */
const KEPT_SHARE = 0.75;
/** Multipliers that shrink below this share when the fence is left out have vanished, and prove nothing. */
const LEAST_KEPT = 1e-3;

/** The localization set of a pencil problem, in the unknowns that its equalities leave free, and the best point. */
export class Search {
  readonly set: LocalizationSet;
  readonly fence: Fence;
  best: Float64Array | undefined;
  upper = Infinity;
  private floor: Cut | undefined;
  private readonly levels: (Level | undefined)[];
  private readonly oracles: EigenOracle[];
  /** The user's inequalities with their first rows, and the oracle's with their blocks. */
  private readonly given = new Map<Cut, number>();
  private readonly found = new Map<Cut, { block: number; cut: EigenCut }>();

  constructor(
    private readonly problem: PencilProblem,
    private readonly equalities: EliminatedRows,
    private readonly settings: SearchSettings,
  ) {
    const { free } = equalities;
    this.levels = levelsOf(problem);
    this.oracles = problem.blocks.map((block) => new EigenOracle(block, settings.vectors));
    this.set = new LocalizationSet(Float64Array.from(free, (j) => settings.start?.[j] || 0));
    const fenced = [...free.keys()].filter((k) => !this.levels.some((level) => level?.column === free[k]));
    this.fence = new Fence(this.set, settings.fence, fenced, 1);
    const groups = inequalityRows(problem.rest)
      .map(({ first, rows }) => ({ first, ...this.reduced(rows) }))
      // A row that always holds would only pinch the set, if it holds with equality.
      .filter(({ rows, constant }) => largestMagnitude(rows) > 0 || coneEigenvalues(constant)[0] < -1e-12);
    this.set.add(groups).forEach((cut, k) => this.given.set(cut, groups[k].first));
  }

  get point(): Float64Array {
    return this.equalities.point(this.set.point);
  }

  get cutCount(): number {
    return this.found.size;
  }

  /** Asks the oracles at the set's point, adds their cuts, and lets the floor follow. Gives the number of cone cuts. */
  query(accuracy: number): number {
    const { set, problem } = this;
    const y = this.point;
    const lifted = y.slice();
    let isFeasible = [...this.given.keys()].every(({ slack }) => coneEigenvalues(slack)[0] >= 0);
    const cuts = this.oracles.flatMap((oracle, block) => {
      const level = this.levels[block];
      const price = level ? problem.rest.c[level.column] / level.rate : Infinity;
      const { least, cuts } = oracle.query(y, accuracy / price);
      if (level) lifted[level.column] -= least / level.rate;
      else isFeasible &&= least >= 0;
      return level || least < 0 ? cuts.map((cut) => ({ block, cut })) : [];
    });

    const isFirst = this.found.size === 0;
    const spare = this.leastRelevant();
    set.add(cuts.map(({ cut }) => this.reduced(cut.rows))).forEach((cut, k) => this.found.set(cut, cuts[k]));
    set.drop(spare);
    for (const cut of spare) this.found.delete(cut);
    const value = dot(problem.rest.c, lifted) + problem.rest.constant;
    if (isFeasible && value < this.upper) this.improve(lifted, value);
    if (this.floor) set.reweigh(this.floor, set.size);
    else if (isFirst) this.fenceLevels(y, lifted);
    return cuts.filter(({ cut }) => cut.rows.length > 1).length;
  }

  /** Until a feasible point sets the floor, nothing else bounds the levels from above. */
  private fenceLevels(y: Float64Array, lifted: Float64Array): void {
    for (const level of this.levels) {
      if (!level) continue;
      const { column, rate } = level;
      this.fence.addSide(
        this.equalities.free.indexOf(column),
        Math.sign(rate),
        1 + 2 * Math.abs(lifted[column] - y[column]),
      );
    }
  }

  private improve(y: Float64Array, value: number): void {
    const { c, constant } = this.problem.rest;
    if (this.floor) this.set.loosen(this.floor, value - this.upper);
    else [this.floor] = this.set.add([this.reduced([Float64Array.from([...c.map((x) => -x), value - constant])])]);
    [this.best, this.upper] = [y, value];
  }

  /** Gives an interior to inequalities that hold only as equalities. Each gains this share of its size. */
  loosenGiven(share: number): void {
    const { b } = this.problem.rest;
    for (const [cut, first] of this.given) this.set.loosen(cut, share * Math.max(1, Math.abs(b[first])));
  }

  /** Whether the objective is the same wherever the equalities hold. */
  get isLevel(): boolean {
    return (
      largestMagnitude(this.equalities.slope(this.problem.rest.c)) <= 1e-14 * largestMagnitude(this.problem.rest.c)
    );
  }

  private leastRelevant(): Cut[] {
    const { mostCuts } = this.settings;
    if (this.found.size <= mostCuts) return [];
    const cuts = [...this.found.keys()];
    const relevance = this.set.relevance(cuts);
    const order = [...cuts.keys()].sort((i, j) => relevance[j] - relevance[i]);
    return order.slice(Math.ceil(KEPT_SHARE * mostCuts)).map((k) => cuts[k]);
  }

  /** The centre's multipliers over the floor's, and the bound that they give: inside the fence, or everywhere. */
  bound(where: "inside" | "everywhere"): (Weights & { value: number }) | undefined {
    const of = where === "inside" ? this.set.multipliers() : this.set.multipliersWithout(this.fence.cuts);
    const divisor = this.floor && of?.get(this.floor)?.[0];
    const isKept = this.floor && divisor && divisor > LEAST_KEPT * this.floor.weight * this.floor.unit[0];
    return of && isKept ? { of, divisor, value: this.upper - totalSlack(of) / divisor } : undefined;
  }

  /** Of a set without interior: multipliers that owe nothing to the fence or the floor. */
  contradiction(): PencilDual | undefined {
    const of = this.floor ? undefined : this.set.multipliersWithout(this.fence.cuts);
    const divisor = of ? -totalSlack(of) : 0;
    const before = -totalSlack(this.set.multipliers());
    return of && before > 0 && divisor > LEAST_KEPT * before ? this.dual({ of, divisor }, 0) : undefined;
  }

  dual({ of, divisor }: Weights, objectiveWeight = 1): PencilDual {
    const { rest, blocks } = this.problem;
    const z = new Float64Array(rest.b.length);
    const slope = rest.c.map((cost) => objectiveWeight * cost);
    const factors = blocks.map((): Float64Array[] => []);
    for (const [cut, weights] of of) {
      const x = weights.map((entry) => entry / divisor);
      const [first, source] = [this.given.get(cut), this.found.get(cut)];
      if (first !== undefined) z.set(x, first);
      if (!source) continue;
      factors[source.block].push(...factorsOf(source.cut, x));
      source.cut.rows.forEach((row, i) => addScaled(slope, -x[i], row.subarray(0, slope.length)));
    }
    addSparseTransposedProduct(slope, -1, rest.A, z);
    this.equalities.addMultipliers(z, slope);
    return { z, matrices: blocks.map(({ order }, k) => dualMatrix(factors[k], order)) };
  }

  private reduced(rows: readonly Float64Array[]): Inequality {
    const { equalities } = this;
    const [n, width] = [equalities.origin.length, equalities.free.length];
    const reduced = new Float64Array(rows.length * width);
    rows.forEach((row, i) => reduced.set(equalities.slope(row), i * width));
    return { rows: reduced, constant: Float64Array.from(rows, (row) => row[n] + dot(equalities.origin, row)) };
  }
}

function totalSlack(multipliers: Weights["of"]): number {
  return [...multipliers].reduce((sum, [{ slack }, x]) => sum + dot(slack, x), 0);
}

/** Each linear inequality and each cone, as full rows that end with their constants. */
function inequalityRows({ A, b, cones }: ConicProblem): { first: number; rows: Float64Array[] }[] {
  const fullRow = (i: number): Float64Array => {
    const row = new Float64Array(A.cols + 1);
    for (let p = A.start[i]; p < A.start[i + 1]; p++) row[A.column[p]] = A.value[p];
    return row.fill(b[i], A.cols);
  };
  let next = 0;
  return cones.flatMap((cone) => {
    const first = (next += coneRows(cone)) - coneRows(cone);
    const rows = cone.kind === "zero" ? [] : Array.from({ length: cone.size }, (_, i) => fullRow(first + i));
    return cone.kind === "second-order" ? [{ first, rows }] : rows.map((row, i) => ({ first: first + i, rows: [row] }));
  });
}

function dualMatrix(vectors: readonly Float64Array[], order: number): DualMatrix {
  const rank = vectors.length;
  const factors = new Float64Array(rank * order);
  vectors.forEach((vector, k) => factors.set(vector, k * order));
  if (rank <= order) return { factors, rank };
  const dense = new Float64Array(order * order);
  addGram(dense, factors, order, rank, "columns");
  mirrorLower(dense, order);
  return { dense };
}
