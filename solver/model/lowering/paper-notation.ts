// Convex expressions as people write them: x' Q x, sqrt(x' Q x), x² / y, sqrt(x y), log Σ exp, x log x.
import type { Location } from "../../base/finding";
import { GEOMETRIC_MEAN, LOG_SUM_EXP, NORM, QUADRATIC_OVER_LINEAR, type Aggregate } from "../functions/aggregate";
import { LOG, RECIPROCAL, SQUARE, X_LOG_X, isPower, powerFunction, type ScalarFunction } from "../functions/scalar";
import { announceWork } from "../work";
import { isSumOfSquares, type Atom, type AtomTable, type QuadraticTerms } from "./atoms";
import {
  columnForm,
  combination,
  constantForm,
  isConstantForm,
  keeping,
  sameForm,
  scaled,
  shifted,
  type Linear,
} from "./linear";
import { ONE, addTerm, noTerms, squaresOf } from "./quadratic";

/** c such that a = c b. */
function ratioOf(a: Linear, b: Linear): number | undefined {
  const ratio = a.weights[0] / b.weights[0];
  if (a.columns.length !== b.columns.length || !Number.isFinite(ratio)) return undefined;
  return sameForm(a, scaled(ratio, b)) ? ratio : undefined;
}

function addProduct(terms: QuadraticTerms, weight: number, a: Linear, b: Linear): void {
  announceWork(3 * a.columns.length * b.columns.length);
  a.columns.forEach((i, p) => b.columns.forEach((j, q) => addTerm(terms, i, j, weight * a.weights[p] * b.weights[q])));
}

/** Makes atoms, and prefers a form whose curvature the rule of composition can see. */
export class AtomMaker {
  constructor(readonly table: AtomTable) {}

  aggregate(fn: Aggregate, args: readonly Linear[], at: Location, rows = args.length, cols = 1): Linear {
    if (args.every(isConstantForm))
      return constantForm(
        fn.value(
          Float64Array.from(args, (arg) => arg.constant),
          rows,
          cols,
        ),
      );
    return columnForm(this.table.add({ kind: "aggregate", fn, args, rows, cols, at }));
  }

  apply(fn: ScalarFunction, arg: Linear, at: Location): Linear {
    if (isConstantForm(arg)) return constantForm(fn.value(arg.constant));
    const recognised = isPower(fn, 0.5)
      ? this.root(arg, at)
      : isPower(fn, 2)
        ? this.squaredNorm(arg, at)
        : fn === LOG
          ? this.logOfSum(arg, at)
          : undefined;
    return recognised ?? columnForm(this.table.add({ kind: "function", fn, args: [arg], at }));
  }

  power(base: Linear, exponent: number, at: Location): Linear {
    if (exponent === 0) return constantForm(1);
    return exponent === 1 ? base : this.apply(powerFunction(exponent), base, at);
  }

  product(a: Linear, b: Linear, at: Location): Linear {
    if (isConstantForm(a) || isConstantForm(b))
      return isConstantForm(a) ? scaled(a.constant, b) : scaled(b.constant, a);
    const ratio = ratioOf(a, b);
    if (ratio !== undefined) return scaled(ratio, this.apply(SQUARE, b, at));
    return (
      this.entropy(a, b, at) ??
      this.entropy(b, a, at) ??
      columnForm(this.table.add({ kind: "product", args: [a, b], at }))
    );
  }

  quotient(top: Linear, bottom: Linear, at: Location): Linear {
    if (isConstantForm(bottom)) return scaled(1 / bottom.constant, top);
    if (!isConstantForm(top) && this.table.rangeOf(bottom)[0] >= 0) {
      for (const sign of [1, -1]) {
        const roots = this.squareRoots(scaled(sign, top));
        if (roots) return scaled(sign, this.aggregate(QUADRATIC_OVER_LINEAR, [bottom, ...roots], at));
      }
    }
    return this.product(top, this.apply(RECIPROCAL, bottom, at), at);
  }

  /** Gathers products and squares of affine forms into one quadratic atom, where they add up to a definite form. */
  regrouped(form: Linear): Linear {
    if (this.table.isAffine(form)) return form;
    const positions = form.columns.map((_, k) => k).filter((k) => this.isQuadratic(form.columns[k]));
    const atoms = positions.map((k) => this.table.atomAt(form.columns[k]) as Atom);
    const firstSign = Math.sign(form.weights[positions[0]]);
    if (atoms.every((atom, p) => isSumOfSquares(atom) && Math.sign(form.weights[positions[p]]) === firstSign))
      return form;
    const { terms, rest } = this.expanded(form);
    for (const sign of [1, -1]) {
      const signed = { ...terms, value: terms.value.map((value) => sign * value) };
      const args = squaresOf(signed);
      if (args?.length === 0) return rest;
      if (args)
        return combination([
          [1, rest],
          [sign, columnForm(this.table.add({ kind: "quadratic", terms: signed, args, at: atoms[0].at }))],
        ]);
    }
    return form;
  }

