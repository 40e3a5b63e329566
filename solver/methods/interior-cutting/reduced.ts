import { coneRows, type ConicProblem } from "../../forms/conic/problem";
import { toConic } from "../../forms/program/to-conic";
import type { FamilyRow } from "../../model/family";
import type { Instance } from "../../model/instance";
import { integerColumns } from "../../model/integers";
import { Accumulator, type Linear } from "../../model/lowering/linear";
import { finiteProgram } from "../interior-point/finite";

export interface Box {
  readonly lower: Float64Array;
  readonly upper: Float64Array;
}

/** The `family` of a row that is written out among the instance's blocks. */
export const WRITTEN = -1;

/** A row in the reduced columns: the model's row divided by `scale`, so that its largest weight is 1. */
export interface Row extends Linear {
  readonly family: number;
  readonly id: number;
  readonly scale: number;
  readonly isEquality: boolean;
}

/** The written part of a linear model, with fixed unknowns and complements of binary ones substituted out. */
export class Reduced {
  readonly conic: ConicProblem;
  readonly box: Box;
  readonly cost: Float64Array;
  readonly constant: number;
  readonly integers: number[];
  /** The written rows that are no bounds. */
  readonly rows: Row[] = [];
  readonly hasCrossedBounds: boolean;
  /** Original column j is offset[j] + sign[j] x[place[j]], where a fixed one has the sign 0. */
  readonly place: Int32Array;
  readonly sign: Int8Array;
  readonly offset: Float64Array;
  /** For each original column, the row of `conic` that gives its lower and its upper bound, or -1. */
  readonly boundRows: { readonly lower: Int32Array; readonly upper: Int32Array };
  private readonly sum = new Accumulator();

  constructor(readonly instance: Instance) {
    const { c, constant, cones } = (this.conic = toConic(finiteProgram(instance)));
    const isEquality = cones.flatMap((cone) => new Array<boolean>(coneRows(cone)).fill(cone.kind === "zero"));
    const whole = new Set(integerColumns(instance));
    this.boundRows = { lower: new Int32Array(c.length).fill(-1), upper: new Int32Array(c.length).fill(-1) };
    const { lower, upper } = this.gatherBounds(isEquality, whole);
    this.hasCrossedBounds = lower.some((least, j) => least > upper[j]);
    const partners = this.complements(isEquality, (j) => whole.has(j) && lower[j] === 0 && upper[j] === 1);

    this.place = new Int32Array(c.length);
    this.sign = new Int8Array(c.length);
    this.offset = new Float64Array(c.length);
    const kept: number[] = [];
    for (let j = 0; j < c.length; j++) {
      const partner = partners.get(j);
      if (lower[j] >= upper[j]) this.offset[j] = lower[j];
      else if (partner === undefined) [this.place[j], this.sign[j]] = [kept.push(j) - 1, 1];
      else
        [this.place[j], this.sign[j], this.offset[j]] = [
          this.place[partner],
          -this.sign[partner],
          1 - this.offset[partner],
        ];
    }
    this.box = { lower: Float64Array.from(kept, (j) => lower[j]), upper: Float64Array.from(kept, (j) => upper[j]) };
    this.integers = kept.flatMap((j, k) => (whole.has(j) ? [k] : []));
    this.cost = new Float64Array(kept.length);
    this.constant = c.reduce((total, weight, j) => total + weight * this.offset[j], constant);
    c.forEach((weight, j) => this.sign[j] !== 0 && (this.cost[this.place[j]] += weight * this.sign[j]));
    isEquality.forEach((isTight, i) => {
      if (this.widthOf(i) === 1) return;
      const row = this.reduce(this.writtenRow(i), WRITTEN, isTight);
      const failure = isTight ? Math.abs(row.constant) : -row.constant;
      if (row.columns.length > 0 || failure > 0) this.rows.push(row);
    });
  }

  reduce({ id, constant, columns, weights }: FamilyRow, family: number, isEquality = false): Row {
    const { place, sign, offset, sum } = this;
    const form = sum.collect(() =>
      columns.forEach((j, k) => sign[j] !== 0 && sum.addTerm(place[j], sign[j] * weights[k])),
    );
    const shifted = columns.reduce((total, j, k) => total + weights[k] * offset[j], constant);
    const scale = form.weights.reduce((most, weight) => Math.max(most, Math.abs(weight)), 0) || 1;
    const scaled = form.weights.map((weight) => weight / scale);
    return { family, id, scale, isEquality, constant: shifted / scale, columns: form.columns, weights: scaled };
  }

  /** The original columns at a reduced point or, with `offsetShare` 0, along a reduced direction. */
  expand(x: Float64Array, offsetShare = 1): Float64Array {
    const { place, sign } = this;
    return this.offset.map((offset, j) => offsetShare * offset + (sign[j] === 0 ? 0 : sign[j] * x[place[j]]));
  }

  private widthOf(i: number): number {
    return this.conic.A.start[i + 1] - this.conic.A.start[i];
  }

  private writtenRow(id: number): FamilyRow {
    const { A, b } = this.conic;
    const [from, to] = [A.start[id], A.start[id + 1]];
    return { id, constant: b[id], columns: A.column.subarray(from, to), weights: A.value.subarray(from, to) };
  }

  private gatherBounds(isEquality: readonly boolean[], whole: ReadonlySet<number>): Box {
    const { A, b } = this.conic;
    const lower = new Float64Array(A.cols).fill(-Infinity);
    const upper = new Float64Array(A.cols).fill(Infinity);
    isEquality.forEach((isTight, i) => {
      if (this.widthOf(i) !== 1) return;
      const [j, weight] = [A.column[A.start[i]], A.value[A.start[i]]];
      const limit = -b[i] / weight + 0;
      if ((isTight || weight > 0) && limit > lower[j]) [lower[j], this.boundRows.lower[j]] = [limit, i];
      if ((isTight || weight < 0) && limit < upper[j]) [upper[j], this.boundRows.upper[j]] = [limit, i];
    });
    for (const j of whole) [lower[j], upper[j]] = [Math.ceil(lower[j] - 1e-9) + 0, Math.floor(upper[j] + 1e-9)];
    return { lower, upper };
  }

  /** For each binary column that an equality makes 1 minus an earlier one: that one. */
  private complements(isEquality: readonly boolean[], isBinary: (column: number) => boolean): Map<number, number> {
    const partners = new Map<number, number>();
    isEquality.forEach((isTight, i) => {
      if (!isTight || this.widthOf(i) !== 2) return;
      const { constant, columns, weights } = this.writtenRow(i);
      if (constant !== 0 && weights.every((weight) => weight === -constant) && columns.every(isBinary))
        partners.set(columns[1], columns[0]);
    });
    return partners;
  }
}
