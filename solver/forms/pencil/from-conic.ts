import { packInto } from "../../linalg/packed";
import type { Pencil, StructuredMatrix } from "../../linalg/pencil/pencil";
import { gramOf, pencilOf } from "../../linalg/pencil/structured";
import { submatrix } from "../../linalg/sparse";
import { coneRows, type ConicProblem } from "../conic/problem";
import type { DualMatrix, PencilDual, PencilProblem } from "./problem";

/** From this share of its triangle on, a matrix is stored in full. */
export const DENSE_SHARE = 0.5;
const ZERO: StructuredMatrix = {};

/** Gathers the entries of a pencil's matrices. `scan` runs twice, and gives each entry of a lower triangle once. */
export function matricesFrom(
  order: number,
  count: number,
  scan: (visit: (matrix: number, i: number, j: number, value: number) => void) => void,
): StructuredMatrix[] {
  const sizes = new Int32Array(count + 1);
  scan((k, _i, _j, value) => value !== 0 && sizes[k]++);
  const isDense = (size: number): boolean => size > order && size >= (DENSE_SHARE * order * (order + 1)) / 2;
  const total = sizes.reduce((sum, size) => sum + (isDense(size) ? 0 : size), 0);
  const [row, col, values] = [new Int32Array(total), new Int32Array(total), new Float64Array(total)];
  const next = new Int32Array(count + 1);
  let end = 0;
  const matrices = Array.from(sizes, (size, k): StructuredMatrix => {
    if (size === 0) return ZERO;
    if (isDense(size)) return { dense: { weight: 1, entries: new Float64Array(order * order) } };
    const first = (next[k] = end);
    end += size;
    return {
      sparse: { row: row.subarray(first, end), col: col.subarray(first, end), value: values.subarray(first, end) },
    };
  });
  scan((k, i, j, value) => {
    if (value === 0) return;
    const entries = matrices[k].dense?.entries;
    if (entries) return void (entries[i * order + j] = entries[j * order + i] = value);
    row[next[k]] = i;
    col[next[k]] = j;
    values[next[k]++] = value;
  });
  return matrices;
}

function blockAt({ A, b }: ConicProblem, first: number, order: number): Pencil {
  const matrices = matricesFrom(order, A.cols, (visit) => {
    for (let i = 0, row = first; i < order; i++) {
      for (let j = 0; j <= i; j++, row++) {
        const scale = i === j ? 1 : Math.SQRT2;
        for (let p = A.start[row]; p < A.start[row + 1]; p++) visit(A.column[p], i, j, A.value[p] / scale);
        if (b[row] !== 0) visit(A.cols, i, j, b[row] / scale);
      }
    }
  });
  return pencilOf(order, matrices);
}

/** The first row of each semidefinite cone, and all rows of the other cones. */
export function rowsByKind({ cones }: ConicProblem): { blockRows: number[]; restRows: number[] } {
  const [blockRows, restRows]: number[][] = [[], []];
  let row = 0;
  for (const cone of cones) {
    if (cone.kind === "semidefinite") blockRows.push(row);
    else for (let k = 0; k < cone.size; k++) restRows.push(row + k);
    row += coneRows(cone);
  }
  return { blockRows, restRows };
}

/** The unknowns, and the order of the blocks and of the other cones, are those of the cone program. */
export function pencilProblemOf(conic: ConicProblem, userSide: PencilProblem["userSide"] = "unknowns"): PencilProblem {
  const { blockRows, restRows } = rowsByKind(conic);
  const rest = {
    ...conic,
    A: submatrix(conic.A, restRows),
    b: Float64Array.from(restRows, (row) => conic.b[row]),
    cones: conic.cones.filter(({ kind, size }) => kind !== "semidefinite" && size > 0),
  };
  const blocks = conic.cones
    .filter(({ kind }) => kind === "semidefinite")
    .map(({ size }, k) => blockAt(conic, blockRows[k], size));
  return { rest, blocks, userSide };
}

export function fullMatrix(matrix: DualMatrix, order: number): Float64Array {
  return "dense" in matrix ? matrix.dense : gramOf(matrix.factors, matrix.rank, order);
}

/** The way back: the multipliers of the cone program's rows. */
export function conicDualOf(conic: ConicProblem, dual: PencilDual): Float64Array {
  const { blockRows, restRows } = rowsByKind(conic);
  const z = new Float64Array(conic.A.rows);
  restRows.forEach((row, k) => (z[row] = dual.z[k]));
  conic.cones
    .filter(({ kind }) => kind === "semidefinite")
    .forEach(({ size }, k) => packInto(z, blockRows[k], fullMatrix(dual.matrices[k], size), size));
  return z;
}
