import type { ConeKind } from "../model";
import { signProduct } from "../range";
import type { Atom, AtomTable, Need } from "./atoms";
import type { Linear } from "./linear";

export interface PlacedAtom {
  readonly atom: Atom;
  readonly need: Need;
  /** Whether its own curvature is what its place needs. */
  readonly fits: boolean;
  /** The atom in whose argument it stands. */
  readonly within?: PlacedAtom;
}

export function needOfTerm(need: Need, weight: number): Need {
  return signProduct(need, weight > 0 ? 1 : -1);
}

/** Visits every atom under a form, outer ones first, with what its place needs of it. */
export function visitAtoms(
  table: AtomTable,
  form: Linear,
  need: Need,
  visit: (placed: PlacedAtom) => void,
  seen = new Set<number>(),
  within?: PlacedAtom,
): void {
  form.columns.forEach((column, k) => {
    const atom = table.atomAt(column);
    const own = needOfTerm(need, form.weights[k]);
    if (!atom || seen.has(3 * column + own)) return;
    seen.add(3 * column + own);
    const placed = { atom, need: own, fits: own !== 0 && table.curvatureOf(atom) === own, within };
    visit(placed);
    atom.args.forEach((arg, position) =>
      visitAtoms(table, arg, table.needOfArgument(atom, position, own), visit, seen, placed),
    );
  });
}

/** What a cone needs of its rows. Those of a matrix are its lower triangle, row by row. */
export function needsOfCone(table: AtomTable, cone: ConeKind, forms: readonly Linear[]): Need[] {
  if (cone === "second-order") return forms.map((form, position) => table.needInSecondOrderCone(form, position));
  const needs = new Array<Need>(forms.length).fill(cone === "nonnegative" ? -1 : 0);
  for (let i = 0, diagonal = 0; cone === "semidefinite" && diagonal < forms.length; diagonal += ++i + 1)
    needs[diagonal] = -1;
  return needs;
}
