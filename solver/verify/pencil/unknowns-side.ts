// The user's variables are y. The remainder of the model is evaluated on its graph, and the large matrices are factored.
import { dot, largestMagnitude, moved } from "../../base/vectors";
import { conicDualOf } from "../../forms/pencil/from-conic";
import type { PencilDual, PencilPoint } from "../../forms/pencil/problem";
import type { UnknownsForm } from "../../forms/pencil/unknowns-form";
import { multipliersOf, type Multiplier } from "../../forms/program/multipliers";
import type { Pencil } from "../../linalg/pencil/pencil";
import { largestOnDiagonal, sizesOf } from "../../linalg/pencil/sizes";
import { multiplySparseTransposed } from "../../linalg/sparse";
import { Evaluator, variableValue } from "../../model/evaluate";
import { Degree } from "../../model/graph";
import type { Block, Instance } from "../../model/instance";
import { VARIABLE_SIZES, type VariableSize } from "../../model/magnitude";
import { violationNode } from "../../separation/violation";
import { assessment } from "../assess";
import { dualBound } from "../bound";
import { intoDualCone } from "../dual-cone";
import { worstFirst, type Shortfall } from "../feasibility";
import { checkedMatrices, rescaled, type CheckedMatrices } from "./dual-matrices";
import { dataSize, isContradiction, isFarBeyond, type Examination } from "./examination";
import { shiftedMatrix } from "./semidefinite";

const LARGEST_ORDER_WITH_SLACK = 300;

function termsAt(pencil: Pencil, y: Float64Array, sizeOf: VariableSize): Float64Array {
  return largestOnDiagonal(pencil, (k) => (k < pencil.count ? sizeOf(y[k]) : 1));
}

/** The size of the data in each diagonal entry, against which its row and column are measured. */
function diagonalSizes(pencil: Pencil, y: Float64Array): Float64Array {
  const [constant, modest, actual, unit] = (["none", "modest", "actual", "unit"] as const).map((rule) =>
    termsAt(pencil, y, VARIABLE_SIZES[rule]),
  );
  const sizes = unit.map((_, j) => dataSize(constant[j], modest[j], actual[j], unit[j]));
  const largest = largestMagnitude(sizes) || Math.min(1, largestMagnitude(sizesOf(pencil).largest)) || 1;
  return sizes.map((size) => size || largest);
}

/** Meets the bounds, and sets each unknown that stands for a largest eigenvalue to a proved and close upper bound. */
function settled({ remainder, large, problem }: UnknownsForm, given: Float64Array): Float64Array {
  const y = given.slice(0, problem.rest.c.length);
  y.set(remainder.bounds.clamped(y.subarray(0, remainder.unknowns)));
  for (const { column } of large) if (column !== undefined) y[column] = 0;
  const atZero = y.slice();
  large.forEach(({ column }, k) => {
    const pencil = problem.blocks[k];
    if (column !== undefined)
      y[column] = shiftedMatrix(pencil, atZero, new Float64Array(pencil.order).fill(1)).provedShift(-Infinity);
  });
  return y;
}

function checkedDual(
  form: UnknownsForm,
  dual: PencilDual | undefined,
): (CheckedMatrices & { z: Float64Array }) | undefined {
  const { problem, large, conic } = form;
  const checked = dual && checkedMatrices(problem.blocks.slice(0, large.length), dual.matrices);
  if (!dual || !checked) return undefined;
  const z = conicDualOf(conic, { z: dual.z, matrices: dual.matrices.slice(large.length) });
  return Number.isFinite(largestMagnitude(z)) ? { ...checked, z: intoDualCone(conic.cones, z) } : undefined;
}

function ownMultipliers({ program, originals }: UnknownsForm, z: Float64Array): Multiplier[] {
  return multipliersOf(program, z).map((multiplier) => ({
    ...multiplier,
    block: originals.get(multiplier.block) ?? multiplier.block,
  }));
}

/** For each unknown, how much it counts beside the others in some large matrix. */
function weightsIn(blocks: readonly Pencil[]): Float64Array {
  const weights = new Float64Array(blocks[0].count);
  for (const pencil of blocks) {
    const sizes = sizesOf(pencil).largest.subarray(0, -1);
    const largest = largestMagnitude(sizes) || 1;
    sizes.forEach((size, k) => (weights[k] = Math.max(weights[k], size / largest)));
  }
  return weights;
}

