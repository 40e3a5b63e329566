import { runToEnd } from "../../base/steps";
import type { Instance } from "../../model/instance";
import { isOverContinuum, needsLowerLevel } from "../../separation/violation";
import type { Candidate, WorstCase } from "../../verify/candidate";
import { certify } from "../../verify/certify";
import { checkedRay, farPoints } from "../../verify/ray";
import { GRACE, verify, type Verdict } from "../../verify/verify";
import { worstCases, type LevelRun } from "./worst-case";

/** The candidate with the lower levels that its verification needs. Those that it brings must be for its own point. */
export async function withWorstCases(instance: Instance, candidate: Candidate, run: LevelRun): Promise<Candidate> {
  const { x, evidence, wantsWorstCases } = candidate;
  const isWanted = wantsWorstCases ? isOverContinuum : needsLowerLevel;
  if (!instance.blocks.some(isWanted) || !x?.every(Number.isFinite)) return candidate;
  const cases = candidate.worstCases ?? (await worstCases(instance, x, run, isWanted));
  if (evidence?.kind !== "ray" || !instance.blocks.some(needsLowerLevel)) return { ...candidate, worstCases: cases };
  const from = runToEnd(certify(instance, x, run.tol, 1, cases));
  const ray = checkedRay(instance, from, evidence.direction, GRACE * run.tol);
  const farCases: WorstCase[][] = [];
  for (const far of ray ? farPoints(from, ray) : []) farCases.push(await worstCases(instance, far, run, isWanted));
  return { ...candidate, worstCases: cases, farCases };
}

/** `verify`, for a method whose problem may have wide or moving index sets. Return the candidate that comes back. */
export async function verified(
  instance: Instance,
  proposed: Candidate,
  run: LevelRun,
  tol = run.tol,
): Promise<{ candidate: Candidate; verdict: Verdict }> {
  const candidate = await withWorstCases(instance, proposed, run);
  return { candidate, verdict: verify(instance, candidate, tol) };
}
