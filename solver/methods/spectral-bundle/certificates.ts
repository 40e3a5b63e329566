// Guesses at proofs of infeasibility and unboundedness, from iterates that run away. The verifier judges them.
import { dot, largestMagnitude } from "../../base/vectors";
import { multiplySparse, multiplySparseTransposed } from "../../linalg/sparse";
import { addScaled } from "../../linalg/vector";
import type { SpectralDescent } from "./descent";
import { leastSquares, type LinearMap } from "./least-squares";
import { meetsRows } from "./linear-rows";
import type { Proposal } from "./master";
import { recoverDual, type DualEstimate } from "./recovery";

/** The last step, if the cone and the region let it go on for ever. `shift` adds the identity. */
export function improvingRay(
  { problem, centre, oracle, model }: SpectralDescent,
  proposal: Proposal,
  shift: Float64Array | undefined,
): Float64Array | undefined {
  const { cost, trace, region } = problem;
  const ray = proposal.y.map((entry, i) => entry - centre.y[i]);
  const { ceiling } = oracle.evaluate(model.family, ray, { count: 4, accuracy: 0, isStrict: true, constantWeight: 0 });
  if (shift && ceiling > 0) addScaled(ray, ceiling, shift);
  const isRay =
    (shift || trace * ceiling <= -1e-12 * dot(cost, ray)) &&
    dot(cost, ray) < 0 &&
    ray.every((entry, i) => entry === 0 || !Number.isFinite(entry > 0 ? region.upper[i] : region.lower[i])) &&
    meetsRows({ ...region, b: region.b.map(() => 0) }, ray, 1e-10);
  return isRay ? ray : undefined;
}

/** A dual matrix that dwarfs the cost nearly cancels every unknown. */
export function matrixContradiction(descent: SpectralDescent, proposal: Proposal): DualEstimate | undefined {
  const { trace } = descent.problem;
  const factors = descent.model.factorsOf(proposal.point, 1e-6).map((entry) => entry / Math.sqrt(trace));
  const rowMultipliers = proposal.rowMultipliers.map((entry) => entry / trace);
  return cancelling(descent, factors, rowMultipliers, proposal.eta);
}

/** If the rows and bounds admit no point, the subproblem's multipliers grow along a contradiction. */
export function rowContradiction(
  descent: SpectralDescent,
  { rowMultipliers, eta }: Proposal,
): DualEstimate | undefined {
  const { A } = descent.problem.region;
  const size = largestMagnitude(rowMultipliers);
  const z = rowMultipliers.map((entry) => (Math.abs(entry) > 1e-6 * size ? entry / size : 0));
  const unheld = (columns: Float64Array): Float64Array => columns.map((entry, i) => (eta[i] === 0 ? entry : 0));
  const timesZ = (shares: Float64Array): Float64Array => shares.map((share, row) => share * z[row]);
  // Each multiplier changes by a share of itself, which keeps its sign.
  const map: LinearMap = {
    apply: (shares) => unheld(multiplySparseTransposed(A, timesZ(shares))),
    applyTransposed: (columns) => timesZ(multiplySparse(A, unheld(columns))),
  };
  addScaled(z, -1, timesZ(leastSquares(map, unheld(multiplySparseTransposed(A, z)), 1e-12, 200).x));
  return cancelling(descent, new Float64Array(0), z, eta);
}

function cancelling(
  { problem, model }: SpectralDescent,
  factors: Float64Array,
  rowMultipliers: Float64Array,
  eta: Float64Array,
): DualEstimate | undefined {
  const homogeneous = { ...problem, cost: problem.cost.map(() => 0) };
  const found = recoverDual(homogeneous, model.family, factors, { rowMultipliers, eta }, 1e-15);
  return found.value > 1e11 * found.violation ? found : undefined;
}