/** A point with a higher cost is often well inside. The remainder may hold inequalities, but no further cone. */
function guessedMargin(form: UnknownsForm, y: Float64Array): number | undefined {
  const { remainder, large, problem, originals } = form;
  const { c } = problem.rest;
  const isPlain = ({ cone, expression }: Block): boolean =>
    (cone === "zero" || cone === "nonnegative") && expression.degree !== Degree.nonlinear;
  if (![...originals.values()].every(isPlain)) return undefined;
  const guess = moved(y, 1 / (largestMagnitude(c) || 1), c);
  guess.set(remainder.bounds.clamped(guess.subarray(0, remainder.unknowns)));
  let margin = 1;
  for (const [k, { block }] of large.entries()) {
    if (!block) continue;
    const pencil = problem.blocks[k];
    const matrix = shiftedMatrix(pencil, guess, diagonalSizes(pencil, guess));
    margin = Math.min(margin, matrix.least / 2);
    if (!(margin > 1e-9 && matrix.isDefinite(-margin))) return undefined;
  }
  return 1e3 * assessment(remainder, new Evaluator(guess), []).relativeViolation < margin ? margin : undefined;
}

export function examineUnknowns(
  instance: Instance,
  form: UnknownsForm,
  given: PencilPoint,
  accuracy: number,
): Examination | undefined {
  const { problem, large, remainder, originals, conic } = form;
  if (!given.y || given.y.length < conic.c.length || !Number.isFinite(largestMagnitude(given.y))) return undefined;
  const y = settled(form, given.y);
  const values = new Evaluator(y);
  const rest = assessment(remainder, values, []);
  const unscaled = checkedDual(form, given.dual);
  const dual = unscaled && {
    ...unscaled,
    ...rescaled(problem, unscaled, multiplySparseTransposed(conic.A, unscaled.z)),
  };

  const found = rest.shortfalls.map((shortfall): Shortfall => ({
    ...shortfall,
    block: originals.get(shortfall.block) ?? shortfall.block,
  }));
  let [charge, isFar] = [0, false];
  const slacks = new Map<Block, () => number | undefined>();
  for (const [own, block] of originals)
    slacks.set(block, () =>
      values.value(violationNode(own)).reduce((least, entry) => Math.min(least, -entry), Infinity),
    );
  large.forEach(({ block }, k) => {
    if (!block) return;
    const pencil = problem.blocks[k];
    const sizes = diagonalSizes(pencil, y);
    const relative = shiftedMatrix(pencil, y, sizes).provedShift(0);
    found.push({ block, amount: relative * largestMagnitude(sizes), relative });
    if (dual) charge += relative * dot(sizes, dual.matrices[k].diagonal);
    isFar ||= isFarBeyond(
      largestMagnitude(termsAt(pencil, y, VARIABLE_SIZES.actual)),
      largestMagnitude(sizesOf(pencil).largest),
      rest.cost,
    );
    if (pencil.order <= LARGEST_ORDER_WITH_SLACK) slacks.set(block, () => -values.value(violationNode(block))[0]);
  });
  const shortfalls = worstFirst(found);
  const blocks = problem.blocks.slice(0, large.length);
  const lagrangian =
    dual && dualBound(conic, { x: y, z: dual.z }, undefined, { pull: dual.inner, weights: weightsIn(blocks) });
  return {
    point: {
      x: y.subarray(0, instance.unknowns),
      cost: rest.cost,
      shortfalls,
      violation: shortfalls.reduce((most, { amount }) => Math.max(most, amount), 0),
      relativeViolation: shortfalls[0]?.relative ?? 0,
      unproved: [],
      missed: [],
    },
    bound: lagrangian && lagrangian.stationarity <= accuracy ? lagrangian.value : undefined,
    multipliers: dual ? ownMultipliers(form, dual.z) : [],
    charge,
    large: {
      matrices: dual
        ? large.map(({ name, at, block }, k) => ({
            name,
            at,
            block,
            order: blocks[k].order,
            matrix: dual.matrices[k].matrix,
          }))
        : [],
      valueOf: (variable) => variableValue(variable, y),
      slackOf: (block) => slacks.get(block)?.(),
      margin: () => guessedMargin(form, y),
      isFar,
    },
  };
}

/** The multipliers, if they prove that no y is feasible. Of a large matrix they give only the diagonal. */
export function unknownsContradiction(form: UnknownsForm, { dual: given }: PencilPoint): Multiplier[] | undefined {
  const dual = checkedDual(form, given);
  if (!dual) return undefined;
  const terms = new Float64Array(dual.inner.length);
  dual.matrices.forEach((matrix, k) => matrix.raiseToLargestTerms(terms, form.problem.blocks[k], Math.abs));
  if (!isContradiction(form.conic, dual.z, { sums: dual.inner, terms })) return undefined;
  const ofLarge = form.large.flatMap(({ block }, k) => (block ? [{ block, values: dual.matrices[k].diagonal }] : []));
  return [...ofLarge, ...ownMultipliers(form, dual.z)];
}
