import { FILE_START } from "../../base/input-error";
import * as build from "../../model/build";
import type { Instance } from "../../model/instance";
import { limitOf } from "../extrapolate";
import { axisOf, needsInterior, shiftedBlock, variantOf, writtenBlocks } from "../variants";
import type { Workbench } from "../workbench";

/** In units of each block's data. The last are near the tolerance, where a solve may well fail. */
const LOOSENINGS = [1e-2, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7];
const LEAST_RUNGS = 4;

function loosenedBy(instance: Instance, amount: number): Instance {
  const blocks = writtenBlocks(instance).map((block) =>
    needsInterior(block)
      ? shiftedBlock(block, build.scalar(amount, FILE_START), axisOf(block, instance.unknowns))
      : block,
  );
  return variantOf(instance, { blocks });
}

/**
 * The limit of the least cost as the constraints are loosened less and less: the value of the dual. Undefined if too
 * few of these problems can be solved, or if their values do not settle.
 */
export async function loosenedLimit(
  instance: Instance,
  bench: Workbench,
): Promise<{ value: number; error: number } | undefined> {
  const costs: number[] = [];
  let noise = 0;
  for (const amount of LOOSENINGS) {
    const { status, point, bound } =
      (await bench.solve(loosenedBy(instance, amount), Math.min(bench.tol, 1e-8)))?.verdict ?? {};
    // A violation is a further loosening, which must be small beside the intended one.
    if (status !== "optimal" || !point || bound === undefined || point.relativeViolation > amount / 10) break;
    costs.push(point.cost);
    noise = Math.max(noise, Math.abs(point.cost - bound), 1e-8 * Math.max(1, Math.abs(bound)));
  }
  if (costs.length < LEAST_RUNGS) return undefined;
  const value = limitOf(costs, 4 * noise);
  if (value === undefined) return undefined;
  const [before, last] = costs.slice(-2);
  const earlier = limitOf(costs.slice(0, -1), 4 * noise) ?? before;
  return { value, error: 2 * Math.abs(value - earlier) + Math.abs(value - last) / 2 + 4 * noise };
}
