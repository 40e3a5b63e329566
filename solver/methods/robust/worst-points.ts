import { clamp, largestMagnitude, moved } from "../../base/vectors";
import type { Multiplier } from "../../forms/program/multipliers";
import type { ConicSet } from "../../forms/robust/conic-set";
import { liftedPoint, type DualizedRow } from "../../forms/robust/counterpart";
import type { RobustRow } from "../../forms/robust/reading";
import { liesInSet } from "../../verify/lower-level";
import { solveConic } from "../interior-point/solve";
import type { Run } from "../method";

const NO_VARIABLES = new Float64Array(0);
/** The multipliers of a row with less than this share of the largest weight are noise. */
const IDLE_SHARE = 1e-13;
const FAR_WEIGHT = 0.01;
const LEAST_STEP = 4 ** -15;

export interface WorstPoint {
  readonly row: RobustRow;
  readonly point: Float64Array;
  /** The point, followed by the auxiliary columns of its set. */
  readonly lifted: Float64Array;
  readonly prices: DualizedRow["prices"];
  /** The multiplier of the row at that point. */
  readonly weight: number;
}

const centres = new WeakMap<ConicSet, Float64Array | undefined>();

async function centreOf(set: ConicSet, run: Run): Promise<Float64Array | undefined> {
  if (!centres.has(set)) {
    const outcome = await solveConic(set.conic, { tol: run.tol, onIteration: () => run.proceed() });
    centres.set(set, "x" in outcome ? outcome.x : undefined);
  }
  return centres.get(set);
}

/** Only a point of the set gives a relaxation, so one that a residual has pushed out moves towards the centre. */
async function intoSet({ block, set }: RobustRow, lifted: Float64Array, run: Run): Promise<Float64Array | undefined> {
  const inBox = (all: Float64Array): Float64Array => set.lower.map((lower, j) => clamp(all[j], lower, set.upper[j]));
  let point = inBox(lifted);
  for (let step = LEAST_STEP; !liesInSet(block.domain, point, NO_VARIABLES); step *= 4) {
    const centre = step <= 1 && (await centreOf(set, run));
    if (!centre) return undefined;
    point = inBox(moved(lifted, step, moved(centre, -1, lifted)));
  }
  return point;
}

/** The point of each row's set that the counterpart's multipliers give. It is the worst if the row binds. */
export async function worstPoints(
  dualized: readonly DualizedRow[],
  multipliers: readonly Multiplier[],
  run: Run,
): Promise<WorstPoint[]> {
  const valuesOf = new Map(multipliers.map(({ block, values }) => [block, values]));
  const weights = dualized.map(({ guarantee }) => valuesOf.get(guarantee)?.[0] ?? 0);
  const least = IDLE_SHARE * largestMagnitude(weights);
  const found: WorstPoint[] = [];
  for (const [k, own] of dualized.entries()) {
    const { row, prices } = own;
    // Over a cone the worst case is a direction, for which a far point with a small weight stands.
    const weight = weights[k] || (row.set.conic.b.every((value) => value === 0) ? FAR_WEIGHT * run.tol : 0);
    const lifted = weight > least ? liftedPoint(own, valuesOf, weight) : undefined;
    const point = lifted && (await intoSet(row, lifted, run));
    if (point) found.push({ row, point, lifted, prices, weight });
  }
  return found;
}
