// Slater's condition: some feasible point lies strictly inside every cone, nonlinear and semi-infinite constraint.
import { FILE_START } from "../base/input-error";
import { runToEnd } from "../base/steps";
import { euclideanNorm, largestMagnitude, moved } from "../base/vectors";
import type { ConicProblem } from "../forms/conic/problem";
import { formCount, type Part } from "../forms/parts";
import { symmetricEigenvalues } from "../linalg/dense";
import { packSymmetric } from "../linalg/packed";
import { SparseBuilder } from "../linalg/sparse";
import { solveConic } from "../methods/interior-point/solve";
import * as build from "../model/build";
import { Evaluator } from "../model/evaluate";
import { columnOf } from "../model/graph";
import type { Block, Instance } from "../model/instance";
import { Magnitudes, VARIABLE_SIZES } from "../model/magnitude";
import { isOverContinuum, type ContinuumBlock } from "../separation/violation";
import type { Relaxed } from "../verify/candidate";
import { proverOf } from "../verify/certify";
import { familyShortfalls } from "../verify/families";
import { peaksOf, settleStandIn, shortfallAt, typicalSize } from "../verify/feasibility";
import { largeMatrixMargin } from "./large-margin";
import {
  atMost,
  auxiliaryBlock,
  axisOf,
  needsInterior,
  newVariable,
  shiftedBlock,
  variantOf,
  writtenBlocks,
} from "./variants";
import type { Solution, Workbench } from "./workbench";

export type MarginTest =
  /** `margin` is relative to the size of each constraint's data, and at most 1. */
  | { readonly kind: "holds"; readonly margin: number }
  /** The widest margin is about zero; `isSure` if a checked bound says so. */
  | { readonly kind: "tight"; readonly isSure: boolean; readonly solution: Solution }
  | { readonly kind: "negative" | "unknown" };

/** Below this, a margin could be rounding error. */
const LEAST_MARGIN = 1e-11;
/** A margin counts only if it dwarfs the error in the affine constraints, from which it might be borrowed. */
const DWARFS = 1e3;
const ROUNDING = 1e-14;
/** Variables this large can make a peak too narrow for the scan. */
const SHARPENS_PEAKS = 1e3;
/** From this order on, eigenvalues would cost a noticeable share of the solve. */
const LARGE_ORDER = 80;
const MARGIN_TOL = 1e-11;
const SURELY_ZERO = 1e-9;
/** When the widest margin is not attained, a solver gets no closer to it than this. */
const PERHAPS_ZERO = 1e-5;
const QUICK_ITERATIONS = 10;

/** The entries of a block's expression, or of its terms, in units of its axis. */
function inAxisUnits({ cone, expression }: Block, axis: Float64Array, entries: Float64Array): Float64Array {
  const order = expression.rows;
  if (cone !== "semidefinite") return entries.map((entry, k) => entry / axis[cone === "second-order" ? 0 : k]);
  return entries.map(
    (entry, at) => entry / Math.sqrt(axis[Math.floor(at / order) * (order + 1)] * axis[(at % order) * (order + 1)]),
  );
}

/** What rounding in large terms can add to the margin of a finite block. */
function roundingIn(block: Block, values: Evaluator): number {
  const terms = new Magnitudes(values, VARIABLE_SIZES.actual).of(block.expression);
  return ROUNDING * largestMagnitude(inAxisUnits(block, values.value(axisOf(block, values.x.length)), terms));
}

/** Scaled by the terms of its own diagonal, a matrix shows a small eigenvalue even beside a huge one. */
function matrixMargin(block: Block, values: Evaluator, axis: Float64Array): number {
  const { expression } = block;
  const order = expression.rows;
  const value = values.value(expression);
  const eigenvalues = symmetricEigenvalues(inAxisUnits(block, axis, value), order);
  if (eigenvalues[0] < -ROUNDING * largestMagnitude(eigenvalues)) return eigenvalues[0];
  const terms = new Magnitudes(values, VARIABLE_SIZES.actual).of(expression);
  const plain = eigenvalues[0] - ROUNDING * largestMagnitude(inAxisUnits(block, axis, terms));
  if (plain > eigenvalues[0] / 2) return plain;
  const balanced =
    symmetricEigenvalues(inAxisUnits(block, terms, value), order)[0] -
    ROUNDING * order * largestMagnitude(inAxisUnits(block, terms, terms));
  return (
    balanced * Math.min(...Array.from({ length: order }, (_, i) => terms[i * (order + 1)] / axis[i * (order + 1)]))
  );
}

