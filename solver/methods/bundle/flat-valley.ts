import { withinBounds } from "../../base/vectors";
import { stationarityGap, type OracleProblem } from "../../forms/oracle/problem";
import { contains } from "../../forms/oracle/region";
import { probeRays } from "../../verify/stationarity";
import { newCut } from "./core/cuts";
import { Master } from "./core/master";
import type { OracleOutcome } from "./oracle-method";

const MOST_WALLS = 8;

/**
 * A feasible point that is clearly lower than one that passed the stopping test. It follows the verifier's probes, and
 * where they run into the wall of a valley, it turns them along that wall.
 */
export async function lowerPoint(
  { oracle, region, isConvex }: OracleProblem,
  { x, value, cut }: OracleOutcome,
  accuracy: number,
): Promise<Float64Array | undefined> {
  if (!cut || !(stationarityGap(x, value, cut) <= accuracy)) return undefined;
  const allowed = accuracy * Math.max(1, Math.abs(value));
  const subgradient = new Float64Array(x.length);
  const walls = [newCut({ slope: cut.slope, error: 0 }, 1)];
  const master = new Master();
  let [lowest, lowestValue]: [Float64Array | undefined, number] = [undefined, value - allowed];
  for (let { slope } = cut; ; slope = master.solve(walls, x, 1).aggregate.slope) {
    const known = walls.length;
    for (const ray of probeRays(x, slope, isConvex)) {
      for (const probe of ray) {
        const y = region ? withinBounds(region, probe) : probe;
        if (region && !contains(region, y, 1e-12)) break;
        const { value: there, error = 0 } = await oracle(y, subgradient);
        if (there + 2 * error < lowestValue) [lowest, lowestValue] = [y, there];
        if (there <= value + allowed) continue;
        if (there < Infinity && walls.length === known) walls.push(newCut({ slope: subgradient.slice(), error: 0 }));
        break;
      }
    }
    if (lowest || walls.length === known || known > Math.min(MOST_WALLS, x.length)) return lowest;
  }
}
