import { largestMagnitude } from "../../base/vectors";
import { stationarityGap, type Oracle, type OracleProblem } from "../../forms/oracle/problem";
import { contains } from "../../forms/oracle/region";
import { probeRays } from "../../verify/stationarity";
import { GRACE, relativeGap } from "../../verify/verify";
import type { LogColumn, Run } from "../method";
import type { OracleMethod, OracleOutcome, OracleRun } from "./oracle-method";
import { withinBounds } from "./start";

const RUNAWAY_POINT = 1e24;
const RUNAWAY_VALUE = -1e100;
const MOST_RESTARTS = 8;

export interface DrivenOutcome extends OracleOutcome {
  readonly iterations: number;
  readonly calls: number;
}

export function columnsOf({ columns }: OracleMethod): LogColumn[] {
  return [
    { title: "objective", style: "value" },
    { title: "gap", style: "size" },
    { title: "calls", style: "count" },
    ...columns,
  ];
}

/** A feasible point on the verifier's probes that is clearly lower than a point that passed the stopping test. */
async function lowerPoint(
  { oracle, region, isConvex }: OracleProblem,
  { x, value, cut }: OracleOutcome,
  tol: number,
): Promise<Float64Array | undefined> {
  if (!cut || !(stationarityGap(x, value, cut) <= GRACE * tol)) return undefined;
  const allowed = GRACE * tol * Math.max(1, Math.abs(value));
  const subgradient = new Float64Array(x.length);
  let [lowest, lowestValue]: [Float64Array | undefined, number] = [undefined, value - allowed];
  for (const ray of probeRays(x, cut.slope, isConvex)) {
    for (const probe of ray) {
      const y = region ? withinBounds(region, probe) : probe;
      if (region && !contains(region, y, 1e-12)) break;
      const { value: there, error = 0 } = await oracle(y, subgradient);
      if (!(there <= value + allowed)) break;
      if (there + 2 * error < lowestValue) [lowest, lowestValue] = [y, there];
    }
  }
  return lowest;
}

/** Runs a method with a log, and again from a lower point if a flat stretch has passed for a minimum. */
export async function drive(method: OracleMethod, given: OracleProblem, run: Run, sense = 1): Promise<DrivenOutcome> {
  let [iterations, calls, isStopped] = [0, 0, false];
  const oracle: Oracle = (x, subgradient) => (calls++, given.oracle(x, subgradient));
  const farthest = RUNAWAY_POINT * Math.max(1, largestMagnitude(given.start));
  const oracleRun: OracleRun = {
    tol: run.tol,
    option: (spec) => run.option(spec),
    log: (text) => run.log(text),
    async step({ x, value, gap, cells }) {
      run.iteration(++iterations, [sense * value, gap, calls, ...cells], { objective: sense * value }, () => x);
      const isOnFloor = relativeGap(value, given.floor ?? NaN) <= run.tol;
      isStopped ||= isOnFloor || value < RUNAWAY_VALUE || largestMagnitude(x) > farthest || !(await run.proceed());
      return !isStopped;
    },
  };
  let problem = { ...given, oracle };
  for (let restarts = 0; ; restarts++) {
    const outcome = await method.minimize(problem, oracleRun);
    const start = await lowerPoint(problem, outcome, run.tol);
    if (!start) return { ...outcome, iterations, calls };
    if (isStopped || restarts === MOST_RESTARTS) return { x: outcome.x, value: outcome.value, iterations, calls };
    run.log("The function is nearly flat here, but lower further on. Starting again from there.");
    problem = { ...problem, start };
  }
}
