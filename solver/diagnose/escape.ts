// An optimum that lies at infinity: a value that is approached and never reached, or no limit at all and yet no ray.
import type { Finding } from "../base/finding";
import { locationOf, makeFinding } from "../base/input-error";
import { largestMagnitude } from "../base/vectors";
import { brief, listed, quoted } from "../base/wording";
import { variableValue } from "../model/evaluate";
import { sizeOf, type Variable } from "../model/graph";
import { senseOf, type Instance } from "../model/instance";
import { entryName } from "./entry-names";
import { meetsObstacle, runawayStep, turnsUpward } from "./escape/course";
import { pathByLevels, pathByRadii, type Path } from "./escape/paths";
import type { Solution, Workbench } from "./workbench";

export { looksDivergent } from "./escape/symptoms";

const MOST_ENTRIES_NAMED = 3;

/** "`y` goes to +inf" */
function describeMotion(variable: Variable, step: Float64Array): string[] {
  const { symmetric, cols, name } = variable;
  const own = variableValue(variable, step);
  const entries = Array.from({ length: sizeOf(variable) }, (_, entry) => entry).filter(
    (entry) => own[entry] !== 0 && !(symmetric && entry % cols < Math.floor(entry / cols)),
  );
  if (entries.length > MOST_ENTRIES_NAMED) return [`${quoted(name)} grows without bound`];
  return entries.map((entry) => `${entryName(variable, entry)} goes to ${own[entry] > 0 ? "+inf" : "-inf"}`);
}

/** With the digits that its error leaves. */
function describeLimit(value: number, error: number): string {
  const unit = 10 ** Math.ceil(Math.log10(2 * error));
  return brief(Math.round(value / unit) * unit + 0, 7);
}

function findingFor(instance: Instance, path: Path): Finding | undefined {
  const { objective, variables } = instance.model;
  const last = path.points[path.points.length - 1];
  const step = runawayStep(instance, path);
  if (!objective || largestMagnitude(step) === 0 || meetsObstacle(instance, last.x, step)) return undefined;
  if (path.limit === -Infinity && turnsUpward(instance, path, step)) return undefined;
  const moving = variables.filter((variable) => largestMagnitude(variableValue(variable, step)) > 0);
  const motion = listed(moving.flatMap((variable) => describeMotion(variable, step)));
  const names = listed(
    moving.map(({ name }) => quoted(name)),
    "or",
  );
  const sense = senseOf(instance);
  const details = {
    constraints: moving.map(({ name }) => name),
    related: moving.map(({ name, at }) => ({ ...locationOf(at), message: `${quoted(name)} runs off.` })),
  };
  if (path.limit === -Infinity) {
    const message = `The objective appears to improve without end as ${motion}. It reaches ${brief(sense * last.cost, 4)} at a feasible point, and each tenfold increase in the size of the variables gains no less than the one before. That is strong evidence, not a proof. A constraint or a bound on ${names} is probably missing.`;
    return makeFinding("error", "unbounded", message, objective.at, details);
  }
  const message = `The objective approaches ${describeLimit(sense * path.limit, path.error)} as ${motion}, and as far as double precision can tell no point reaches that value. The size of the point returned depends on \`tol\`. Put a bound or a small cost on ${names}.`;
  return makeFinding("warning", "not-attained", message, objective.at, details);
}

/** A `not-attained` or an `unbounded` finding, or none. It takes up to 14 solves. */
export async function explainEscape(solution: Solution, bench: Workbench): Promise<Finding[]> {
  const { instance, verdict } = solution;
  const path =
    (verdict.status === "optimal" ? undefined : await pathByRadii(instance, bench)) ??
    (await pathByLevels(solution, bench));
  const finding = path && findingFor(instance, path);
  return finding ? [finding] : [];
}