function continuumMargin(block: ContinuumBlock, x: Float64Array): number {
  const top = peaksOf(block, x, 1)[0]?.value ?? -Infinity;
  const margin = -top / typicalSize(block, x.length) - LEAST_MARGIN;
  if (!(margin > 0 && margin < Infinity) || largestMagnitude(x) < SHARPENS_PEAKS) return margin;
  return runToEnd(proverOf(block).prove(x, { aim: top / 2, ceiling: top / 2, effort: 0.1 })).kind === "proved"
    ? margin
    : 0;
}

function blockMargin(block: Block, values: Evaluator): number {
  const { x } = values;
  if (isOverContinuum(block)) return continuumMargin(block, x);
  if (block.cone === "semidefinite" && block.expression.rows >= LARGE_ORDER)
    return largeMatrixMargin(values.value(block.expression), block.expression.rows);
  const axis = values.value(axisOf(block, x.length));
  if (block.cone === "semidefinite") return matrixMargin(block, values, axis);
  const value = inAxisUnits(block, axis, values.value(block.expression));
  const margin =
    block.cone === "second-order" ? value[0] - euclideanNorm(value, 1) : value.reduce((a, b) => Math.min(a, b));
  return margin > 0 ? margin - roundingIn(block, values) : margin;
}

/** The margin that a point shows, or undefined if it shows none. */
function marginAt(instance: Instance, point: Float64Array): number | undefined {
  const x = instance.bounds.clamped(point.subarray(0, instance.unknowns));
  for (const supremum of instance.suprema)
    if (supremum.block.constraint.at !== instance.model.objective?.at) settleStandIn(supremum, x, 1);
  const values = new Evaluator(x);
  const blocks = writtenBlocks(instance);
  let least = 10 * ROUNDING;
  for (const block of blocks) {
    if (!needsInterior(block) && !block.domain) least = Math.max(least, DWARFS * shortfallAt(block, values).relative);
    if (least > 1) return undefined;
  }
  for (const { relative } of familyShortfalls(instance, values)) least = Math.max(least, DWARFS * relative);
  let margin = 1;
  for (const block of blocks
    .filter(needsInterior)
    .sort((a, b) => Number(isOverContinuum(a)) - Number(isOverContinuum(b)))) {
    margin = Math.min(margin, blockMargin(block, values));
    if (!(margin > least)) return undefined;
  }
  return margin;
}

/** Points that are often well inside: the solution with its cost raised, with its matrices made round, and zero. */
function* likelyInside({ instance, candidate, verdict }: Solution): Generator<Float64Array> {
  const x = verdict.point?.x;
  if (!x) return;
  const cost =
    candidate.evidence?.kind === "multipliers" ? candidate.evidence.conic.c.subarray(0, x.length) : undefined;
  if (cost && largestMagnitude(cost) > 0) yield moved(x, 1 / largestMagnitude(cost), cost);
  const matrices = instance.model.variables.filter(({ symmetric }) => symmetric);
  const round = x.slice();
  for (const matrix of matrices) {
    const diagonal = Array.from({ length: matrix.rows }, (_, i) => columnOf(matrix, i * (matrix.rows + 1)));
    round.fill(0, matrix.offset, matrix.offset + matrix.count);
    for (const column of diagonal) round[column] = x[column];
  }
  if (matrices.length > 0) yield round;
  yield new Float64Array(x.length);
  yield x;
}

/** Maximize s <= 1 with each block that needs an interior tightened by s. The unknown s comes last. */
export function marginProblem(instance: Instance): Instance {
  const variable = newVariable(instance);
  const margin = build.variableNode(variable);
  const tightened = (block: Block): Block =>
    needsInterior(block)
      ? shiftedBlock(block, build.negated(margin, FILE_START), axisOf(block, instance.unknowns))
      : block;
  const blocks = [
    ...writtenBlocks(instance).map(tightened),
    auxiliaryBlock(atMost(margin, build.scalar(1, FILE_START))),
  ];
  return variantOf(instance, {
    blocks,
    variable,
    objective: { sense: "maximize", expression: margin, at: FILE_START },
  });
}

