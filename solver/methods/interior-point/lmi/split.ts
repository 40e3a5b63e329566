import { coneRows, type ConicProblem } from "../../../forms/conic/problem";
import { packedIndex } from "../../../linalg/packed";
import { SparseBuilder } from "../../../linalg/sparse";
import type { AffineRows, LmiBlock, LmiPoint, LmiProblem } from "./problem";

/** Where a block lies in the cone program: the first row of its cone, and which of that cone's indices it has. */
interface Placement {
  readonly firstRow: number;
  readonly indices: readonly number[];
}

export interface Split {
  readonly problem: LmiProblem;
  /** Writes a point's multipliers into the rows of the cone program. */
  multipliersInto(z: Float64Array, point: LmiPoint): void;
}

/** The sets of indices that no entry of the data links to each other. */
function components({ A, b }: ConicProblem, firstRow: number, order: number): number[][] {
  const parent = Int32Array.from({ length: order }, (_, i) => i);
  const rootOf = (i: number): number => {
    while (parent[i] !== i) i = parent[i] = parent[parent[i]];
    return i;
  };
  for (let i = 0, row = firstRow; i < order; i++, row++) {
    for (let j = 0; j < i; j++, row++)
      if (b[row] !== 0 || A.start[row + 1] > A.start[row]) parent[rootOf(i)] = rootOf(j);
  }
  const groups = new Map<number, number[]>();
  for (let i = 0; i < order; i++) {
    const group = groups.get(rootOf(i));
    if (group) group.push(i);
    else groups.set(rootOf(i), [i]);
  }
  return [...groups.values()];
}

/** `slot` has one entry for each column and one more, and is all zero before and after. */
function blockAt({ A, b }: ConicProblem, { firstRow, indices }: Placement, slot: Int32Array): LmiBlock {
  const { start: starts, column: columnOf } = A;
  const present: number[] = [];
  for (let i = 0; i < indices.length; i++) {
    for (let j = 0, base = firstRow + packedIndex(indices[i], 0); j <= i; j++) {
      const row = base + indices[j];
      for (let p = starts[row]; p < starts[row + 1]; p++) if (slot[columnOf[p]]++ === 0) present.push(columnOf[p]);
      if (b[row] !== 0) slot[A.cols]++;
    }
  }
  const variables = Int32Array.from(present).sort();
  const columns = [...variables, A.cols];
  const start = new Int32Array(columns.length + 1);
  columns.forEach((column, k) => {
    start[k + 1] = start[k] + slot[column];
    slot[column] = start[k];
  });
  const count = start[columns.length];
  const matrices = { start, row: new Int32Array(count), col: new Int32Array(count), value: new Float64Array(count) };
  for (let i = 0; i < indices.length; i++) {
    for (let j = 0, base = firstRow + packedIndex(indices[i], 0); j <= i; j++) {
      const row = base + indices[j];
      const end = starts[row + 1];
      // The constant follows the row's entries as one more.
      for (let p = starts[row], last = b[row] === 0 ? end - 1 : end; p <= last; p++) {
        const at = slot[p < end ? columnOf[p] : A.cols]++;
        matrices.row[at] = i;
        matrices.col[at] = j;
        matrices.value[at] = (p < end ? A.value[p] : b[row]) / (i === j ? 1 : Math.SQRT2);
      }
    }
  }
  for (const column of columns) slot[column] = 0;
  return { order: indices.length, variables, matrices };
}

function rowsAt({ A, b }: ConicProblem, rows: readonly number[]): AffineRows {
  const builder = new SparseBuilder(A.cols);
  for (const row of rows) {
    for (let p = A.start[row]; p < A.start[row + 1]; p++) builder.add(A.column[p], A.value[p]);
    builder.endRow();
  }
  return { A: builder.build(), b: Float64Array.from(rows, (row) => b[row]) };
}

/** A program with linear and semidefinite cones alone, with each matrix split into the blocks that its data has. */
export function splitIntoBlocks(conic: ConicProblem): Split {
  const placements: Placement[] = [];
  const [inequalities, equalities]: number[][] = [[], []];
  let firstRow = 0;
  for (const cone of conic.cones) {
    for (const indices of cone.kind === "semidefinite" ? components(conic, firstRow, cone.size) : []) {
      if (indices.length > 1) placements.push({ firstRow, indices });
      else inequalities.push(firstRow + packedIndex(indices[0], indices[0]));
    }
    for (let k = 0; cone.kind !== "semidefinite" && k < cone.size; k++)
      (cone.kind === "zero" ? equalities : inequalities).push(firstRow + k);
    firstRow += coneRows(cone);
  }
  const slot = new Int32Array(conic.A.cols + 1);
  const blocks = placements.map((placement) => blockAt(conic, placement, slot));
  return {
    problem: {
      c: conic.c,
      constant: conic.constant,
      blocks,
      inequalities: rowsAt(conic, inequalities),
      equalities: rowsAt(conic, equalities),
    },
    multipliersInto(z, point) {
      inequalities.forEach((row, k) => (z[row] = point.inequalities[k]));
      equalities.forEach((row, k) => (z[row] = point.equalities[k]));
      placements.forEach(({ firstRow, indices }, k) => {
        const [matrix, order] = [point.blocks[k], indices.length];
        for (let i = 0; i < order; i++) {
          const base = firstRow + packedIndex(indices[i], 0);
          for (let j = 0; j < i; j++) z[base + indices[j]] = Math.SQRT2 * matrix[i * order + j];
          z[base + indices[i]] = matrix[i * order + i];
        }
      });
    },
  };
}
