import { dot, largestMagnitude } from "../../../base/vectors";
import { coneRows, type ConicProblem } from "../../../forms/conic/problem";
import type { PencilProblem } from "../../../forms/pencil/problem";
import { symmetricEigen } from "../../../linalg/dense";
import { rowProduct } from "../../../linalg/sparse";
import { cutOfVectors, type KypCut } from "./cut";

const ROUNDING = 1e-14;

function* conesOf({ cones }: ConicProblem, kind: string): Generator<{ first: number; size: number }> {
  let first = 0;
  for (const cone of cones) {
    if (cone.kind === kind) yield { first, size: cone.size };
    first += coneRows(cone);
  }
}

function cutOfRows({ A, b }: ConicProblem, first: number, z: Float64Array): KypCut {
  const row = new Float64Array(A.cols + 1);
  z.forEach((weight, k) => {
    for (let p = A.start[first + k]; p < A.start[first + k + 1]; p++) row[A.column[p]] += weight * A.value[p];
    row[A.cols] += weight * b[first + k];
  });
  return { row, witness: { of: "rows", first, z } };
}

export function linearInequalities(rest: ConicProblem): KypCut[] {
  return [...conesOf(rest, "nonnegative")].flatMap(({ first, size }) =>
    Array.from({ length: size }, (_, i) => cutOfRows(rest, first + i, Float64Array.of(1))),
  );
}

/** A tangent plane for each second-order cone that x violates, and for each negative eigenvalue of a plain block. */
export function plainCuts({ rest, blocks }: PencilProblem, x: Float64Array): KypCut[] {
  const cuts: KypCut[] = [];
  for (const { first, size } of conesOf(rest, "second-order")) {
    const slack = Float64Array.from({ length: size }, (_, i) => rowProduct(rest.A, first + i, x) + rest.b[first + i]);
    const length = Math.sqrt(dot(slack.subarray(1), slack.subarray(1)));
    const normal = slack.map((entry, i) => (i === 0 ? 1 : -entry / (length || 1)));
    if (slack[0] < length * (1 - ROUNDING)) cuts.push(cutOfRows(rest, first, normal));
  }
  blocks.forEach((pencil, block) => {
    const { order } = pencil;
    const matrix = new Float64Array(order * order);
    pencil.denseAt(matrix, x);
    const { values, vectors } = symmetricEigen(matrix, order);
    for (let k = 0; k <= x.length && values[k] < -ROUNDING * largestMagnitude(values); k++)
      cuts.push(cutOfVectors("matrix", block, pencil, vectors.slice(k * order, (k + 1) * order)));
  });
  return cuts;
}
