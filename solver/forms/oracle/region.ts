import { SparseBuilder, rowProduct, type SparseMatrix } from "../../linalg/sparse";
import { sizeOf } from "../../model/graph";
import type { Block, Instance } from "../../model/instance";
import type { ConicProblem } from "../conic/problem";
import { PartMaker } from "../parts";
import type { Multiplier } from "../program/multipliers";
import type { AggregateCut, Polyhedron } from "./problem";

/** The entry of a block that a limit comes from, and its coefficient. */
interface Origin {
  readonly block: Block;
  readonly entry: number;
  readonly weight: number;
}

/** The affine equalities and inequalities of an instance as a polyhedron, with the way back for multipliers. */
export class ModelRegion {
  readonly polyhedron?: Polyhedron;
  private readonly blocks: readonly Block[];
  private readonly ofLower: Origin[] = [];
  private readonly ofUpper: Origin[] = [];
  private readonly ofRows: Origin[] = [];

  constructor(instance: Instance) {
    this.blocks = instance.blocks.filter(({ domain }) => !domain);
    if (this.blocks.length === 0) return;
    const lower = new Float64Array(instance.unknowns).fill(-Infinity);
    const upper = new Float64Array(instance.unknowns).fill(Infinity);
    const rows = new SparseBuilder(instance.unknowns);
    const rowLower: number[] = [];
    const rowUpper: number[] = [];
    for (const { block, forms } of new PartMaker(instance).finiteParts()) {
      const isEquality = block.cone === "zero";
      forms.forEach(({ constant, columns, weights }, entry) => {
        if (constant === Infinity || (columns.length === 0 && (isEquality ? constant === 0 : constant >= 0))) return;
        if (columns.length === 1) {
          const [column, weight] = [columns[0], weights[0]];
          const limit = -constant / weight + 0;
          const origin = { block, entry, weight };
          if ((isEquality || weight > 0) && limit > lower[column])
            [lower[column], this.ofLower[column]] = [limit, origin];
          if ((isEquality || weight < 0) && limit < upper[column])
            [upper[column], this.ofUpper[column]] = [limit, origin];
          return;
        }
        const order = Array.from(columns, (_, k) => k).sort((a, b) => columns[a] - columns[b]);
        for (const k of order) rows.add(columns[k], weights[k]);
        rows.endRow();
        rowLower.push(-constant);
        rowUpper.push(isEquality ? -constant : Infinity);
        this.ofRows.push({ block, entry, weight: 1 });
      });
    }
    const limits = { rowLower: Float64Array.from(rowLower), rowUpper: Float64Array.from(rowUpper) };
    this.polyhedron = { lower, upper, rows: rows.build(), ...limits };
  }

  multipliers({ normals }: AggregateCut): Multiplier[] {
    if (!normals) return [];
    const values = new Map(this.blocks.map((block) => [block, new Float64Array(sizeOf(block.expression))]));
    const charge = (origin: Origin | undefined, normal: number): void => {
      const own = origin && values.get(origin.block);
      if (own && normal !== 0) own[origin.entry] -= normal / origin.weight;
    };
    normals.ofBounds.forEach((normal, j) => charge((normal > 0 ? this.ofUpper : this.ofLower)[j], normal));
    normals.ofRows.forEach((normal, i) => charge(this.ofRows[i], normal));
    return [...values].map(([block, own]) => ({ block, values: own }));
  }
}

function termSize({ start, column, value }: SparseMatrix, row: number, x: Float64Array): number {
  let size = 0;
  for (let p = start[row]; p < start[row + 1]; p++) size += Math.abs(value[p]) * Math.max(1, Math.abs(x[column[p]]));
  return size;
}

/** The worst violation at x, also as a share of its row's terms. */
export function violationOf(region: Polyhedron, x: Float64Array): { absolute: number; relative: number } {
  const { lower, upper, rows, rowLower, rowUpper } = region;
  let absolute = x.reduce((most, value, j) => Math.max(most, lower[j] - value, value - upper[j]), 0);
  let relative = absolute;
  rowLower.forEach((least, i) => {
    const product = rowProduct(rows, i, x);
    const amount = Math.max(least - product, product - rowUpper[i]);
    if (amount > 0)
      [absolute, relative] = [Math.max(absolute, amount), Math.max(relative, amount / termSize(rows, i, x))];
  });
  return { absolute, relative };
}

export function contains(region: Polyhedron, x: Float64Array, accuracy: number): boolean {
  return violationOf(region, x).relative <= accuracy;
}

/** The cone program whose solution is the point of the polyhedron that is nearest to `target`. */
export function projectionProblem(region: Polyhedron, target: Float64Array): ConicProblem {
  const { lower, upper, rows, rowLower, rowUpper } = region;
  const [A, identity] = [new SparseBuilder(target.length), new SparseBuilder(target.length)];
  const b: number[] = [];
  const visitLimits = (visit: (least: number, most: number, write: (sign: number) => void) => void): void => {
    lower.forEach((least, j) => visit(least, upper[j], (sign) => A.add(j, sign)));
    rowLower.forEach((least, i) =>
      visit(least, rowUpper[i], (sign) => {
        for (let p = rows.start[i]; p < rows.start[i + 1]; p++) A.add(rows.column[p], sign * rows.value[p]);
      }),
    );
  };
  const addRow = (write: (sign: number) => void, sign: number, limit: number): void => {
    if (!Number.isFinite(limit)) return;
    write(sign);
    A.endRow();
    b.push(-sign * limit);
  };
  visitLimits((least, most, write) => least === most && addRow(write, 1, least));
  const equalities = b.length;
  visitLimits((least, most, write) => {
    if (least === most) return;
    addRow(write, 1, least);
    addRow(write, -1, most);
  });
  target.forEach((_, j) => {
    identity.add(j, 1);
    identity.endRow();
  });
  const cones = [
    { kind: "zero", size: equalities },
    { kind: "nonnegative", size: b.length - equalities },
  ] as const;
  return {
    P: identity.build(),
    c: target.map((value) => -value),
    constant: 0,
    A: A.build(),
    b: Float64Array.from(b),
    cones: cones.filter(({ size }) => size > 0),
  };
}
