import { clamp, largestMagnitude } from "../../base/vectors";
import type { ConicProblem } from "../../forms/conic/problem";
import { sparseFromForms } from "../../forms/program/to-conic";
import { columnForm, scaled, sumOf, type Linear } from "../../model/lowering/linear";
import { dualBound } from "../../verify/bound";
import { checkedContradiction } from "../../verify/contradiction";
import { LinearProgram, type LpStatus } from "../simplex/linear-program";
import { formOf, isMet, type Cut, type WeightedCut } from "./body";

/** Cuts whose sum bounds the cost from below by `value`, or contradicts itself if that is infinite. */
export interface Proof {
  readonly value: number;
  readonly terms: readonly WeightedCut[];
}

export type OuterSolution =
  /** There is no proof while the artificial box holds the point back. */
  | { readonly kind: "optimal"; readonly point: Float64Array; readonly proof?: Proof; readonly shiftPrice: number }
  | { readonly kind: "infeasible"; readonly proof?: Proof }
  | { readonly kind: "failed" };

/** The artificial limits that keep the linear program bounded. */
export interface Reach {
  readonly radius: number;
  readonly centre?: Float64Array;
}

interface Row {
  readonly cut: Cut;
  readonly scale: number;
  /** The last solve in which it had a multiplier. Infinity for a row that is never dropped. */
  used: number;
}

type Limits = { readonly value: number; readonly cut?: Cut }[];

export const LP_TOLERANCE = 1e-10;

export function addForms(program: LinearProgram, forms: Linear[], columns: number, areEqual: boolean[] = []): void {
  const lower = Float64Array.from(forms, ({ constant }) => -constant);
  const upper = lower.map((value, k) => (areEqual[k] ? value : Infinity));
  program.addRows({ matrix: sparseFromForms(forms, columns), lower, upper });
}

/** The outer approximation: the linear rows and the pool of cuts, in a linear program that keeps its basis. */
export class Outer {
  private rows: Row[] = [];
  private solves = 0;
  private readonly given: { lower: Limits; upper: Limits };
  private limits: { lower: Limits; upper: Limits };

  private constructor(
    private readonly program: LinearProgram,
    private readonly cost: Float64Array,
    private readonly constant: number,
    private readonly accuracy: number,
  ) {
    const none = (value: number): Limits => Array.from(cost, () => ({ value }));
    this.limits = this.given = { lower: none(-Infinity), upper: none(Infinity) };
  }

  static async create(cost: Float64Array, constant: number, linear: readonly Cut[], accuracy: number): Promise<Outer> {
    const zeros = new Float64Array(cost.length + 1);
    const program = await LinearProgram.create({ cost: zeros, lower: zeros, upper: zeros }, LP_TOLERANCE);
    const outer = new Outer(program, cost, constant, accuracy);
    const rows = linear.filter((cut) => !outer.takeAsLimit(cut));
    outer.add(rows, Infinity);
    return outer;
  }

  get cutCount(): number {
    return this.rows.filter(({ used }) => used < Infinity).length;
  }

  /** Replaces the limits of the last branch. The cuts hold for all branches, and stay. */
  branch(columns: readonly number[], lower: Float64Array, upper: Float64Array): void {
    this.limits = { lower: [...this.given.lower], upper: [...this.given.upper] };
    const limit = (j: number, sign: number, value: number): Limits[number] => ({
      value,
      cut: { form: { ...columnForm(j, sign), constant: -sign * value }, shiftWeight: 0, source: { kind: "branch" } },
    });
    columns.forEach((j, k) => {
      this.limits.lower[j] = limit(j, 1, lower[k]);
      this.limits.upper[j] = limit(j, -1, upper[k]);
    });
  }

  rangeOf(column: number): [number, number] {
    return [this.limits.lower[column].value, this.limits.upper[column].value];
  }

  /** The nearest point within the limits, with no shift. */
  clamped(y?: Float64Array): Float64Array {
    return Float64Array.from([...this.cost.map((_, j) => clamp(y?.[j] || 0, ...this.rangeOf(j))), 0]);
  }

  /** The rows that are no cuts and no limits. */
  get linearRows(): Cut[] {
    return this.rows.filter(({ used }) => used === Infinity).map(({ cut }) => cut);
  }

  add(cuts: readonly Cut[], used = this.solves): void {
    const rows = cuts.map((cut) => {
      const { weights, constant } = cut.form;
      return { cut, used, scale: 1 / (largestMagnitude(weights) || Math.abs(constant) || cut.shiftWeight || 1) };
    });
    const shift = columnForm(this.cost.length);
    addForms(
      this.program,
      rows.map(({ cut, scale }) => scaled(scale, sumOf(cut.form, scaled(cut.shiftWeight, shift)))),
      this.cost.length + 1,
      cuts.map((cut) => cut.isEquality ?? false),
    );
    this.rows = this.rows.concat(rows);
  }

  /** Adds the cuts that the point violates, and counts them. */
  cutOff(point: Float64Array, cuts: readonly Cut[]): number {
    const violated = cuts.filter((cut) => !isMet(cut, point));
    this.add(violated);
    return violated.length;
  }