  private isQuadratic(column: number): boolean {
    const atom = this.table.atomAt(column);
    return (
      atom !== undefined &&
      (atom.kind === "product" || isSumOfSquares(atom)) &&
      atom.args.every((arg) => this.table.isAffine(arg))
    );
  }

  /** Multiplies out: form = terms + rest. */
  private expanded(form: Linear): { terms: QuadraticTerms; rest: Linear } {
    const terms = noTerms();
    const rest: [number, Linear][] = [[1, keeping(form, (column) => !this.isQuadratic(column))]];
    form.columns.forEach((column, k) => {
      const atom = this.table.atomAt(column);
      const weight = form.weights[k];
      if (!atom || !this.isQuadratic(column)) return;
      if (atom.kind === "quadratic")
        return atom.terms.value.forEach((value, p) =>
          addTerm(terms, atom.terms.row[p], atom.terms.col[p], weight * value),
        );
      const [a, b = a] = atom.args;
      addProduct(terms, weight, a, b);
      rest.push([weight * a.constant, b], [weight * b.constant, shifted(a, -a.constant)]);
    });
    return { terms, rest: combination(rest) };
  }

  /** Forms whose squares add up to this one. */
  private squareRoots(form: Linear): Linear[] | undefined {
    const atoms = form.columns.map((column) => this.table.atomAt(column));
    if (form.constant >= 0 && atoms.every((atom, k) => atom && isSumOfSquares(atom) && form.weights[k] > 0)) {
      const roots = atoms.flatMap((atom, k) => atom?.args.map((arg) => scaled(Math.sqrt(form.weights[k]), arg)) ?? []);
      return form.constant > 0 ? [...roots, constantForm(Math.sqrt(form.constant))] : roots;
    }
    const { terms, rest } = this.expanded(form);
    if (terms.value.length === 0 || !this.table.isAffine(rest)) return undefined;
    addProduct(terms, 1, rest, columnForm(ONE));
    addTerm(terms, ONE, ONE, rest.constant);
    return squaresOf(terms);
  }

  /** The atom, if the form is a multiple of one and nothing else. */
  private loneAtom(form: Linear): Atom | undefined {
    return form.columns.length === 1 && form.constant === 0 ? this.table.atomAt(form.columns[0]) : undefined;
  }

  private root(arg: Linear, at: Location): Linear | undefined {
    const atom = this.loneAtom(arg);
    if (
      atom?.kind === "product" &&
      arg.weights[0] > 0 &&
      atom.args.every((factor) => this.table.rangeOf(factor)[0] >= 0)
    ) {
      return scaled(Math.sqrt(arg.weights[0]), this.aggregate(GEOMETRIC_MEAN, atom.args, at));
    }
    const roots = this.table.isAffine(arg) ? undefined : this.squareRoots(arg);
    return roots && this.aggregate(NORM, roots, at);
  }

  private squaredNorm(arg: Linear, at: Location): Linear | undefined {
    const atom = this.loneAtom(arg);
    const isNorm =
      (atom?.kind === "aggregate" && atom.fn === NORM) || (atom?.kind === "function" && atom.fn.name === "abs");
    if (!isNorm) return undefined;
    return combination(atom.args.map((entry) => [arg.weights[0] ** 2, this.apply(SQUARE, entry, at)]));
  }

  private logOfSum(arg: Linear, at: Location): Linear | undefined {
    const exponents: Linear[] = arg.constant > 0 ? [constantForm(Math.log(arg.constant))] : [];
    for (const [k, column] of arg.columns.entries()) {
      const atom = this.table.atomAt(column);
      if (arg.constant < 0 || arg.weights[k] < 0 || atom?.kind !== "function" || atom.fn.name !== "exp")
        return undefined;
      exponents.push(shifted(atom.args[0], Math.log(arg.weights[k])));
    }
    return exponents.length === 1 ? exponents[0] : this.aggregate(LOG_SUM_EXP, exponents, at);
  }

  private entropy(factor: Linear, logarithm: Linear, at: Location): Linear | undefined {
    const atom = logarithm.columns.length === 1 ? this.table.atomAt(logarithm.columns[0]) : undefined;
    const ratio = atom?.kind === "function" && atom.fn === LOG ? ratioOf(factor, atom.args[0]) : undefined;
    if (!atom || ratio === undefined) return undefined;
    return combination([
      [ratio * logarithm.weights[0], this.apply(X_LOG_X, atom.args[0], at)],
      [logarithm.constant, factor],
    ]);
  }
}
