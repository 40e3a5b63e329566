import { dot } from "../../base/vectors";
import type { Derivatives } from "../../model/functions/derivatives";
import type { Atom } from "../../model/lowering/atoms";

/** An atom as a function of the values of its arguments. */
export interface Calculus {
  value(args: Float64Array): number;
  gradient(out: Float64Array, args: Float64Array): void;
  /** As in `Derivatives`. */
  hessian(emit: Parameters<Derivatives["hessian"]>[0], args: Float64Array): number;
}

const PRODUCT: Calculus = {
  value: (args) => args[0] * args[1],
  gradient(out, args) {
    out[0] = args[1];
    out[1] = args[0];
  },
  hessian: (emit) => (emit(1, 0, 1), 0),
};

const SUM_OF_SQUARES: Calculus = {
  value: (args) => dot(args, args),
  gradient: (out, args) => args.forEach((arg, i) => (out[i] = 2 * arg)),
  hessian: (emit, args) => (args.forEach((_, i) => emit(i, i, 2)), 0),
};

const IDENTITY: Calculus = { value: (args) => args[0], gradient: (out) => void out.fill(1), hessian: () => 0 };

export function calculusOf(atom: Atom): Calculus {
  if (atom.kind === "function") {
    const { fn } = atom;
    return {
      value: (args) => fn.value(args[0]),
      gradient: (out, args) => void (out[0] = fn.derivative(args[0])),
      hessian: (emit, args) => (emit(0, 0, fn.secondDerivative(args[0])), 0),
    };
  }
  if (atom.kind !== "aggregate") return { product: PRODUCT, quadratic: SUM_OF_SQUARES, supremum: IDENTITY }[atom.kind];
  const { fn, rows, cols } = atom;
  return {
    value: (args) => fn.value(args, rows, cols),
    gradient: (out, args) => fn.gradient(out, args, rows, cols),
    hessian: (emit, args) => fn.hessian(emit, args, rows, cols),
  };
}
