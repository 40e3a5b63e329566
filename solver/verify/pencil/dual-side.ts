// The user's variables are the dual matrices X and the scalars u, and y holds the multipliers of the user's rows.
import { dot, largestMagnitude } from "../../base/vectors";
import { expandedPoint, scalarsAt, type DualForm } from "../../forms/pencil/dual-form";
import type { PencilPoint } from "../../forms/pencil/problem";
import type { Multiplier } from "../../forms/program/multipliers";
import type { Pencil } from "../../linalg/pencil/pencil";
import { largestOnDiagonal, sizesOf } from "../../linalg/pencil/sizes";
import { addSparseProduct, multiplySparseTransposed } from "../../linalg/sparse";
import { variableValue } from "../../model/evaluate";
import type { Instance } from "../../model/instance";
import { VARIABLE_SIZES, type VariableSize } from "../../model/magnitude";
import { dualBound } from "../bound";
import { byCone, intoDualCone } from "../dual-cone";
import { worstFirst, type Shortfall } from "../feasibility";
import { checkedMatrices, rescaled, type CheckedMatrix } from "./dual-matrices";
import { CANCELLED, dataSize, isContradiction, isFarBeyond, type Examination } from "./examination";
import { shiftedMatrix } from "./semidefinite";

/** The multipliers of all the user's rows, in their cones, and y as they have it. `costWeight` is 0 for a ray. */
function multipliersAt(
  form: DualForm,
  given: Float64Array | undefined,
  costWeight: number,
): { y: Float64Array; z: Float64Array } | undefined {
  const { withoutMatrices, rowOfUnknown, scalars } = form;
  const { A, c, cones } = withoutMatrices;
  if (!given || given.length < rowOfUnknown.length || !Number.isFinite(largestMagnitude(given))) return undefined;
  const spread = new Float64Array(A.rows);
  rowOfUnknown.forEach((row, k) => (spread[row] = given[k]));
  const z = intoDualCone(cones, spread);
  const pulled = multiplySparseTransposed(A, z);
  scalars.forEach(({ signRow }, u) => {
    if (signRow !== undefined) z[signRow] = Math.max(0, (costWeight * c[u] - pulled[u]) / A.value[A.start[signRow]]);
  });
  return { y: Float64Array.from(rowOfUnknown, (row) => z[row]), z };
}

function byBlock({ withoutMatrices, linear }: DualForm, ofRows: Float64Array): Multiplier[] {
  return byCone(withoutMatrices.cones, ofRows).map(([, values], k) => ({ block: linear[k], values }));
}

/** The value of each row, given the inner products with the blocks' matrices, which are the rows' own negated. */
function rowValues(
  { withoutMatrices: { A, b }, rowOfUnknown }: DualForm,
  u: Float64Array,
  inner: Float64Array,
): Float64Array {
  const values = b.slice();
  addSparseProduct(values, 1, A, u);
  rowOfUnknown.forEach((row, k) => (values[row] -= inner[k]));
  return values;
}

/** For each row, its largest coefficient on an entry of a matrix. */
function matrixCoefficients({ problem, withoutMatrices, rowOfUnknown }: DualForm): Float64Array {
  const sizes = new Float64Array(withoutMatrices.b.length);
  for (const { largest } of problem.blocks.map(sizesOf))
    rowOfUnknown.forEach((row, k) => (sizes[row] = Math.max(sizes[row], largest[k])));
  return sizes;
}

/** For each row, its largest coefficient or constant. */
function unitSizes(form: DualForm): Float64Array {
  const { A, b } = form.withoutMatrices;
  return matrixCoefficients(form).map((size, i) =>
    Math.max(size, Math.abs(b[i]), largestMagnitude(A.value.subarray(A.start[i], A.start[i + 1]))),
  );
}

