import { dot } from "../../base/vectors";
import type { Oracle, OracleProblem } from "../../forms/oracle/problem";
import type { OptionSpec } from "../method";
import { BundleDescent, type Evaluation } from "./core/descent";
import type { OracleMethod, OracleOutcome, OracleRun } from "./oracle-method";

const MAX_CUTS: OptionSpec = {
  name: "max_cuts",
  default: 100,
  range: [2, 10000],
  whole: true,
  description: "The most cuts that the model holds. With 2, it is the newest cut and an aggregate of all the others.",
};

const FIXED_WEIGHT: OptionSpec = {
  name: "fixed_weight",
  default: 0,
  range: [0, 1e12],
  description: "Holds the weight of the proximal term at this value. With 0, the weight adapts to the function.",
};

/** Each is a quarter as long as the one before. */
const MOST_SHORTENINGS = 40;

export const PROXIMAL_BUNDLE: OracleMethod = {
  id: "proximal-bundle",
  summary: "Proximal bundle method for a convex nonsmooth function under linear constraints",
  takesConstraints: true,
  takesNonconvex: false,
  options: [MAX_CUTS, FIXED_WEIGHT],
  columns: [
    { title: "predicted", style: "size" },
    { title: "weight", style: "size" },
    { title: "cuts", style: "count" },
  ],
  minimize,
};

async function minimize({ oracle, start, region }: OracleProblem, run: OracleRun): Promise<OracleOutcome> {
  const first = await evaluate(oracle, start.slice());
  if (!isUsable(first)) {
    run.log("The value or the subgradient at the start is not finite. Start inside the function's domain.");
    return { x: first.x, value: first.value };
  }
  const weight = Number(run.option(FIXED_WEIGHT));
  const descent = new BundleDescent(first, region, {
    tol: run.tol,
    capacity: Number(run.option(MAX_CUTS)),
    fixedT: weight > 0 ? 1 / weight : undefined,
  });
  const { incumbent, control, bundle } = descent;

  for (let proposal = descent.propose(); proposal;) {
    const cells = [proposal.predictedDecrease, 1 / control.t, bundle.cuts.length];
    const found = await evaluateInDomain(oracle, descent.centre.x, proposal.trial);
    if (!found) {
      run.log("Every step from here leaves the function's domain. State the domain as constraints.");
      break;
    }
    descent.absorb(found.trial, found.share * proposal.predictedDecrease);
    if (!control.isFixed) control.scale(found.share);
    proposal = descent.propose();
    if (!(await run.step({ x: incumbent.best.x, value: incumbent.best.value, gap: incumbent.gap, cells }))) break;
  }
  return { x: incumbent.best.x, value: incumbent.best.value, cut: incumbent.cut };
}

/** Goes back from `target` towards the centre until the function is finite. `share` of the step is left. */
async function evaluateInDomain(
  oracle: Oracle,
  centre: Float64Array,
  target: Float64Array,
): Promise<{ trial: Evaluation; share: number } | undefined> {
  for (let k = 0, x = target; k <= MOST_SHORTENINGS; k++) {
    const trial = await evaluate(oracle, x);
    if (isUsable(trial)) return { trial, share: 4 ** -k };
    x = x.map((y, j) => centre[j] + (y - centre[j]) / 4);
    if (x.every((y, j) => y === centre[j])) break;
  }
  return undefined;
}

async function evaluate(oracle: Oracle, x: Float64Array): Promise<Evaluation> {
  const slope = new Float64Array(x.length);
  const { value, error = 0 } = await oracle(x, slope);
  return { x, value, slope, uncertainty: error };
}

function isUsable({ value, slope }: Evaluation): boolean {
  return Number.isFinite(value) && Number.isFinite(dot(slope, slope));
}
