import { coneRows, type ConicProblem } from "../../forms/conic/problem";
import type { PencilDual, PencilProblem } from "../../forms/pencil/problem";
import type { Linear } from "../../model/lowering/linear";
import { formOf, type Body, type Cut, type WeightedCut } from "./body";
import { secondOrderBody } from "./cut-body";
import { MatrixBody, type MatrixSettings } from "./matrix-body";
import type { CutProblem } from "./search";

function rowForm({ A, b }: ConicProblem, row: number): Linear {
  const [first, end] = [A.start[row], A.start[row + 1]];
  const { columns, weights } = formOf(A.value.subarray(first, end), 0);
  return { constant: b[row], columns: columns.map((k) => A.column[first + k]), weights };
}

export function cutProblemOf({ rest, blocks }: PencilProblem, settings: MatrixSettings, more: Body[] = []): CutProblem {
  const linear: Cut[] = [];
  const bodies: Body[] = blocks.map((pencil, block) => new MatrixBody(pencil, block, settings));
  let first = 0;
  for (const cone of rest.cones) {
    const forms = Array.from({ length: coneRows(cone) }, (_, k) => rowForm(rest, first + k));
    const isEquality = cone.kind === "zero";
    if (cone.kind === "second-order") bodies.push(secondOrderBody(forms, first));
    else
      forms.forEach((form, k) =>
        linear.push({ form, shiftWeight: 0, isEquality, source: { kind: "rows", first: first + k, shares: [1] } }),
      );
    first += forms.length;
  }
  return { cost: rest.c, constant: rest.constant, linear, bodies: [...bodies, ...more] };
}

/** The multiplier w of a cut v'M(y)v >= 0 adds w v v' to the dual matrix. */
export function dualOf({ rest, blocks }: PencilProblem, terms: readonly WeightedCut[]): PencilDual {
  const z = new Float64Array(rest.b.length);
  for (const { cut, weight } of terms) {
    const { source } = cut;
    if (source.kind !== "rows") continue;
    for (let k = 0; k < source.shares.length; k++) z[source.first + k] += weight * source.shares[k];
  }
  const matrices = blocks.map(({ order }, block) => {
    const own = terms.flatMap(({ cut: { source }, weight }) =>
      source.kind === "matrix" && source.block === block ? [{ vector: source.vector, length: Math.sqrt(weight) }] : [],
    );
    const factors = new Float64Array(own.length * order);
    own.forEach(({ vector, length }, k) => {
      if (typeof vector === "number") factors[k * order + vector] = length;
      else vector.forEach((entry, i) => (factors[k * order + i] = length * entry));
    });
    return { factors, rank: own.length };
  });
  return { z, matrices };
}