function rowSizes(form: DualForm, u: Float64Array, matrices: readonly CheckedMatrix[]): Float64Array {
  const { problem, withoutMatrices, rowOfUnknown } = form;
  const { A, b } = withoutMatrices;
  const largestTerms = (sizeOf: VariableSize): Float64Array => {
    const ofMatrices = new Float64Array(rowOfUnknown.length + 1);
    matrices.forEach((matrix, k) => matrix.raiseToLargestTerms(ofMatrices, problem.blocks[k], sizeOf));
    const terms = b.map(Math.abs);
    rowOfUnknown.forEach((row, k) => (terms[row] = Math.max(terms[row], ofMatrices[k])));
    for (let i = 0; i < A.rows; i++)
      for (let p = A.start[i]; p < A.start[i + 1]; p++)
        terms[i] = Math.max(terms[i], Math.abs(A.value[p]) * sizeOf(u[A.column[p]]));
    return terms;
  };
  const [modest, actual] = [VARIABLE_SIZES.modest, VARIABLE_SIZES.actual].map(largestTerms);
  return unitSizes(form).map((unit, i) => dataSize(Math.abs(b[i]), modest[i], actual[i], unit) || 1);
}

function shortfallsOf(form: DualForm, values: Float64Array, sizes: Float64Array): Shortfall[] {
  const ownSizes = byBlock(form, sizes);
  return worstFirst(
    byBlock(form, values).map(({ block, values: own }, k) => {
      const byEntry = own.map((value) =>
        Number.isNaN(value) ? Infinity : block.cone === "zero" ? Math.abs(value) : Math.max(0, -value),
      );
      return {
        block,
        byEntry,
        amount: largestMagnitude(byEntry),
        relative: largestMagnitude(byEntry.map((entry, i) => entry / ownSizes[k].values[i])),
      };
    }),
  );
}

/**
 * What a slope of the Lagrangian in each diagonal entry of X is measured against, as in `dualBound`: its own terms, or
 * the objective over the distance that the entry must move to matter. It is kept within the largest term of all.
 */
function slopeSizes(
  pencil: Pencil,
  y: Float64Array,
  diagonal: Float64Array,
  objectiveSize: number,
  rowScales: Float64Array,
): Float64Array {
  const terms = largestOnDiagonal(pencil, (k) => (k < pencil.count ? y[k] : 1));
  const weights = largestOnDiagonal(pencil, (k) => 1 / (k < pencil.count ? rowScales[k] || 1 : objectiveSize));
  const most = largestMagnitude(terms) || 1;
  return terms.map((term, j) =>
    Math.max(term, Math.min(most, objectiveSize / Math.max(diagonal[j], weights[j] > 1e-14 ? 1 / weights[j] : 1))),
  );
}

/** The solution without the entries off its diagonals is often well inside. */
function guessedMargin(
  form: DualForm,
  u: Float64Array,
  matrices: readonly CheckedMatrix[],
  sizes: Float64Array,
): number | undefined {
  const inner = new Float64Array(form.rowOfUnknown.length + 1);
  matrices.forEach(({ diagonal }, k) =>
    addSparseProduct(inner, 1, sizesOf(form.problem.blocks[k]).diagonals, diagonal),
  );
  const margin = matrices.reduce((least, { diagonal }) => diagonal.reduce((a, b) => Math.min(a, b), least), 1);
  const [worst] = shortfallsOf(form, rowValues(form, u, inner), sizes);
  return margin > Math.max(1e-9, 1e3 * (worst?.relative ?? 0)) ? margin : undefined;
}