/** For each form of a part, what a margin of 1 takes off it. */
function axisByForm(part: Part, unknowns: number): ArrayLike<number> {
  const { block, entry } = part;
  if (!needsInterior(block)) return new Float64Array(formCount(part));
  const axis = new Evaluator(new Float64Array(0)).value(axisOf(block, unknowns));
  if (block.cone === "semidefinite") return packSymmetric(axis, block.expression.rows);
  return entry === undefined ? axis : [axis[entry]];
}

/** The margin problem on the rows that the solve has already built. */
function marginOnRows(
  { program: { parts, origins }, conic: { A, b, cones } }: Relaxed,
  unknowns: number,
): ConicProblem {
  const axes = parts.map((part) => axisByForm(part, unknowns));
  const rows = new SparseBuilder(A.cols + 1);
  for (let i = 0; i < A.rows; i++) {
    for (let p = A.start[i]; p < A.start[i + 1]; p++) rows.add(A.column[p], A.value[p]);
    rows.add(A.cols, -origins.lift[i] * (axes[origins.part[i]]?.[origins.form[i]] ?? 0));
    rows.endRow();
  }
  rows.add(A.cols, -1);
  rows.endRow();
  const offsets = new Float64Array(A.rows + 1).fill(1);
  offsets.set(b);
  const c = new Float64Array(A.cols + 1).fill(-1, A.cols);
  return { c, constant: 0, A: rows.build(), b: offsets, cones: [...cones, { kind: "nonnegative", size: 1 }] };
}

/** The first few iterations on that problem usually pass an interior point. */
async function earlyMargin(
  { instance, candidate: { evidence } }: Solution,
  bench: Workbench,
): Promise<number | undefined> {
  if (evidence?.kind !== "multipliers" || evidence.program.smooth.length > 0) return undefined;
  let margin: number | undefined;
  const accept = ({ x }: { x: Float64Array }): boolean =>
    x[x.length - 1] > 0 && (margin = marginAt(instance, x)) !== undefined;
  await solveConic(marginOnRows(evidence, instance.unknowns), {
    tol: 1,
    maxIterations: QUICK_ITERATIONS,
    accept,
    onIteration: () => bench.proceed(),
  });
  return margin;
}

/** A margin found at little cost, which is seldom the widest. */
export async function quickMargin(solution: Solution, bench: Workbench): Promise<number | undefined> {
  for (const point of likelyInside(solution)) {
    const margin = marginAt(solution.instance, point);
    if (margin !== undefined) return margin;
  }
  return earlyMargin(solution, bench);
}

export async function testMargin(instance: Instance, bench: Workbench): Promise<MarginTest> {
  const solution = await bench.solve(marginProblem(instance), MARGIN_TOL);
  if (!solution) return { kind: "unknown" };
  const { status, point, bound, feasibleCost } = solution.verdict;
  if (status === "infeasible") return { kind: "negative" };
  if (!point) return { kind: "unknown" };
  // The cost is minus the margin. Charging the violations at their multipliers shows how much of it is borrowed.
  const [found, paid] = [-point.cost, -(feasibleCost ?? Infinity)];
  const values = new Evaluator(point.x);
  const rounding = writtenBlocks(instance).reduce(
    (most, block) => (needsInterior(block) && !block.domain ? Math.max(most, roundingIn(block, values)) : most),
    0,
  );
  const isEarned = paid > LEAST_MARGIN + rounding && paid > 0.9 * found && point.relativeViolation < found / 10;
  const margin = marginAt(instance, point.x) ?? (isEarned ? paid : undefined);
  if (margin !== undefined) return { kind: "holds", margin };
  if (bound !== undefined && bound > PERHAPS_ZERO) return { kind: "negative" };
  return { kind: "tight", isSure: bound !== undefined && bound > -SURELY_ZERO && paid > -SURELY_ZERO, solution };
}
