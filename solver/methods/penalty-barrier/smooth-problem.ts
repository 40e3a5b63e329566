import { dot } from "../../base/vectors";
import type { ConicProblem } from "../../forms/conic/problem";
import { ProgramFunctions } from "../../forms/program/functions";
import { linearize } from "../../forms/program/linearize";
import type { Program } from "../../forms/program/program";
import { rowScales, toConic } from "../../forms/program/to-conic";
import { addSparseProduct, multiplySparse, type SparseMatrix } from "../../linalg/sparse";
import { ColumnBounds, startingPoint } from "../nonlinear/start";

export interface Values {
  readonly objective: number;
  readonly gradient: Float64Array;
  readonly slack: Float64Array;
}

/** Minimize a smooth convex objective, with the slack in a product of cones. */
export interface SmoothProblem {
  readonly start: Float64Array;
  readonly isLinear: boolean;
  /** Of the slack, at the point last evaluated. Its pattern never changes. */
  readonly jacobian: SparseMatrix;
  /** Nothing outside the domain. */
  evaluate(x: Float64Array): Values | undefined;
  /** Adds the lower triangle of the Hessian of objective - z'slack, at the point last evaluated. */
  addHessian(H: Float64Array, z: Float64Array): void;
  /** The problem itself, or its tangent at x. */
  conicAt(x: Float64Array): ConicProblem;
}

export function smoothProblemOf(program: Program, given: Float64Array | undefined): SmoothProblem {
  return program.smooth.length > 0 ? curvedProblem(program, given) : coneProblem(toConic(program), given);
}

function coneProblem(conic: ConicProblem, given: Float64Array | undefined): SmoothProblem {
  const { P, c, constant, A, b } = conic;
  return {
    start: c.map((_, j) => given?.[j] || 0),
    isLinear: !P,
    jacobian: A,
    evaluate(x): Values {
      const slack = b.slice();
      addSparseProduct(slack, 1, A, x);
      const gradient = P ? multiplySparse(P, x).map((entry, j) => entry + c[j]) : c;
      return { objective: constant + (dot(c, x) + dot(gradient, x)) / 2, gradient, slack };
    },
    addHessian: (H) => addLower(H, P),
    conicAt: () => conic,
  };
}

function curvedProblem(program: Program, given: Float64Array | undefined): SmoothProblem {
  const functions = new ProgramFunctions(program);
  const start = startingPoint(program, functions, new ColumnBounds(program), given);
  functions.scale(1, rowScales(program.cones));
  return {
    start,
    isLinear: false,
    jacobian: functions.jacobian,
    evaluate: (x) =>
      functions.evaluate(x) && functions.differentiate()
        ? {
            objective: functions.objective,
            gradient: functions.objectiveGradient.slice(),
            slack: functions.rows.slice(),
          }
        : undefined,
    addHessian(H, z): void {
      addLower(H, functions.P);
      functions.weighHessian(z);
      const { first, second, weight } = functions.terms;
      first.forEach((g, k) => {
        addOuter(H, functions.gradients, g, second[k], weight[k]);
        if (g !== second[k]) addOuter(H, functions.gradients, second[k], g, weight[k]);
      });
    },
    conicAt: (x) => linearize(program, x),
  };
}

function addLower(H: Float64Array, P: SparseMatrix | undefined): void {
  if (!P) return;
  for (let i = 0; i < P.rows; i++)
    for (let q = P.start[i]; q < P.start[i + 1] && P.column[q] <= i; q++) H[i * P.cols + P.column[q]] += P.value[q];
}

function addOuter(
  H: Float64Array,
  { start, column, value, cols }: SparseMatrix,
  g: number,
  h: number,
  weight: number,
): void {
  for (let a = start[g]; a < start[g + 1]; a++)
    for (let b = start[h]; b < start[h + 1] && column[b] <= column[a]; b++)
      H[column[a] * cols + column[b]] += weight * value[a] * value[b];
}
