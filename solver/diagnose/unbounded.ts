import type { Finding } from "../base/finding";
import { FILE_START, locationOf, makeFinding } from "../base/input-error";
import { largestMagnitude } from "../base/vectors";
import { listed } from "../base/wording";
import { columnOf, sizeOf, type Variable } from "../model/graph";
import type { Instance } from "../model/instance";
import { needsLowerLevel } from "../separation/violation";
import type { Assessment } from "../verify/assess";
import { isImprovingRay } from "../verify/ray";
import { entryName, shortList } from "./entry-names";
import type { Solution } from "./workbench";

const MOST_TRIALS = 30;
const MOST_LISTED = 5;
const TOL = 1e-6;

/** A solver's ray moves all that can move. This holds still what need not: first the noise, then variables, then entries. */
function sparserRay(instance: Instance, from: Assessment, given: Float64Array): Float64Array {
  let ray = given;
  let trials = 0;
  const holdStill = (columns: readonly number[]): void => {
    if (columns.every((j) => ray[j] === 0) || trials++ >= MOST_TRIALS) return;
    const trial = ray.slice();
    for (const j of columns) trial[j] = 0;
    if (isImprovingRay(instance, from, trial, TOL)) ray = trial;
  };
  const smallestFirst = [...given.keys()].sort((i, j) => Math.abs(given[i]) - Math.abs(given[j]));
  const noise = 1e-6 * largestMagnitude(given);
  holdStill(smallestFirst.filter((j) => Math.abs(given[j]) < noise));
  for (const { offset, count } of instance.model.variables)
    if (count > 1) holdStill(Array.from({ length: count }, (_, k) => offset + k));
  for (const j of smallestFirst) holdStill([j]);
  return ray;
}

/** The entries that move with the given sign; the variable's name alone if all do. */
function movingEntries(variable: Variable, ray: Float64Array, sign: number): string[] {
  const { cols, symmetric, count, name } = variable;
  const entries = Array.from({ length: sizeOf(variable) }, (_, entry) => entry).filter(
    (entry) => sign * ray[columnOf(variable, entry)] > 0 && !(symmetric && entry % cols < Math.floor(entry / cols)),
  );
  return entries.length === count && count > 1
    ? [`every entry of \`${name}\``]
    : entries.map((entry) => entryName(variable, entry));
}

/** "`x` and `y` rise and `z[2]` falls" */
function motion(variables: readonly Variable[], ray: Float64Array): string {
  const clauses = [1, -1].flatMap((sign) => {
    // The copies of a recourse variable share its name.
    const names = [...new Set(variables.flatMap((variable) => movingEntries(variable, ray, sign)))];
    const verb = `${sign > 0 ? "rise" : "fall"}${names.length === 1 ? "s" : ""}`;
    return names.length > 0 ? `${shortList(names, MOST_LISTED)} ${verb}` : [];
  });
  return listed(clauses);
}

/** For a solution whose verdict is "unbounded": which variables run off, and which way. */
export function explainUnboundedness({
  instance,
  verdict: { point, ray: given },
}: Pick<Solution, "instance" | "verdict">): Finding[] {
  if (!point || !given) return [];
  const { variables, objective } = instance.model;
  const ray = instance.blocks.some(needsLowerLevel) ? given : sparserRay(instance, point, given);
  const moving = variables.filter(
    ({ role, offset, count }) => role !== "stand-in" && ray.subarray(offset, offset + count).some((step) => step !== 0),
  );
  const message = `The objective improves without end as ${motion(moving, ray)}, and no constraint stops that. Add the bound or constraint that is missing, or check the signs in the objective.`;
  const distinct = [...new Map(moving.map((variable) => [variable.name, variable])).values()];
  const related = distinct.map((variable) => ({
    ...locationOf(variable.at),
    message: `Here ${motion([variable], ray)} without end.`,
  }));
  const constraints = distinct.map(({ name }) => name);
  return [makeFinding("error", "unbounded", message, objective?.at ?? FILE_START, { constraints, related })];
}