export function examineDual(
  instance: Instance,
  form: DualForm,
  given: PencilPoint,
  accuracy: number,
): Examination | undefined {
  const { problem, withoutMatrices, rowOfUnknown } = form;
  const { rest, blocks } = problem;
  const unscaled = given.dual && checkedMatrices(blocks, given.dual.matrices);
  if (
    !given.dual ||
    !unscaled ||
    given.dual.z.length < rest.b.length ||
    !Number.isFinite(largestMagnitude(given.dual.z))
  )
    return undefined;
  const u = scalarsAt(form, given.dual.z);
  const { matrices, inner } = rescaled(
    problem,
    unscaled,
    multiplySparseTransposed(rest.A, intoDualCone(rest.cones, given.dual.z)),
  );
  const cost = withoutMatrices.constant + dot(withoutMatrices.c, u) + inner[rowOfUnknown.length];
  const [values, sizes] = [rowValues(form, u, inner), rowSizes(form, u, matrices)];
  const shortfalls = shortfallsOf(form, values, sizes);

  const multipliers = multipliersAt(form, given.y, 1);
  let bound: number | undefined;
  if (multipliers) {
    const { y, z } = multipliers;
    const coefficients = matrixCoefficients(form);
    let { value, stationarity } = dualBound(withoutMatrices, { x: u, z }, undefined, { rowSizes: coefficients });
    const objectiveSize = Math.max(1, Math.abs(value));
    const rowScales = Float64Array.from(rowOfUnknown, (row) => coefficients[row]);
    blocks.forEach((pencil, k) => {
      const scale = slopeSizes(pencil, y, matrices[k].diagonal, objectiveSize, rowScales);
      const shift = shiftedMatrix(pencil, y, scale).provedShift(0);
      stationarity = Math.max(stationarity, shift);
      value -= shift * dot(scale, matrices[k].diagonal);
    });
    if (stationarity <= accuracy) bound = value;
  }

  let expanded: Float64Array | undefined;
  // Pages of zeros take no memory until they are written to.
  const ofScalars = new Float64Array(form.scalars.length > 0 ? instance.unknowns : 0);
  form.scalars.forEach(({ column }, k) => (ofScalars[column] = u[k]));
  const slacks = new Map(byBlock(form, values).map(({ block, values: own }) => [block, own]));
  const fullDual = (pencil: Pencil, y: Float64Array) => (): Float64Array => {
    const full = new Float64Array(pencil.order ** 2);
    pencil.denseAt(full, y);
    return full;
  };
  return {
    point: {
      get x(): Float64Array {
        return (expanded ??= expandedPoint(form, instance.unknowns, u, (k) => matrices[k].full()));
      },
      cost,
      shortfalls,
      violation: shortfalls.reduce((most, { amount }) => Math.max(most, amount), 0),
      relativeViolation: shortfalls[0]?.relative ?? 0,
      unproved: [],
      missed: [],
    },
    bound,
    multipliers: multipliers ? byBlock(form, multipliers.z) : [],
    charge: 0,
    large: {
      matrices: form.matrices.map(({ variable, block }, k) => ({
        name: variable.name,
        at: variable.at,
        order: variable.rows,
        variable,
        block,
        matrix: matrices[k].matrix,
        dual: multipliers && fullDual(blocks[k], multipliers.y),
      })),
      valueOf: (variable) => variableValue(variable, ofScalars),
      slackOf: (block) => slacks.get(block)?.reduce((least, entry) => Math.min(least, entry), Infinity),
      margin: () => guessedMargin(form, u, matrices, sizes),
      isFar: matrices.some(({ diagonal }) => isFarBeyond(largestMagnitude(diagonal), 1, cost)),
    },
  };
}

/** The multipliers, if the ray y proves that no X is feasible. Of a matrix they give only the sizes on its diagonal. */
export function dualContradiction(form: DualForm, { y: ray }: PencilPoint): Multiplier[] | undefined {
  const multipliers = multipliersAt(form, ray, 0);
  if (!multipliers || !isContradiction(form.withoutMatrices, multipliers.z)) return undefined;
  const { y, z } = multipliers;
  const ofMatrices: Multiplier[] = [];
  for (const [k, pencil] of form.problem.blocks.entries()) {
    const terms = largestOnDiagonal(pencil, (i) => y[i] ?? 0);
    // A row without terms on the diagonal must be empty, and gets next to no room.
    const least = 1e-30 * (largestMagnitude(terms) || largestMagnitude(y));
    if (
      !shiftedMatrix(
        pencil,
        y,
        terms.map((term) => term || least),
        0,
      ).isDefinite(CANCELLED)
    )
      return undefined;
    ofMatrices.push({ block: form.matrices[k].block, values: terms });
  }
  return [...ofMatrices, ...byBlock(form, z)];
}
