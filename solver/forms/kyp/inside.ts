// A Riccati solution meets its inequality with equality. A step along a Lyapunov solution takes it inside.
import { transposed, identity } from "../../linalg/dense";
import { dot } from "../../base/vectors";
import { product } from "../../linalg/control/kernels";
import { solveLu } from "../../linalg/control/lu";
import { solveLyapunov } from "../../linalg/control/lyapunov";
import { realSchur } from "../../linalg/control/schur";
import { addScaled } from "../../linalg/vector";
import { Evaluator } from "../../model/evaluate";
import type { KypForm, KypSource } from "./form";
import type { KypBlock } from "./problem";

/**
 * With K the gain at the point, and X the solution of (A - BK)'X + X(A - BK) = I, a step of e X adds
 * e I - e² XB inv(R) B'X to the block's Schur complement. The trace of the last term gives an e that gains.
 */
function stepInside(
  { states: n, inputs: m, A, B }: KypBlock,
  { block, rows }: KypSource,
  at: Evaluator,
): Float64Array | undefined {
  const value = at.value(block.expression);
  const inputRows = (first: number, count: number): Float64Array =>
    new Float64Array(m * count).map(
      (_, k) => value[rows[n + Math.floor(k / count)] * rows.length + rows[first + (k % count)]],
    );
  const [R, closedLoop] = [inputRows(n, m), A.slice()];
  const gain = m > 0 ? solveLu(R, inputRows(0, n), m, n) : undefined;
  if (gain) addScaled(closedLoop, -1, product(B, gain, n, m, n));
  const X = solveLyapunov(
    realSchur(closedLoop, n),
    identity(n).map((entry) => -entry),
    "A'X + XA",
  );
  if (m === 0) return X;
  const BX = product(transposed(B, n, m), X, m, n, n);
  const weighted = solveLu(R, BX, m, n);
  const loss = weighted ? dot(BX, weighted) : 0;
  return loss > 0 ? X.map((entry) => entry / (2 * loss)) : undefined;
}

/** A guess at a point where every KYP inequality is strict: multipliers of a higher cost, and each P moved inside. */
export function guessInside(form: KypForm, solution: Float64Array, rise: number): Float64Array {
  const x = solution.slice();
  for (const j of form.columns) if (j < x.length) x[j] += rise * Math.sign(form.conic.c[j]) * (Math.abs(x[j]) || 1);
  const at = new Evaluator(x.slice());
  form.sources.forEach((source, k) => {
    const step = stepInside(form.problem.blocks[k], source, at);
    const { rows: n, offset } = source.variable;
    for (let i = 0, column = offset; step && i < n; i++)
      for (let j = 0; j <= i; j++) x[column++] += source.signOfP * step[i * n + j];
  });
  return x;
}
