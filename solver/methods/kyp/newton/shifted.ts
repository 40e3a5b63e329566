import { dot } from "../../../base/vectors";
import type { KypProblem } from "../../../forms/kyp/problem";
import type { Pencil } from "../../../linalg/pencil/pencil";
import { pencilOf } from "../../../linalg/pencil/structured";
import { multiplySparse, SparseBuilder } from "../../../linalg/sparse";
import { addScaled } from "../../../linalg/vector";
import { valueAt } from "./derivatives";
import { spansOf } from "./plain-barrier";

function shiftedPencil({ order, count, matrices }: Pencil): Pencil {
  const diagonal = Int32Array.from({ length: order }, (_, i) => i);
  const identity = { sparse: { row: diagonal, col: diagonal, value: new Float64Array(order).fill(1) } };
  return pencilOf(order, [...matrices.slice(0, count), identity, matrices[count]]);
}

/** Phase one's problem: minimize a last multiplier, whose multiple of the identity is added to every inequality. */
export function shiftedProblem({ blocks, others }: KypProblem): KypProblem {
  const { A, b, cones } = others.rest;
  const heads = new Set(spansOf(others.rest).spans.map(({ from }) => from));
  const builder = new SparseBuilder(A.cols + 1);
  for (let row = 0; row < A.rows; row++) {
    for (let p = A.start[row]; p < A.start[row + 1]; p++) builder.add(A.column[p], A.value[p]);
    if (heads.has(row)) builder.add(A.cols, 1);
    builder.endRow();
  }
  const c = new Float64Array(A.cols + 1);
  c[A.cols] = 1;
  return {
    blocks: blocks.map((block) => ({ ...block, M: shiftedPencil(block.M), cost: new Float64Array(block.cost.length) })),
    others: {
      ...others,
      rest: { c, constant: 0, A: builder.build(), b, cones },
      blocks: others.blocks.map(shiftedPencil),
    },
  };
}

/** A shift that makes every M and every plain constraint definite at x, by Gershgorin's discs. */
export function ampleShift({ blocks, others }: KypProblem, x: Float64Array): number {
  let lack = 0;
  for (const pencil of [...blocks.map(({ M }) => M), ...others.blocks]) {
    const { rows: n, data } = valueAt(pencil, x);
    for (let i = 0; i < n; i++) {
      const row = data.subarray(i * n, (i + 1) * n);
      lack = Math.max(
        lack,
        row.reduce((sum, entry, j) => sum + (i === j ? -entry : Math.abs(entry)), 0),
      );
    }
  }
  const slack = multiplySparse(others.rest.A, x);
  addScaled(slack, 1, others.rest.b);
  for (const { from, to } of spansOf(others.rest).spans) {
    const tail = slack.subarray(from + 1, to);
    lack = Math.max(lack, Math.sqrt(dot(tail, tail)) - slack[from]);
  }
  return 1 + 2 * lack;
}
