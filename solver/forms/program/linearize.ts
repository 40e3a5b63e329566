import type { Atom } from "../../model/lowering/atoms";
import { Accumulator, constantForm, formValue, keeping, type Linear } from "../../model/lowering/linear";
import type { ConicProblem } from "../conic/problem";
import { calculusOf } from "./calculus";
import type { Program } from "./program";
import { toConic } from "./to-conic";

/** A slope that is this share of the terms it was summed from is zero, to the accuracy that a contradiction has. */
const CANCELLED = 1e-11;
const NEARLY_LEVEL = 1e-6;

interface Tangent {
  readonly value: number;
  /** Its constant is left out. */
  readonly slope: Linear;
}

/** The least value of a convex function, or the greatest of a concave one, if the argument comes close to it. */
function nearbyExtreme(atom: Atom, arg: number): number | undefined {
  if (atom.kind !== "function") return undefined;
  const { fn } = atom;
  const curvature = fn.curvature(fn.domain);
  const extreme = fn.range(fn.domain)[curvature > 0 ? 0 : 1];
  const isNear = Math.abs(fn.value(arg) - extreme) <= NEARLY_LEVEL && Math.abs(fn.derivative(arg)) <= NEARLY_LEVEL;
  return curvature !== 0 && isNear ? extreme : undefined;
}

/**
 * The cone program in which each smooth atom is replaced by its tangent at x. For a convex program it is a relaxation.
 * A contradiction needs slopes that vanish exactly, so `level` takes the level tangent or asymptote of a function
 * that is about to reach it, and drops slopes that cancel.
 */
export function linearize(program: Program, x: Float64Array, level = false): ConicProblem {
  const sum = new Accumulator();
  const tangents: Tangent[] = [];

  const chain = (weights: ArrayLike<number>, inner: (k: number) => Linear | number): Linear => {
    const gross = new Map<number, number>();
    const add = (column: number, weight: number): void => {
      sum.addTerm(column, weight);
      if (level) gross.set(column, (gross.get(column) ?? 0) + Math.abs(weight));
    };
    const slope = sum.collect(() => {
      for (let k = 0; k < weights.length; k++) {
        const term = inner(k);
        if (typeof term === "number") add(term, weights[k]);
        else if (weights[k] !== 0) term.columns.forEach((column, p) => add(column, weights[k] * term.weights[p]));
      }
    });
    return level
      ? keeping(slope, (column, weight) => !(Math.abs(weight) < CANCELLED * (gross.get(column) ?? 0)))
      : slope;
  };
  const tangentOf = ({ constant, columns, weights }: Linear): Tangent => ({
    value: columns.reduce((total, j, k) => total + weights[k] * (j < 0 ? tangents[-1 - j].value : x[j]), constant),
    slope: chain(weights, (k) => (columns[k] < 0 ? tangents[-1 - columns[k]].slope : columns[k])),
  });
  const linearized = (form: Linear): Linear => {
    if (form.columns.every((column) => column >= 0)) return form;
    const { value, slope } = tangentOf(form);
    return { ...slope, constant: value - formValue(slope, x) };
  };

  for (const atom of program.smooth) {
    const inner = atom.args.map(tangentOf);
    const args = Float64Array.from(inner, ({ value }) => value);
    const extreme = level ? nearbyExtreme(atom, args[0]) : undefined;
    const [calculus, partials] = [calculusOf(atom), new Float64Array(args.length)];
    calculus.gradient(partials, args);
    tangents.push(
      extreme === undefined
        ? { value: calculus.value(args), slope: chain(partials, (k) => inner[k].slope) }
        : { value: extreme, slope: constantForm(0) },
    );
  }
  return toConic({
    ...program,
    objective: linearized(program.objective),
    rows: program.rows.map(linearized),
    smooth: [],
  });
}
