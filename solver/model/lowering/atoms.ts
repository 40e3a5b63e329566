import type { Location } from "../../base/finding";
import type { Aggregate } from "../functions/aggregate";
import { isPower, type ScalarFunction } from "../functions/scalar";
import { rangeProduct, signOf, signProduct, type Range, type Sign } from "../range";
import type { Bounds } from "../bounds";
import { announceEntries, announceWork } from "../work";
import type { Linear } from "./linear";

/** Σ value[k] * x[row[k]] * x[col[k]]; a pair may come several times, in either order. */
export interface QuadraticTerms {
  readonly row: number[];
  readonly col: number[];
  readonly value: number[];
}

/** One nonlinear step. Its arguments are linear in the unknowns and in earlier atoms. */
export type Atom = { readonly at: Location; readonly args: readonly Linear[] } & (
  | { readonly kind: "function"; readonly fn: ScalarFunction }
  | { readonly kind: "product" }
  | { readonly kind: "aggregate"; readonly fn: Aggregate; readonly rows: number; readonly cols: number }
  /** A positive semidefinite form in the unknowns, which equals the sum of the squares of its arguments. */
  | { readonly kind: "quadratic"; readonly terms: QuadraticTerms }
  /** Its one argument is the stand-in. */
  | { readonly kind: "supremum"; readonly range: Range }
);

export function isSumOfSquares(atom: Atom): boolean {
  return atom.kind === "quadratic" || (atom.kind === "function" && isPower(atom.fn, 2));
}

/**
 * What a place in the problem asks of an expression. 1: it may be replaced by something larger, so it should be
 * convex. -1: by something smaller, so it should be concave. 0: its exact value matters, so it should be affine.
 */
export type Need = Sign;

/** The atoms of a problem. They are numbered as further columns, after the unknowns. */
export class AtomTable {
  private readonly atoms: Atom[] = [];
  private readonly ranges = new Map<number, Range>();

  constructor(
    readonly unknowns: number,
    private readonly bounds: Bounds,
  ) {}

  add(atom: Atom): number {
    announceWork(8);
    return this.unknowns + this.atoms.push(atom) - 1;
  }

  /** Undefined for the column of an unknown. */
  atomAt(column: number): Atom | undefined {
    return column < this.unknowns ? undefined : this.atoms[column - this.unknowns];
  }

  isAffine(form: Linear): boolean {
    announceEntries(form.columns.length);
    for (let k = 0; k < form.columns.length; k++) if (form.columns[k] >= this.unknowns) return false;
    return true;
  }

  rangeOf(form: Linear): Range {
    let [lower, upper] = [form.constant, form.constant];
    for (let k = 0; k < form.columns.length && (lower > -Infinity || upper < Infinity); k++) {
      announceWork(1);
      const [least, most] = rangeProduct([form.weights[k], form.weights[k]], this.columnRange(form.columns[k]));
      lower += least;
      upper += most;
    }
    return [lower, upper];
  }

  /** 1 if the atom is convex in its arguments over their ranges, -1 if concave, else 0. */
  curvatureOf(atom: Atom): Sign {
    if (atom.kind === "function") return atom.fn.curvature(this.rangeOf(atom.args[0]));
    return atom.kind === "aggregate" ? atom.fn.curvature : atom.kind === "product" ? 0 : 1;
  }

  /** The one rule of composition: a need passes to an argument along the atom's slope in it. */
  needOfArgument(atom: Atom, position: number, need: Need): Need {
    const arg = atom.args[position];
    if (need === 0 || this.isAffine(arg)) return 0;
    if (atom.kind === "function") return signProduct(need, atom.fn.slope(this.rangeOf(arg)));
    return atom.kind === "aggregate"
      ? signProduct(
          need,
          atom.fn.slope(position, () => this.rangeOf(arg)),
        )
      : 0;
  }

  /** What the cone asks of entry `position` of a vector in the second-order cone. */
  needInSecondOrderCone(form: Linear, position: number): Need {
    return position === 0 ? -1 : this.isAffine(form) ? 0 : signOf(this.rangeOf(form));
  }

  private columnRange(column: number): Range {
    const atom = this.atomAt(column);
    if (!atom) return this.bounds.rangeOf(column);
    let range = this.ranges.get(column);
    if (!range) this.ranges.set(column, (range = this.atomRange(atom)));
    return range;
  }

  private atomRange(atom: Atom): Range {
    switch (atom.kind) {
      case "function":
        return atom.fn.range(this.rangeOf(atom.args[0]));
      case "product":
        return rangeProduct(this.rangeOf(atom.args[0]), this.rangeOf(atom.args[1]));
      case "aggregate":
        return atom.fn.range(() => atom.args.map((arg) => this.rangeOf(arg)));
      case "quadratic":
        return [0, Infinity];
      case "supremum":
        return atom.range;
    }
  }
}
