import type { Location } from "../../base/finding";
import { transposeSparse } from "../../linalg/sparse";
import { Bounds } from "../../model/bounds";
import * as build from "../../model/build";
import type { Node, Variable } from "../../model/graph";
import { blocksOf, type Block, type Instance } from "../../model/instance";
import { ZERO_FORM, columnForm, type Linear } from "../../model/lowering/linear";
import type { ConeKind } from "../../model/model";
import { SparseMap } from "../../model/sparse-map";
import { coneRows } from "../conic/problem";
import { rowScales, sparseFromForms } from "../program/to-conic";
import type { RobustRow } from "./reading";

/** A robust row with the two blocks of the counterpart whose multipliers give its worst case. */
export interface DualizedRow {
  readonly row: RobustRow;
  readonly guarantee: Block;
  readonly balance: Block;
  /** The first column of its λ. */
  readonly first: number;
}

export interface Counterpart {
  /** Its first unknowns are the model's, and its first blocks those of the model that stay. */
  readonly instance: Instance;
  readonly dualized: readonly DualizedRow[];
}

function vectorOf(offset: number, count: number, at: Location): Variable {
  const shape = { rows: count, cols: 1, dimensions: 1, origin: [1, 1] as const };
  return { name: "dual", at, offset, count, ...shape, symmetric: false, integer: false, role: "decision" };
}

/** The forms as a vector, or as the lower triangle of a symmetric matrix of that order. */
function nodeOf(forms: readonly Linear[], unknowns: Node, order?: number): Node {
  const { start, column, value } = sparseFromForms(forms, forms.reduce(columnsReached, 0));
  const row = Int32Array.from(forms.keys());
  const constant = Float64Array.from(forms, (form) => form.constant);
  const map = new SparseMap({ row, constant, start, column, value }, 0, order ?? forms.length, order !== undefined);
  return build.sparseAffine(map, unknowns, unknowns.at);
}

function columnsReached(most: number, { columns }: Linear): number {
  return columns.reduce((reach, column) => Math.max(reach, column + 1), most);
}

/**
 * Over the set Ay + b in K, the least of a'y is the largest -b'λ with A'λ = a and λ in the dual cone. So the row holds
 * if some such λ has nominal - b'λ >= 0. The unknowns from `first` on are λ.
 */
function dualize(row: RobustRow, first: number, unknowns: Node): [DualizedRow, Block[]] {
  const { A, b, cones } = row.set.conic;
  const { constraint, member } = row.block;
  const blockOf = (cone: ConeKind, expression: Node): Block =>
    blocksOf(constraint, { indices: member.indices, requirements: [{ cone, expression }] })[0];

  const priced = [...b.keys()].filter((i) => b[i] !== 0);
  const price = { constant: 0, columns: priced.map((i) => first + i), weights: priced.map((i) => b[i]) };
  const guarantee = blockOf("nonnegative", build.minus(row.nominal, nodeOf([price], unknowns), constraint.at));

  const { start, column, value } = transposeSparse(A);
  const balances = Array.from({ length: A.cols }, (_, j): Linear => {
    const slope = row.slopes.get(j) ?? ZERO_FORM;
    const [columns, weights] = [[...slope.columns], [...slope.weights]];
    for (let p = start[j]; p < start[j + 1]; p++) {
      columns.push(first + column[p]);
      weights.push(-value[p]);
    }
    return { constant: slope.constant, columns, weights };
  });
  const balance = blockOf("zero", nodeOf(balances, unknowns));

  const blocks = [guarantee, balance];
  const scales = rowScales(cones);
  let next = 0;
  for (const cone of cones) {
    const forms = Array.from({ length: coneRows(cone) }, () => columnForm(first + next, 1 / scales[next++]));
    const order = cone.kind === "semidefinite" ? cone.size : undefined;
    if (cone.kind !== "zero") blocks.push(blockOf(cone.kind, nodeOf(forms, unknowns, order)));
  }
  return [{ row, guarantee, balance, first }, blocks];
}

/** The instance in which finitely many constraints stand for each of the given blocks. */
export function counterpartOf(instance: Instance, robust: ReadonlyMap<Block, readonly RobustRow[]>): Counterpart {
  const rows = [...robust.values()].flat();
  const { at } = [...robust.keys()][0].constraint;
  const count = rows.reduce((sum, { set }) => sum + set.conic.b.length, 0);
  const unknowns = instance.unknowns + count;
  const all = build.variableNode(vectorOf(0, unknowns, at));
  const blocks = instance.blocks.filter((block) => !robust.has(block));
  const bounds = new Bounds(unknowns, [...blocks]);
  let first = instance.unknowns;
  const dualized = rows.map((row) => {
    const [own, added] = dualize(row, first, all);
    first += row.set.conic.b.length;
    for (const block of added) blocks.push(block);
    return own;
  });
  const model = { ...instance.model, variables: [...instance.model.variables, vectorOf(instance.unknowns, count, at)] };
  const suprema = instance.suprema.filter(({ block }) => !robust.has(block));
  return { instance: { ...instance, model, unknowns, blocks, bounds, suprema }, dualized };
}
