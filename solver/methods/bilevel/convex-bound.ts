import { dot, largestMagnitude } from "../../base/vectors";
import { sparseFromForms } from "../../forms/program/to-conic";
import { multiply, symmetricEigenvalues } from "../../linalg/dense";
import { addScaled } from "../../linalg/vector";
import { solveConic } from "../interior-point/solve";
import { SLACK, type FaceNode } from "./face-node";
import { boxSides, denseForm, programOver, sidesBetween, type Side } from "./polytope";

export interface ConvexBound {
  readonly bound: number;
  /** The open coordinates of a feasible point. */
  readonly values?: Float64Array;
}

function openHessian({ open, H, stride }: FaceNode): Float64Array {
  const k = open.length;
  return new Float64Array(k * k).map((_, p) => H[open[Math.floor(p / k)] * stride + open[p % k]]);
}

/** What must be added to the diagonal to make the node's cost convex. */
export function concavityOf(node: FaceNode): number {
  return Math.max(0, -symmetricEigenvalues(openHessian(node), node.open.length)[0]);
}

/** The least of slope'(v - x) - z'(rows at v) over the unit box. Multipliers of the wrong sign count as zero. */
function lagrangianDrop(slope: Float64Array, x: Float64Array, sides: readonly Side[], z: Float64Array): number {
  const reduced = slope.slice();
  let drop = -dot(slope, x);
  sides.forEach(({ normal, level, isEquality }, i) => {
    const multiplier = isEquality ? z[i] : Math.max(0, z[i]);
    addScaled(reduced, -multiplier, normal);
    drop += multiplier * level;
  });
  return reduced.reduce((sum, entry) => sum + Math.min(0, entry), drop);
}

/**
 * Minimizes the cost plus concavity * sum(v (v - 1)) / 2, which is convex and no larger. The bound is that of the
 * tangent plane with the solver's multipliers, so it holds however well the solver did.
 */
export async function convexBound(node: FaceNode, concavity: number): Promise<ConvexBound> {
  const { open, H, stride, form } = node;
  const k = open.length;
  const P = openHessian(node).map((entry, p) => (p % (k + 1) === 0 ? entry + concavity : entry));
  const c = Float64Array.from(open, (j) => H[j * stride + form.size] - concavity / 2);
  const sides = node.rows.slice(0, node.rowCount).flatMap((row, i) => {
    const normal = Float64Array.from(open, (j) => row[j]);
    const level = -row[form.size];
    return largestMagnitude(normal) < SLACK ? [] : sidesBetween(normal, level, node.owners[i] < 0 ? level : level + 1);
  });
  const box = boxSides({ lower: new Float64Array(k), upper: new Float64Array(k).fill(1) });
  const hessianRows = open.map((_, p) => denseForm(P.subarray(p * k, p * k + k)));
  const problem = {
    ...programOver([...sides, ...box], c),
    P: sparseFromForms(hessianRows, k),
    constant: node.constant,
  };
  const outcome = await solveConic(problem, { tol: 1e-11 });
  if (outcome.kind === "improving-ray") return { bound: -Infinity };
  if (outcome.kind === "infeasible") {
    const zero = new Float64Array(k);
    const isEmpty =
      lagrangianDrop(zero, zero, sides, outcome.z) > sides.length * node.rowError * largestMagnitude(outcome.z);
    return { bound: isEmpty ? Infinity : -Infinity };
  }
  const x = outcome.x.map((entry) => Math.min(1, Math.max(0, entry)));
  const curved = multiply(P, x, k, k, 1);
  const slope = c.map((entry, p) => entry + curved[p]);
  const bound = node.constant + dot(c, x) + dot(curved, x) / 2 + lagrangianDrop(slope, x, sides, outcome.z);
  const holds = ({ normal, level, isEquality }: Side): boolean =>
    dot(normal, x) >= level - 10 * SLACK && (!isEquality || dot(normal, x) <= level + 10 * SLACK);
  return { bound: Number.isNaN(bound) ? -Infinity : bound, values: sides.every(holds) ? x : undefined };
}
