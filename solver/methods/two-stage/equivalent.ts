import { FILE_START } from "../../base/input-error";
import { counted } from "../../base/wording";
import type { Occurrence } from "../../forms/structure";
import { drawsOf, type Draws } from "../../forms/two-stage/draws";
import { equivalentOf, equivalentSize } from "../../forms/two-stage/equivalent";
import type { Instance } from "../../model/instance";
import type { Candidate } from "../../verify/candidate";
import type { Method, Problem, Run } from "../method";

/** In the units of `equivalentSize`. More would take gigabytes. */
export const LARGEST_EQUIVALENT = 2e6;

export function drawsIn({ instance, draws }: Problem): Draws {
  return draws ?? drawsOf(instance.model, { seed: 1 });
}

export function oneStageRefusal({ instance, structure }: Problem): Occurrence | undefined {
  if (structure.traits.has("two-stage")) return undefined;
  return { at: instance.model.objective?.at ?? FILE_START, description: "it has no `random` or `recourse` name" };
}

/** `isPart` says that the draws are only some of the problem's, so that nothing but infeasibility carries over. */
export async function solveEquivalent(instance: Instance, draws: Draws, run: Run, isPart = false): Promise<Candidate> {
  if (!run.delegate) throw new Error("this run cannot hand a problem to another method");
  const equivalent = equivalentOf(instance, draws);
  run.log(`Writing out ${counted(draws.count, "scenario")} gives ${counted(equivalent.instance.unknowns, "unknown")}.`);
  const candidate = await run.delegate(equivalent.instance);
  return { evidence: { kind: "equivalent", equivalent, candidate, isPart }, iterations: candidate.iterations };
}

export const DETERMINISTIC_EQUIVALENT: Method = {
  id: "deterministic-equivalent",
  summary: "Writes every scenario out, and solves the whole as one problem.",
  accepts: "any two-stage problem whose scenarios fit in memory together",
  handles: ["two-stage", "integer", "smooth", "nonconvex", "continuum", "wide-index-set", "moving-index-set"],
  options: [],
  columns: [],
  refuse(problem): Occurrence | undefined {
    const refusal = oneStageRefusal(problem);
    if (refusal) return refusal;
    const draws = drawsIn(problem);
    const size = equivalentSize(problem.instance, draws);
    if (size <= LARGEST_EQUIVALENT) return undefined;
    const most = Math.max(1, Math.floor((LARGEST_EQUIVALENT * draws.count) / size));
    return {
      at: problem.instance.model.randoms[0]?.at ?? FILE_START,
      description: `its ${counted(draws.count, "scenario")} are too many to write out (sample with \`option scenarios = ${most}\` or less; only a continuous linear or quadratic problem can be decomposed)`,
    };
  },
  run: (problem, run) => solveEquivalent(problem.instance, drawsIn(problem), run),
};
