import type { Polyhedron } from "../../solver/forms/oracle/problem";
import { sparseFromForms } from "../../solver/forms/program/to-conic";
import { denseForm } from "../../solver/methods/bilevel/polytope";

export function polyhedron(
  lower: number[],
  upper: number[],
  rows: readonly (readonly [number, number[], number])[] = [],
): Polyhedron {
  return {
    lower: Float64Array.from(lower),
    upper: Float64Array.from(upper),
    rows: sparseFromForms(
      rows.map(([, normal]) => denseForm(normal)),
      lower.length,
    ),
    rowLower: Float64Array.from(rows, (row) => row[0]),
    rowUpper: Float64Array.from(rows, (row) => row[2]),
  };
}

export function simplex(n: number): Polyhedron {
  const ones = new Array<number>(n).fill(1);
  return polyhedron(new Array<number>(n).fill(0), ones, [[1, ones, 1]]);
}

/**
 * The minimum of y'Qy / 2 + q'y on the simplex, from the stationary points of all faces on which Q is positive definite.
 * A face extends its parent's Cholesky factor by one row, and no face above an indefinite one is visited.
 */
export function enumerateSimplexFaces(Q: Float64Array, q: Float64Array): { value: number; faces: number } {
  const n = q.length;
  const [L, w, y, support] = [new Float64Array(n * n), new Float64Array(n), new Float64Array(n), new Int32Array(n)];
  let [value, faces] = [Infinity, 0];
  function extend(apex: number, size: number, from: number, level: number): void {
    faces++;
    let [total, isInside] = [0, true];
    for (let a = size - 1; a >= 0 && isInside; a--) {
      let sum = -w[a];
      for (let b = a + 1; b < size; b++) sum -= L[b * n + a] * y[b];
      total += y[a] = sum / L[a * n + a];
      isInside = y[a] >= 0 && total <= 1;
    }
    if (isInside) value = Math.min(value, level);
    for (let j = from; j < n; j++) {
      support[size] = j;
      const edge = Q[j * n + apex] - Q[apex * n + apex];
      let [pivot, slope] = [Q[j * n + j] - Q[apex * n + j] - edge, edge + q[j] - q[apex]];
      for (let a = 0; a < size; a++) {
        let sum = Q[j * n + support[a]] - Q[apex * n + support[a]] - edge;
        for (let b = 0; b < a; b++) sum -= L[size * n + b] * L[a * n + b];
        const entry = (L[size * n + a] = sum / L[a * n + a]);
        pivot -= entry * entry;
        slope -= entry * w[a];
      }
      if (pivot <= 1e-12) continue;
      w[size] = slope / (L[size * n + size] = Math.sqrt(pivot));
      extend(apex, size + 1, j + 1, level - w[size] ** 2 / 2);
    }
  }
  for (let apex = 0; apex < n; apex++) extend(apex, 0, apex + 1, Q[apex * n + apex] / 2 + q[apex]);
  return { value, faces };
}
