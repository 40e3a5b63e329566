import { largestMagnitude } from "../../../../base/vectors";
import { SparseBuilder } from "../../../../linalg/sparse";
import type { LmiBlock, LmiProblem } from "../problem";

/** Visits the lower triangle of the data, with the indices of all blocks and inequalities counted in one sequence. */
function forEachEntry(
  { c, blocks, inequalities: { A, b } }: LmiProblem,
  visit: (variable: number, i: number, j: number, value: number) => void,
): void {
  let first = 0;
  for (const { order, variables, matrices } of blocks) {
    const { start, row, col, value } = matrices;
    for (let k = 0; k <= variables.length; k++) {
      const variable = k < variables.length ? variables[k] : c.length;
      for (let e = start[k]; e < start[k + 1]; e++) visit(variable, first + row[e], first + col[e], value[e]);
    }
    first += order;
  }
  for (let i = 0; i < A.rows; i++, first++) {
    for (let p = A.start[i]; p < A.start[i + 1]; p++) visit(A.column[p], first, first, A.value[p]);
    visit(c.length, first, first, b[i]);
  }
}

/** The order of the whole slack matrix. */
export function degreeOf({ blocks, inequalities }: LmiProblem): number {
  return blocks.reduce((sum, { order }) => sum + order, inequalities.b.length);
}

/** The Frobenius norm of the matrix of each variable, and last of the constant one. */
export function matrixSizes(problem: LmiProblem): Float64Array {
  const squares = new Float64Array(problem.c.length + 1);
  forEachEntry(problem, (variable, i, j, value) => (squares[variable] += (i === j ? 1 : 2) * value * value));
  return squares.map(Math.sqrt);
}

/** How far each row of the constant matrix is from being diagonally dominant by a margin; zero if it is dominant. */
function shortfalls(problem: LmiProblem): Float64Array {
  const shortfall = new Float64Array(degreeOf(problem));
  let total = 0;
  forEachEntry(problem, (variable, i, j, value) => {
    if (variable < problem.c.length) return;
    total += Math.abs(value);
    shortfall[i] += i === j ? -value : Math.abs(value);
    if (i !== j) shortfall[j] += Math.abs(value);
  });
  const margin = total / shortfall.length || 1;
  return shortfall.map((entry) => (entry < -1e-8 * margin ? 0 : entry + margin));
}

/** A point at which S is strictly diagonally dominant, if variables with diagonal matrices of one sign can make it so. */
export function dominantPoint(problem: LmiProblem): Float64Array | undefined {
  const m = problem.c.length;
  // 0 before the first entry, NaN for a variable that is of no use.
  const sign = new Float64Array(m + 1);
  sign[m] = NaN;
  forEachEntry(problem, (variable, i, j, value) => {
    sign[variable] = i === j && sign[variable] * value >= 0 ? Math.sign(value) : NaN;
  });
  const shortfall = shortfalls(problem);
  const lifter = new Int32Array(shortfall.length).fill(-1);
  const lift = new Float64Array(shortfall.length);
  forEachEntry(problem, (variable, i, _, value) => {
    if (!(sign[variable] * value > lift[i])) return;
    lifter[i] = variable;
    lift[i] = Math.abs(value);
  });
  const x = new Float64Array(m);
  for (let i = 0; i < shortfall.length; i++) {
    if (shortfall[i] === 0) continue;
    if (lifter[i] < 0) return undefined;
    x[lifter[i]] = sign[lifter[i]] * Math.max(Math.abs(x[lifter[i]]), shortfall[i] / lift[i]);
  }
  return x;
}

/** Minimizes a new last variable r, which may be a little below zero, with S + rI semidefinite. */
export function marginProblem(problem: LmiProblem): { relaxed: LmiProblem; start: Float64Array } {
  const m = problem.c.length;
  const { A, b } = problem.inequalities;
  const rows = new SparseBuilder(m + 1);
  for (let i = 0; i <= A.rows; i++) {
    for (let p = A.start[i]; i < A.rows && p < A.start[i + 1]; p++) rows.add(A.column[p], A.value[p]);
    rows.add(m, 1);
    rows.endRow();
  }
  const [c, start] = [new Float64Array(m + 1), new Float64Array(m + 1)];
  c[m] = 1;
  start[m] = largestMagnitude(shortfalls(problem));
  const blocks = problem.blocks.map((block) => withIdentity(block, m));
  const inequalities = { A: rows.build(), b: Float64Array.from([...b, start[m]]) };
  return { relaxed: { ...problem, c, constant: 0, blocks, inequalities }, start };
}

function withIdentity({ order, variables, matrices }: LmiBlock, variable: number): LmiBlock {
  const { start, row, col, value } = matrices;
  const at = start[variables.length];
  const diagonal = Array.from({ length: order }, (_, i) => i);
  const inserted = (list: Int32Array | Float64Array, entries: number[]): number[] => [
    ...list.subarray(0, at),
    ...entries,
    ...list.subarray(at),
  ];
  return {
    order,
    variables: Int32Array.from([...variables, variable]),
    matrices: {
      start: Int32Array.from([...start.subarray(0, -1), at + order, value.length + order]),
      row: Int32Array.from(inserted(row, diagonal)),
      col: Int32Array.from(inserted(col, diagonal)),
      value: Float64Array.from(
        inserted(
          value,
          diagonal.map(() => 1),
        ),
      ),
    },
  };
}
