// What to do, and what to say, when the widest margin is zero.
import type { Finding } from "../base/finding";
import { FILE_START, makeFinding } from "../base/input-error";
import { largestMagnitude } from "../base/vectors";
import { brief, listed } from "../base/wording";
import type { ConicProblem } from "../forms/conic/problem";
import type { Multiplier } from "../forms/program/multipliers";
import { symmetricEigen } from "../linalg/dense";
import { describeConstraint, describePlace, senseOf, type Instance } from "../model/instance";
import type { Constraint } from "../model/model";
import { isOverContinuum } from "../separation/violation";
import { byMultiplier, findingAtEach, inFileOrder } from "./blame";
import { loosenedLimit } from "./continuum/dual-value";
import { reduceContinuum } from "./continuum/reduce";
import { looksDivergent } from "./escape";
import { dualValue } from "./finite/dual-value";
import { reduceFinite } from "./finite/reduce";
import { testMargin } from "./margin";
import { minimalSubset } from "./minimal-subset";
import type { Reduction } from "./reduction";
import { needsInterior, restrictedTo } from "./variants";
import type { Solution, Workbench } from "./workbench";

/** A smaller difference between the two values is taken as error in one of them. */
const LEAST_GAP = 1e-4;
const TAME = 1e4;
const MOST_ROWS_ALWAYS_DUALIZED = 60;
const MOST_CLAUSES = 4;
/** Beyond this many unknowns, each test of a subset costs too much, and the multipliers alone assign the blame. */
const MOST_UNKNOWNS_TO_MINIMIZE = 3000;

export function reduce(instance: Instance, margin: Solution, bench: Workbench): Promise<Reduction> {
  const holdsOnContinuum = instance.blocks.some(isOverContinuum);
  return holdsOnContinuum ? reduceContinuum(instance, margin, bench) : reduceFinite(instance, bench);
}

function significant({ verdict: { multipliers } }: Solution): Multiplier[] {
  const least =
    1e-4 *
    multipliers.reduce(
      (most, { block, values }) => Math.max(most, needsInterior(block) ? largestMagnitude(values) : 0),
      0,
    );
  return multipliers.filter(({ values }) => largestMagnitude(values) > least);
}

async function culprits(
  instance: Instance,
  margin: Solution,
  isAtFault: (subset: Instance) => Promise<boolean>,
): Promise<Constraint[]> {
  const ranked = byMultiplier(instance, margin.verdict.multipliers);
  if (instance.unknowns <= MOST_UNKNOWNS_TO_MINIMIZE)
    return minimalSubset(ranked, (subset) => isAtFault(restrictedTo(instance, subset)));
  return ranked.filter(({ at }) => significant(margin).some(({ block }) => block.constraint.at === at));
}

function named(constraints: readonly Constraint[]): string {
  return listed([...new Set(inFileOrder(constraints).map(describeConstraint))]);
}

function faceClause({ block, point, values }: Multiplier): string {
  const place = describePlace(block, point, 4);
  const order = block.expression.rows;
  if (block.cone !== "semidefinite" || order === 1) return `${place} holds with equality`;
  const direction = symmetricEigen(values, order).vectors.subarray((order - 1) * order);
  const largest = direction.reduce((kept, entry) => (Math.abs(entry) > Math.abs(kept) + 1e-6 ? entry : kept), 0);
  const entries = Array.from(direction, (entry) =>
    Math.abs(entry / largest) > 1e-3 ? brief(entry / largest, 3) : "0",
  );
  if (entries.filter((entry) => entry !== "0").length === 1)
    return `row and column ${entries.indexOf("1") + 1} of the matrix in ${place} are zero`;
  const shown = order > 8 ? [...entries.slice(0, 6), "…"] : entries;
  return `the matrix in ${place} is singular, with the null vector [${shown.join(", ")}]`;
}

