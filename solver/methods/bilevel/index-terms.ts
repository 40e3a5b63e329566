import { isPower } from "../../model/functions/scalar";
import type { Atom, AtomTable } from "../../model/lowering/atoms";
import type { Linear } from "../../model/lowering/linear";

export const NONE = -1;
/** In place of a column: some nonlinear function of the variables. */
const NONLINEAR = -2;

/** weight * x[column] * y[first] * y[second]. A factor may be NONE, and `first` is so only if `second` is. */
export interface IndexTerm {
  readonly weight: number;
  readonly column: number;
  readonly first: number;
  readonly second: number;
}

function degreeOf({ first, second }: IndexTerm): number {
  return Number(first !== NONE) + Number(second !== NONE);
}

function product(left?: readonly IndexTerm[], right?: readonly IndexTerm[]): IndexTerm[] | undefined {
  if (!left || !right) return undefined;
  const terms: IndexTerm[] = [];
  for (const a of left) {
    for (const b of right) {
      if (degreeOf(a) + degreeOf(b) > 2) return undefined;
      const [high, low] = degreeOf(a) >= degreeOf(b) ? [a, b] : [b, a];
      const column = a.column === NONE ? b.column : b.column === NONE ? a.column : NONLINEAR;
      terms.push({ weight: a.weight * b.weight, column, first: high.first, second: Math.max(high.second, low.first) });
    }
  }
  return terms;
}

/**
 * The terms of a form that involve the index, whose columns follow the `unknowns`. Undefined unless the form is a
 * quadratic in the index, with coefficients that are affine in the unknowns.
 */
export function indexTermsOf(table: AtomTable, unknowns: number, whole: Linear): IndexTerm[] | undefined {
  const unit: IndexTerm = { weight: 1, column: NONE, first: NONE, second: NONE };
  const known = new Map<number, IndexTerm[] | undefined>();
  const joined = (lists: (IndexTerm[] | undefined)[]): IndexTerm[] | undefined =>
    lists.every((list) => list !== undefined) ? lists.flat() : undefined;
  const times = (weight: number, terms?: IndexTerm[]): IndexTerm[] | undefined =>
    weight === 0 ? [] : terms?.map((term) => ({ ...term, weight: weight * term.weight }));

  function ofForm({ constant, columns, weights }: Linear): IndexTerm[] | undefined {
    return joined([times(constant, [unit]), ...columns.map((column, k) => times(weights[k], ofColumn(column)))]);
  }
  function ofColumn(column: number): IndexTerm[] | undefined {
    const atom = table.atomAt(column);
    if (!atom) return [column < unknowns ? { ...unit, column } : { ...unit, first: column - unknowns }];
    if (!known.has(column)) known.set(column, ofAtom(atom));
    return known.get(column);
  }
  function ofAtom(atom: Atom): IndexTerm[] | undefined {
    if (atom.kind === "quadratic") {
      const { row, col, value } = atom.terms;
      return joined(value.map((weight, k) => times(weight, product(ofColumn(row[k]), ofColumn(col[k])))));
    }
    const args = atom.args.map(ofForm);
    if (args.every((terms) => terms?.every(({ first }) => first === NONE))) return [{ ...unit, column: NONLINEAR }];
    if (atom.kind === "product") return product(args[0], args[1]);
    return atom.kind === "function" && isPower(atom.fn, 2) ? product(args[0], args[0]) : undefined;
  }

  const terms = ofForm(whole)?.filter(({ first }) => first !== NONE);
  return terms?.every(({ column, weight }) => column !== NONLINEAR && Number.isFinite(weight)) ? terms : undefined;
}
