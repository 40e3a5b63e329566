import { largestMagnitude } from "../../base/vectors";
import { type Oracle, type OracleProblem } from "../../forms/oracle/problem";
import { GRACE, relativeGap } from "../../verify/verify";
import type { LogColumn, Run } from "../method";
import { lowerPoint } from "./flat-valley";
import type { OracleMethod, OracleOutcome, OracleRun } from "./oracle-method";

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
    const start = await lowerPoint(problem, outcome, GRACE * run.tol);
    if (!start) return { ...outcome, iterations, calls };
    if (isStopped || restarts === MOST_RESTARTS) return { x: outcome.x, value: outcome.value, iterations, calls };
    run.log("The function is nearly flat here, but lower further on. Starting again from there.");
    problem = { ...problem, start };
  }
}