export async function slaterFindings(
  instance: Instance,
  margin: Solution,
  reduction: Reduction,
  isSolved: boolean,
  bench: Workbench,
): Promise<{ findings: Finding[]; blamed: Constraint[] }> {
  const blamed = await culprits(
    instance,
    margin,
    async (subset) => subset.blocks.some(needsInterior) && (await testMargin(subset, bench)).kind === "tight",
  );
  const tight = significant(margin).filter(
    ({ block }) => needsInterior(block) && blamed.some(({ at }) => at === block.constraint.at),
  );
  const described = tight.filter(({ point }) => !point || reduction.forced.length === 0).map(faceClause);
  const clauses = [...[...new Set(described)].slice(0, MOST_CLAUSES), ...reduction.forced.slice(0, MOST_CLAUSES)];
  const consequence = isSolved
    ? "Slater has solved the problem with that taken into account. Small errors in the data can change the answer a lot, and multipliers may not exist."
    : "Solvers lose accuracy on such a problem, and small errors in the data can change the answer a lot.";
  const forced = clauses.length > 0 ? `: at every feasible point, ${clauses.join("; ")}` : "";
  const message = `${capitalized(named(blamed))} ${blamed.length > 1 ? "leave" : "leaves"} no room to spare${forced}. ${consequence} If this is meant, state it as an equality; if not, loosen ${blamed.length > 1 ? "one of them" : "it"}.`;
  return { findings: findingAtEach("warning", "slater-fails", message, blamed), blamed };
}

function capitalized(text: string): string {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

export async function weakInfeasibilityFindings(
  instance: Instance,
  margin: Solution,
  bench: Workbench,
): Promise<Finding[]> {
  const blamed = await culprits(instance, margin, async (subset) => {
    const test = await testMargin(subset, bench);
    return test.kind === "tight"
      ? (await reduce(subset, test.solution, bench)).outcome.kind === "infeasible"
      : test.kind === "negative";
  });
  const message = `No point meets ${named(blamed)}, but points far enough out come as close as one likes, so a solver can seem to succeed. Loosen ${blamed.length > 1 ? "one of them" : "it"} by a real margin, and bound the variables.`;
  return findingAtEach("error", "weakly-infeasible", message, blamed);
}

/** The value of the Lagrangian dual, if it is clearly below the true cost. A run that merely stalled shows no such thing. */
export async function dualValueBelow(
  cost: number,
  first: Solution,
  conic: ConicProblem | undefined,
  bench: Workbench,
): Promise<number | undefined> {
  const least = LEAST_GAP * Math.max(1, Math.abs(cost));
  const isBoundClose = (first.verdict.bound ?? -Infinity) > cost - least;
  // Rounding can close a gap for the first solve, but only with variables or multipliers that run off.
  const isTame =
    first.verdict.multipliers.every(({ values }) => largestMagnitude(values) < TAME * Math.max(1, Math.abs(cost))) &&
    !looksDivergent(first);
  if (isBoundClose && isTame && conic && conic.b.length > MOST_ROWS_ALWAYS_DUALIZED) return undefined;
  const exact = conic && (await dualValue(conic, bench));
  // Index points very near a contact give a bound that holds only within the tolerance, and hides the gap.
  const bound = first.instance.blocks.some(isOverContinuum) ? undefined : first.verdict.bound;
  if (exact === undefined && (bound ?? -Infinity) > cost - least) return undefined;
  const dual = exact === undefined ? await loosenedLimit(first.instance, bench) : { value: exact, error: 0 };
  return dual && dual.value + 2 * dual.error < cost - least ? dual.value : undefined;
}

export function gapFinding(instance: Instance, cost: number, dual: number, blamed: readonly Constraint[]): Finding {
  const shown = (value: number): string => brief(senseOf(instance) * (Math.abs(value) < 1e-7 ? 0 : value), 5);
  const message = `The optimum is ${shown(cost)}, but the dual value is ${shown(dual)}: loosening ${named(blamed)} by any amount at all lets the objective approach ${shown(dual)}, and other solvers may report that. The cause is that ${blamed.length > 1 ? "they leave" : "it leaves"} no room to spare while the variables can grow without limit. Bound the variables, or state the forced equalities.`;
  const [{ related = [] } = {}] = findingAtEach("warning", "duality-gap", message, blamed);
  const first = inFileOrder(blamed)[0];
  const links = first
    ? [{ ...first.at, message: `No room to spare in ${describeConstraint(first)}.` }, ...related]
    : [];
  return makeFinding("warning", "duality-gap", message, instance.model.objective?.at ?? FILE_START, {
    constraints: blamed.map(({ name }) => name),
    related: links,
  });
}
