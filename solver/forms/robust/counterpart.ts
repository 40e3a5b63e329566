import type { Location } from "../../base/finding";
import { Bounds } from "../../model/bounds";
import * as build from "../../model/build";
import type { Node, Variable } from "../../model/graph";
import { blocksOf, type Block, type Instance } from "../../model/instance";
import { ZERO_FORM, columnForm, combination, scaled, type Linear } from "../../model/lowering/linear";
import type { ConeKind } from "../../model/model";
import { SparseMap } from "../../model/sparse-map";
import { coneRows } from "../conic/problem";
import { rowScales, sparseFromForms } from "../program/to-conic";
import type { RobustRow } from "./reading";

/** A robust row with the blocks of the counterpart whose multipliers give its worst case. */
export interface DualizedRow {
  readonly row: RobustRow;
  /** λ, as forms in the counterpart's unknowns. */
  readonly prices: readonly Linear[];
  readonly guarantee: Block;
  /** The rows of A'λ = a for the columns that have no pivot. */
  readonly balance: Block;
  /** For each cone of the set, the block that keeps its λ in the dual cone. */
  readonly cones: readonly Block[];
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

function dualCount({ set }: RobustRow): number {
  return set.conic.b.length - set.pivots.length;
}

/**
 * Over the set Ay + b in K, the least of a'y is the largest -b'λ with A'λ = a and λ in the dual cone. So the row holds
 * if some such λ has nominal - b'λ >= 0. A pivot fixes one entry of λ, and the others are the unknowns from `first` on.
 */
function dualize(row: RobustRow, first: number, unknowns: Node): DualizedRow {
  const { conic, transposed, pivots, balanced } = row.set;
  const { constraint, member } = row.block;
  const blockOf = (cone: ConeKind, expression: Node): Block =>
    blocksOf(constraint, { indices: member.indices, requirements: [{ cone, expression }] })[0];
  const slopeOf = (j: number): Linear => row.slopes.get(j) ?? ZERO_FORM;

  const fixed = new Map(pivots.map((pivot) => [pivot.row, scaled(1 / pivot.value, slopeOf(pivot.column))]));
  const prices = Array.from(conic.b, (_, i) => fixed.get(i) ?? columnForm(first++));
  const price = combination(prices.map((form, i) => [conic.b[i], form]));
  const guarantee = blockOf("nonnegative", build.minus(row.nominal, nodeOf([price], unknowns), constraint.at));

  const { start, column, value } = transposed;
  const balances = balanced.map((j) => {
    const terms: [number, Linear][] = [[1, slopeOf(j)]];
    for (let p = start[j]; p < start[j + 1]; p++) terms.push([-value[p], prices[column[p]]]);
    return combination(terms);
  });
  const balance = blockOf("zero", nodeOf(balances.length > 0 ? balances : [ZERO_FORM], unknowns));

  const scales = rowScales(conic.cones);
  let next = 0;
  const cones = conic.cones.map((cone) => {
    const forms = Array.from({ length: coneRows(cone) }, () => scaled(1 / scales[next], prices[next++]));
    return blockOf(cone.kind, nodeOf(forms, unknowns, cone.kind === "semidefinite" ? cone.size : undefined));
  });
  return { row, prices, guarantee, balance, cones };
}

/**
 * The multipliers of A'λ = a, over the `weight` of the guarantee, are a point of the set with its auxiliary columns.
 * Those of the dual cones are Ay + b times the weight, which gives the columns that have a pivot.
 */
export function liftedPoint(
  { row: { set }, balance, cones }: DualizedRow,
  multipliers: ReadonlyMap<Block, Float64Array>,
  weight: number,
): Float64Array {
  const point = new Float64Array(set.conic.A.cols);
  const ofBalance = multipliers.get(balance);
  set.balanced.forEach((j, k) => (point[j] = (ofBalance?.[k] ?? 0) / weight));
  for (const { row, column, value, cone, entry } of set.pivots)
    point[column] = ((multipliers.get(cones[cone])?.[entry] ?? 0) / weight - set.conic.b[row]) / value;
  return point;
}

/** The instance in which finitely many constraints stand for each of the given blocks. */
export function counterpartOf(instance: Instance, robust: ReadonlyMap<Block, readonly RobustRow[]>): Counterpart {
  const rows = [...robust.values()].flat();
  const { at } = [...robust.keys()][0].constraint;
  const count = rows.reduce((sum, row) => sum + dualCount(row), 0);
  const unknowns = instance.unknowns + count;
  const all = build.variableNode(vectorOf(0, unknowns, at));
  const blocks = instance.blocks.filter((block) => !robust.has(block));
  const bounds = new Bounds(unknowns, [...blocks]);
  let first = instance.unknowns;
  const dualized = rows.map((row) => {
    const own = dualize(row, first, all);
    first += dualCount(row);
    blocks.push(own.guarantee, own.balance);
    // The λ of an equality is free.
    for (const block of own.cones) if (block.cone !== "zero") blocks.push(block);
    return own;
  });
  const model = { ...instance.model, variables: [...instance.model.variables, vectorOf(instance.unknowns, count, at)] };
  const suprema = instance.suprema.filter(({ block }) => !robust.has(block));
  return { instance: { ...instance, model, unknowns, blocks, bounds, suprema }, dualized };
}
