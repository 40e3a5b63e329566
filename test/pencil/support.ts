import { packSymmetric, unpackSymmetric } from "../../solver/linalg/packed";
import { sparseFromDense } from "../../solver/linalg/sparse";
import { stackedRows } from "../../solver/forms/program/bulk";
import { solveConic } from "../../solver/methods/interior-point/solve";

/** Solves a pencil problem by writing it out for the interior-point method. */
export async function solveWrittenOut({ rest, blocks }) {
  const count = rest.c.length;
  const pieces = blocks.map((pencil) => {
    const full = new Float64Array(pencil.order ** 2);
    const packed = (k) => {
      pencil.denseAt(
        full,
        new Float64Array(count).map((_, j) => Number(j === k)),
        Number(k === count),
      );
      return packSymmetric(full, pencil.order);
    };
    const b = packed(count);
    const dense = new Float64Array(b.length * count);
    for (let k = 0; k < count; k++) packed(k).forEach((entry, row) => (dense[row * count + k] = entry));
    return { A: sparseFromDense(dense, b.length, count), b };
  });
  const cones = [...rest.cones, ...blocks.map(({ order }) => ({ kind: "semidefinite", size: order }))];
  const outcome = await solveConic({ ...rest, ...stackedRows([rest, ...pieces], count), cones }, { tol: 1e-9 });
  if (outcome.kind === "improving-ray") return { kind: "improving-ray" as const, ray: outcome.x };
  let next = rest.b.length;
  const matrices = blocks.map(({ order }, k) => ({
    dense: unpackSymmetric(outcome.z.subarray(next, (next += pieces[k].b.length)), order),
  }));
  const dual = { z: outcome.z.slice(0, rest.b.length), matrices };
  return outcome.kind === "infeasible"
    ? { kind: "infeasible" as const, dual }
    : { kind: "point" as const, y: outcome.x, dual };
}

export function quietRun(tol = 1e-8) {
  return { tol, option: (spec) => spec.default, log: () => {}, iteration: () => {}, proceed: () => true };
}