  dropIdle(solves: number): void {
    const isIdle = ({ used }: Row): boolean => used < this.solves - solves;
    this.program.removeRows(this.rows.flatMap((row, i) => (isIdle(row) ? [i] : [])));
    this.rows = this.rows.filter((row) => !isIdle(row));
  }

  minimizeCost(reach: Reach): OuterSolution {
    const size = largestMagnitude(this.cost) || 1;
    const status = this.solve(Float64Array.from([...this.cost.map((entry) => entry / size), 0]), reach, [0, 0]);
    if (status === "infeasible") return { kind: status, proof: this.contradiction() };
    if (status !== "optimal") return { kind: "failed" };
    const { x, rowMultipliers } = this.program.solution();
    const point = this.clamped(x);
    const terms = this.termsOf(
      rowMultipliers.map((entry) => entry * size),
      point,
    );
    const { conic, z } = this.sumOfTerms(terms);
    const { value, stationarity } = dualBound(conic, { x: point.subarray(0, -1), z });
    const proof = stationarity <= this.accuracy && Number.isFinite(value) ? { value, terms } : undefined;
    const shiftPrice = terms.reduce((sum, { cut, weight }) => sum + weight * cut.shiftWeight, 0);
    return { kind: "optimal", point, proof, shiftPrice };
  }

  /** The point that meets all cuts by the widest margin, up to 1. Its shift is minus that margin. */
  minimizeShift(reach: Reach): Float64Array | undefined {
    const cost = new Float64Array(this.cost.length + 1).fill(1, -1);
    if (this.solve(cost, reach, [-1, Infinity]) !== "optimal") return undefined;
    const { x, rowMultipliers } = this.program.solution();
    this.markUsed(rowMultipliers);
    return this.clamped(x).fill(x[this.cost.length], -1);
  }

  dispose(): void {
    this.program.dispose();
  }

  private solve(cost: Float64Array, { radius, centre }: Reach, shift: [number, number]): LpStatus {
    const middle = this.clamped(centre);
    this.cost.forEach((_, j) => {
      const [lower, upper] = this.rangeOf(j);
      this.program.setColumnBounds(j, Math.max(lower, middle[j] - radius), Math.min(upper, middle[j] + radius));
    });
    this.program.setColumnBounds(this.cost.length, ...shift);
    this.program.setCosts(cost);
    this.solves++;
    const pivots = 1000 + 50 * (this.rows.length + this.cost.length);
    const status = this.program.solve(pivots);
    // A second run starts from a fresh factorization.
    return status === "failed" ? this.program.solve(pivots) : status;
  }

  private contradiction(): Proof | undefined {
    const multipliers = this.program.farkasMultipliers();
    if (!multipliers) return undefined;
    const terms = this.termsOf(multipliers);
    const { conic, z } = this.sumOfTerms(terms);
    return checkedContradiction(conic, z) && { value: Infinity, terms };
  }

  private markUsed(multipliers: Float64Array): void {
    this.rows.forEach((row, i) => multipliers[i] !== 0 && (row.used = Math.max(row.used, this.solves)));
  }

  /** The true limits take what the rows leave of the cost: those that the optimum touches, or any in a contradiction. */
  private termsOf(multipliers: Float64Array, optimum?: Float64Array): WeightedCut[] {
    this.markUsed(multipliers);
    const terms = this.rows
      .map(({ cut, scale }, i) => ({ cut, weight: scale * multipliers[i] }))
      .filter(({ cut, weight }) => weight > 0 || (weight < 0 && cut.isEquality));
    const left = this.cost.map((entry) => (optimum ? entry : 0));
    for (const { cut, weight } of terms) cut.form.columns.forEach((j, k) => (left[j] -= weight * cut.form.weights[k]));
    const { columns, weights } = formOf(left, 0);
    columns.forEach((j, k) => {
      const { cut, value } = (weights[k] > 0 ? this.limits.lower : this.limits.upper)[j];
      if (cut && (!optimum || optimum[j] === value)) terms.push({ cut, weight: weights[k] / cut.form.weights[0] });
    });
    return terms;
  }

  private sumOfTerms(terms: readonly WeightedCut[]): { conic: ConicProblem; z: Float64Array } {
    const forms = terms.map(({ cut, weight }) => scaled(Math.sign(weight), cut.form));
    const conic: ConicProblem = {
      c: this.cost,
      constant: this.constant,
      A: sparseFromForms(forms, this.cost.length),
      b: Float64Array.from(forms, ({ constant }) => constant),
      cones: [{ kind: "nonnegative", size: forms.length }],
    };
    return { conic, z: Float64Array.from(terms, ({ weight }) => Math.abs(weight)) };
  }

  /** A limit that crosses another stays a row, so that the simplex method finds the contradiction. */
  private takeAsLimit(cut: Cut): boolean {
    const { columns, weights, constant } = cut.form;
    if (columns.length !== 1) return false;
    const [j, value] = [columns[0], -constant / weights[0]];
    const [lower, upper] = this.rangeOf(j);
    const [isLower, isUpper] = [cut.isEquality || weights[0] > 0, cut.isEquality || weights[0] < 0];
    if (!Number.isFinite(value) || (isLower && value > upper) || (isUpper && value < lower)) return false;
    if (isLower && value > lower) this.given.lower[j] = { value, cut };
    if (isUpper && value < upper) this.given.upper[j] = { value, cut };
    return true;
  }
}
