import type { Finding } from "../base/finding";
import { InputError } from "../base/input-error";
import { listed } from "../base/wording";
import type { Solution } from "../diagnose/workbench";
import { structureOf } from "../forms/structure";
import { describeScenario, drawsOf, hasTwoStages, scenarioNumber, type Draws } from "../forms/two-stage/draws";
import type { Equivalent } from "../forms/two-stage/equivalent";
import { withWorstCases } from "../methods/lower-level/verified";
import type { Method, Problem, Run } from "../methods/method";
import type { Instance } from "../model/instance";
import { verify, type Verdict } from "../verify/verify";
import { chooseMethod } from "./choose";
import { GENERAL_OPTIONS, type Settings } from "./options";
import { bestOfLaterTries, type Try } from "./tries";

const MOST_SCENARIOS_NAMED = 3;

export function withDraws(problem: Problem, settings: Settings): Problem {
  const { model } = problem.instance;
  if (!hasTwoStages(model)) return problem;
  // The default of the option is the size of a sample, and no limit on an exact product.
  const scenarios = Number(settings.value({ ...GENERAL_OPTIONS.scenarios, default: 0 })) || undefined;
  return { ...problem, draws: drawsOf(model, { scenarios, seed: settings.number(GENERAL_OPTIONS.seed) }) };
}

/** Solves a problem that the engine has derived, as `auto` would. `begin` gives each method its run. */
export async function solveDerived(problem: Problem, tol: number, begin: (method: Method) => Run): Promise<Try> {
  const tryBy = async (method: Method): Promise<Try> => {
    const run = begin(method);
    const candidate = await withWorstCases(problem.instance, await method.run(problem, run), run);
    const verdict = verify(problem.instance, candidate, tol, (await run.proceed()) ? undefined : "limit");
    return { method, problem, candidate, verdict };
  };
  const choice = chooseMethod("auto", problem, tol);
  const first = await tryBy(choice.method);
  return first.verdict.status === "inaccurate" ? bestOfLaterTries(choice, first, problem, tol, tryBy) : first;
}

export function delegating(run: Run, begin: (method: Method) => Run): Run {
  return {
    ...run,
    delegate: async (instance) =>
      (await solveDerived({ instance, structure: structureOf(instance) }, run.tol, begin)).candidate,
  };
}

export async function solveQuietly(instance: Instance, draws: Draws, run: Run): Promise<Verdict | undefined> {
  const silent: Run = { ...run, log: () => undefined, iteration: () => undefined };
  const quiet = delegating(silent, () => silent);
  try {
    return (await solveDerived({ instance, structure: structureOf(instance), draws }, run.tol, () => quiet)).verdict;
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}

/** Adds the random values of the scenarios that an explanation of infeasibility rests on. */
export function withScenariosNamed(
  findings: Finding[],
  { draws, sources }: Equivalent,
  { verdict }: Solution,
): Finding[] {
  if (verdict.status !== "infeasible") return findings;
  const weights = new Map<number, number>();
  for (const { block, values } of verdict.multipliers) {
    const { scenario } = sources.get(block) ?? {};
    if (scenario !== undefined)
      weights.set(
        scenario,
        values.reduce((sum, value) => sum + Math.abs(value), weights.get(scenario) ?? 0),
      );
  }
  const heaviest = [...weights]
    .filter(([, weight]) => weight > 0)
    .sort(([, a], [, b]) => b - a)
    .map(([scenario]) => scenario);
  return findings.map((finding) => {
    if (finding.severity !== "error" || draws.bindings(0).size === 0) return finding;
    const mentioned = [...finding.message.matchAll(/scenario = (\d+)/g)].map(([, number]) => Number(number));
    const cited = heaviest.filter((s) => mentioned.includes(scenarioNumber(draws, s)));
    const named = (cited.length > 0 ? cited : heaviest).slice(0, MOST_SCENARIOS_NAMED);
    return named.length === 0
      ? finding
      : { ...finding, message: `${finding.message} See ${listed(named.map((s) => describeScenario(draws, s)))}.` };
  });
}
