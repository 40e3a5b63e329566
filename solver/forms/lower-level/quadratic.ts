import { isSumOfSquares } from "../../model/lowering/atoms";
import type { Linear } from "../../model/lowering/linear";
import type { Polyhedron } from "../oracle/problem";
import { sparseFromForms } from "../program/to-conic";
import type { PosedLevel } from "./posed";

/** Minimize y'Qy / 2 + q'y + constant over the region. */
export interface QuadraticLevel {
  readonly Q: Float64Array;
  readonly q: Float64Array;
  readonly constant: number;
  readonly region: Polyhedron;
}

/** The cost of a level, if it is a quadratic and its set a polyhedron. */
export function quadraticLevel({ table, cost, parts, box }: PosedLevel): QuadraticLevel | undefined {
  if (!parts.every(({ forms }) => forms.every((form) => table.isAffine(form)))) return undefined;
  const n = table.unknowns;
  const [Q, q] = [new Float64Array(n * n), new Float64Array(n)];
  let { constant } = cost;
  const addProduct = (weight: number, a: Linear, b: Linear): void => {
    constant += weight * a.constant * b.constant;
    b.columns.forEach((j, l) => (q[j] += weight * a.constant * b.weights[l]));
    a.columns.forEach((i, k) => {
      q[i] += weight * b.constant * a.weights[k];
      b.columns.forEach((j, l) => {
        Q[i * n + j] += weight * a.weights[k] * b.weights[l];
        Q[j * n + i] += weight * a.weights[k] * b.weights[l];
      });
    });
  };
  for (const [k, column] of cost.columns.entries()) {
    const [atom, weight] = [table.atomAt(column), cost.weights[k]];
    if (!atom) q[column] += weight;
    else if (!atom.args.every((arg) => table.isAffine(arg))) return undefined;
    else if (atom.kind === "product") addProduct(weight, atom.args[0], atom.args[1]);
    else if (isSumOfSquares(atom)) for (const arg of atom.args) addProduct(weight, arg, arg);
    else return undefined;
  }
  // A row of one term is in the box already.
  const rows = parts.flatMap(({ block, forms }) =>
    forms.filter(({ columns }) => columns.length !== 1).map((form) => ({ form, isEquality: block.cone === "zero" })),
  );
  const region = {
    ...box,
    rows: sparseFromForms(
      rows.map(({ form }) => form),
      n,
    ),
    rowLower: Float64Array.from(rows, ({ form }) => -form.constant),
    rowUpper: Float64Array.from(rows, ({ form, isEquality }) => (isEquality ? -form.constant : Infinity)),
  };
  return { Q, q, constant, region };
}

function numbersOf({ Q, q, constant, region }: QuadraticLevel): ArrayLike<number>[] {
  const { lower, upper, rows, rowLower, rowUpper } = region;
  return [Q, q, [constant], lower, upper, rows.start, rows.column, rows.value, rowLower, rowUpper];
}

export function isSameQuadratic(a: QuadraticLevel, b: QuadraticLevel): boolean {
  const others = numbersOf(b);
  return numbersOf(a).every(
    (own, k) => own.length === others[k].length && Array.from(own).every((value, i) => value === others[k][i]),
  );
}
