import { largestMagnitude } from "../../base/vectors";
import { type Cone, type ConicProblem, coneRows } from "../../forms/conic/problem";
import type { SparseMatrix } from "../../linalg/sparse";
import { Iterate, type Reformulation } from "./iterate";

const MAX_PASSES = 10;
/** An inequality with more slack than this at the origin is scaled by its slack, not by its coefficients. */
const LOOSE = 16;

/**
 * Ruiz scaling of the rows and columns, then of the right-hand side and the cost, all by powers of two so that no
 * digit changes. A second-order cone takes one factor, and a semidefinite cone a diagonal congruence.
 */
export function equilibrate(original: ConicProblem): Reformulation {
  const { A, P, b, c, cones } = original;
  const { rowScale, columnScale } = balance(original);
  const unit = scaleRightHandSide(original, rowScale);
  for (let i = 0; i < A.rows; i++) rowScale[i] /= unit;
  for (let j = 0; j < A.cols; j++) columnScale[j] *= unit;

  const cost = c.map((entry, j) => entry * columnScale[j]);
  const quadratic = P && P.start[P.rows] > 0 ? scaleMatrix(P, columnScale, columnScale) : undefined;
  const costUnit = nearestPowerOfTwo(
    Math.max(largestMagnitude(cost), quadratic ? largestMagnitude(quadratic.value) : 0),
  );
  for (let j = 0; j < cost.length; j++) cost[j] /= costUnit;
  if (quadratic) for (let p = 0; p < quadratic.value.length; p++) quadratic.value[p] /= costUnit;

  const recovered = new Iterate(original);
  return {
    problem: {
      P: quadratic,
      c: cost,
      constant: original.constant / costUnit,
      A: scaleMatrix(A, rowScale, columnScale),
      b: b.map((entry, i) => entry * rowScale[i]),
      cones,
    },
    carry: ({ x, z }) => ({
      x: x.map((entry, j) => entry / columnScale[j]),
      z: z.map((entry, i) => entry / (rowScale[i] * costUnit)),
    }),
    recover({ x, s, z, tau, kappa }): Iterate {
      for (let j = 0; j < x.length; j++) recovered.x[j] = x[j] * columnScale[j];
      for (let i = 0; i < s.length; i++) {
        recovered.s[i] = s[i] / rowScale[i];
        recovered.z[i] = z[i] * rowScale[i] * costUnit;
      }
      recovered.tau = tau;
      recovered.kappa = kappa * costUnit;
      return recovered;
    },
  };
}

function balance({ A, P, cones }: ConicProblem): { rowScale: Float64Array; columnScale: Float64Array } {
  const rowScale = new Float64Array(A.rows).fill(1);
  const columnScale = new Float64Array(A.cols).fill(1);
  const rowSize = new Float64Array(A.rows);
  const columnSize = new Float64Array(A.cols);
  for (let pass = 0, changed = true; changed && pass < MAX_PASSES; pass++) {
    rowSize.fill(0);
    columnSize.fill(0);
    measure(A, rowScale, columnScale, rowSize, columnSize);
    if (P) measure(P, columnScale, columnScale, columnSize, columnSize);
    changed = shrinkEach(columnScale, columnSize, 0, A.cols);
    let first = 0;
    for (const cone of cones) {
      if (shrinkCone(cone, rowScale, rowSize, first)) changed = true;
      first += coneRows(cone);
    }
  }
  return { rowScale, columnScale };
}

function measure(
  M: SparseMatrix,
  rowScale: Float64Array,
  columnScale: Float64Array,
  rowSize: Float64Array,
  columnSize: Float64Array,
): void {
  for (let i = 0; i < M.rows; i++) {
    for (let p = M.start[i]; p < M.start[i + 1]; p++) {
      const j = M.column[p];
      const size = Math.abs(M.value[p]) * rowScale[i] * columnScale[j];
      if (size > rowSize[i]) rowSize[i] = size;
      if (size > columnSize[j]) columnSize[j] = size;
    }
  }
}

/** Divides each scale by about the square root of its size, and says whether any changed. */
function shrinkEach(scale: Float64Array, size: Float64Array, first: number, end: number): boolean {
  let changed = false;
  for (let i = first; i < end; i++) {
    if (size[i] === 0 || (size[i] >= 0.5 && size[i] <= 2)) continue;
    scale[i] /= nearestPowerOfTwo(Math.sqrt(size[i]));
    changed = true;
  }
  return changed;
}

function shrinkCone(cone: Cone, scale: Float64Array, size: Float64Array, first: number): boolean {
  const end = first + coneRows(cone);
  if (cone.kind === "second-order") size.fill(largestMagnitude(size.subarray(first, end)), first, end);
  if (cone.kind !== "semidefinite") return shrinkEach(scale, size, first, end);
  const lineSize = new Float64Array(cone.size);
  for (let i = 0, row = first; i < cone.size; i++) {
    for (let j = 0; j <= i; j++, row++) {
      lineSize[i] = Math.max(lineSize[i], size[row]);
      lineSize[j] = Math.max(lineSize[j], size[row]);
    }
  }
  const factors = lineSize.map((line) => nearestPowerOfTwo(line ** 0.25));
  for (let i = 0, row = first; i < cone.size; i++) for (let j = 0; j <= i; j++) scale[row++] /= factors[i] * factors[j];
  return factors.some((factor) => factor !== 1);
}

/**
 * Returns the unit of x: the size that the constraints force on it. A bound of 1e12 that stands for "no limit"
 * forces nothing, and its row is scaled down so that it pulls no starting point towards itself.
 */
function scaleRightHandSide({ b, cones }: ConicProblem, rowScale: Float64Array): number {
  let forced = 1;
  let first = 0;
  const slacks: [first: number, end: number, slack: number][] = [];
  for (const cone of cones) {
    const end = first + coneRows(cone);
    if (cone.kind === "second-order" && end > first) {
      const tail = largestMagnitude(b.subarray(first + 1, end));
      forced = Math.max(forced, Math.max(tail, -b[first]) * rowScale[first]);
      slacks.push([first, end, b[first] * rowScale[first]]);
    } else {
      for (let i = first; i < end; i++) {
        const entry = b[i] * rowScale[i];
        if (cone.kind !== "nonnegative" || entry < 0) forced = Math.max(forced, Math.abs(entry));
        else if (entry > LOOSE) slacks.push([i, i + 1, entry]);
      }
    }
    first = end;
  }
  const unit = nearestPowerOfTwo(forced);
  for (const [from, to, slack] of slacks) {
    const excess = nearestPowerOfTwo(Math.max(1, slack / (LOOSE * unit)));
    for (let i = from; i < to; i++) rowScale[i] /= excess;
  }
  return unit;
}

function scaleMatrix(M: SparseMatrix, rowScale: Float64Array, columnScale: Float64Array): SparseMatrix {
  const value = new Float64Array(M.start[M.rows]);
  for (let i = 0; i < M.rows; i++) {
    for (let p = M.start[i]; p < M.start[i + 1]; p++) value[p] = M.value[p] * rowScale[i] * columnScale[M.column[p]];
  }
  return { rows: M.rows, cols: M.cols, start: M.start, column: M.column, value };
}

function nearestPowerOfTwo(size: number): number {
  return size > 0 ? 2 ** Math.max(-200, Math.min(200, Math.round(Math.log2(size)))) : 1;
}
