// The limited memory bundle method of Haarala, Miettinen and Mäkelä, with the options of Karmitsa's manual (2007).
import { largestMagnitude } from "../../../base/vectors";
import type { OracleProblem } from "../../../forms/oracle/problem";
import type { OracleMethod, OracleOutcome, OracleRun } from "../oracle-method";
import { Certificate } from "./certificate";
import { Direction } from "./direction";
import { LineSearch, Sample } from "./line-search";
import { OPTIONS, readSettings } from "./options";
import { Progress } from "./progress";

/** More pairs are stored once the gap is within this factor of the tolerance. */
const NEAR_END = 1e3;

/** Restarts in a row try several multiples of the identity, since nothing says that 1 suits the function's units. */
function restartUnit(restarts: number, { x, cut }: Sample): number {
  const acrossThePoint = Math.max(1, largestMagnitude(x)) / (largestMagnitude(cut.slope) || 1);
  const units = [1, 1e-2, 1e2 * acrossThePoint, 1e-4, acrossThePoint, 1e-6];
  return units[(restarts - 1) % units.length];
}

async function minimize({ oracle, start, isConvex }: OracleProblem, run: OracleRun): Promise<OracleOutcome> {
  const n = start.length;
  const settings = readSettings(run, isConvex);
  const point = new Sample(n, settings);
  point.x.set(start);
  if (!(await point.evaluate(oracle))) return { x: point.x, value: point.value };

  const direction = new Direction(n, settings);
  const search = new LineSearch(n, oracle, settings);
  const certificate = new Certificate(point, settings);
  const progress = new Progress(n, run.tol, settings);
  const { trial, step } = search;
  direction.restart(point.cut, 1);
  search.remember(point.cut);

  while (certificate.gap > run.tol) {
    const kind = await search.run(point, direction);
    if (kind !== "failed") search.remember(trial.cut);
    if (kind === "serious") {
      for (const cut of [certificate.cut, ...search.cuts])
        cut.follow(step, trial.cut.distance, trial.value - point.value);
      trial.cut.offset = trial.cut.distance = 0;
      direction.afterSeriousStep(step, point.cut, trial.cut);
      point.copy(trial);
    } else if (kind === "null") direction.afterNullStep(step, point.cut, trial.cut);
    certificate.improve(point, kind === "null" ? trial.cut : point.cut, direction.aggregate);

    const { predicted, nullSteps, store } = direction;
    const cells = [predicted, nullSteps, store.kept.length];
    if (!(await run.step({ x: point.x, value: point.value, gap: certificate.gap, cells }))) break;
    if (certificate.gap <= NEAR_END * run.tol) store.grow();

    const verdict = progress.judge(kind, point.value, certificate.gap);
    if (verdict === "restart") direction.restart(point.cut, restartUnit(progress.restarts, point));
    if (verdict === "stop") {
      run.log("The value and the gap have stopped falling, and restarts do not help.");
      break;
    }
  }
  return { x: point.x, value: point.value, cut: { slope: certificate.cut.slope, error: certificate.cut.locality } };
}

export const LIMITED_MEMORY_BUNDLE: OracleMethod = {
  id: "limited-memory-bundle",
  summary: "Limited memory bundle method, for large nonsmooth problems without constraints",
  takesConstraints: false,
  takesNonconvex: true,
  options: Object.values(OPTIONS),
  columns: [
    { title: "predicted", style: "size" },
    { title: "nulls", style: "count" },
    { title: "pairs", style: "count" },
  ],
  minimize,
};
