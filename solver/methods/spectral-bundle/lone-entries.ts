import type { PencilDual, PencilProblem } from "../../forms/pencil/problem";
import { joinVectors } from "../../linalg/orthonormal";
import type { Pencil, StructuredMatrix } from "../../linalg/pencil/pencil";
import { pencilOf } from "../../linalg/pencil/structured";

/** The diagonal entry `index` of a block is coefficient · y[unknown] + constant. */
interface LoneEntry {
  readonly index: number;
  readonly unknown: number;
  readonly coefficient: number;
  readonly constant: number;
}

export interface Reduced {
  readonly problem: PencilProblem;
  /** From a dual of the reduced problem, in factors. */
  restore(dual: PencilDual): PencilDual;
}

/**
 * Turns into bounds the diagonal entries that are alone in their row and have an unknown to themselves, as at the
 * isolated nodes of a graph. Each would add one to the multiplicity of the extreme eigenvalue.
 */
export function withoutLoneEntries(problem: PencilProblem): Reduced {
  const { rest, blocks } = problem;
  const lone = blocks.length === 1 ? loneEntries(blocks[0]) : [];
  const [{ order, matrices }] = blocks;
  if (lone.length === 0 || lone.length === order) return { problem, restore: (dual) => dual };

  const place = new Int32Array(order);
  for (const { index } of lone) place[index] = -1;
  let remaining = 0;
  place.forEach((mark, i) => mark === 0 && (place[i] = remaining++));
  const { A } = rest;
  const bounded = {
    rows: A.rows + lone.length,
    cols: A.cols,
    start: Int32Array.from([...A.start, ...lone.map((_, k) => A.start[A.rows] + k + 1)]),
    column: Int32Array.from([...A.column, ...lone.map(({ unknown }) => unknown)]),
    value: Float64Array.from([...A.value, ...lone.map(({ coefficient }) => coefficient)]),
  };
  const b = joinVectors(
    rest.b,
    Float64Array.from(lone, ({ constant }) => constant),
  );
  return {
    problem: {
      ...problem,
      rest: { ...rest, A: bounded, b, cones: [...rest.cones, { kind: "nonnegative", size: lone.length }] },
      blocks: [
        pencilOf(
          remaining,
          matrices.map((matrix) => renumbered(matrix, place)),
        ),
      ],
    },
    restore({ z, matrices: [matrix] }): PencilDual {
      const given = "factors" in matrix ? matrix : { factors: new Float64Array(0), rank: 0 };
      const rank = Math.max(1, given.rank);
      const factors = new Float64Array(rank * order);
      for (let k = 0; k < given.rank; k++)
        place.forEach((to, i) => to >= 0 && (factors[k * order + i] = given.factors[k * remaining + to]));
      // No matrix has an entry beside a lone one, so they can all share the first vector.
      lone.forEach(({ index }, k) => (factors[index] = Math.sqrt(z[A.rows + k])));
      return { z: z.slice(0, A.rows), matrices: [{ factors, rank }] };
    },
  };
}

function loneEntries({ order, count, matrices }: Pencil): LoneEntry[] {
  if (matrices.some(({ dense, lowRank }) => dense || lowRank?.length)) return [];
  const [uses, constants] = [new Int32Array(order), new Float64Array(order)];
  matrices.forEach(({ sparse }, k) =>
    sparse?.value.forEach((value, p) => {
      const [i, j] = [sparse.row[p], sparse.col[p]];
      if (k === count && i === j) constants[i] = value;
      else for (const index of [i, j]) uses[index]++;
    }),
  );
  return matrices.slice(0, count).flatMap(({ sparse }, unknown) => {
    if (sparse?.value.length !== 1 || sparse.value[0] === 0) return [];
    const index = sparse.row[0];
    const isLone = index === sparse.col[0] && uses[index] === 2;
    return isLone ? { index, unknown, coefficient: sparse.value[0], constant: constants[index] } : [];
  });
}

function renumbered({ sparse }: StructuredMatrix, place: Int32Array): StructuredMatrix {
  if (!sparse) return {};
  const stays = (_: number, p: number): boolean => place[sparse.row[p]] >= 0;
  const [row, col] = [sparse.row, sparse.col].map((indices) => indices.filter(stays).map((i) => place[i]));
  return { sparse: { row, col, value: sparse.value.filter(stays) } };
}
