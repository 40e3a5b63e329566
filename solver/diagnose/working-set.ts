import { withRows } from "../model/instance";
import type { Solution } from "./workbench";

/** A contradiction is explained on those rows of the scanned families among which it was found. */
export function onWorkingSet(solution: Solution): Solution {
  const { instance, candidate, verdict } = solution;
  const scanned = new Set(instance.families.map(({ constraint }) => constraint));
  if (scanned.size === 0 || verdict.status !== "infeasible" || candidate.evidence?.kind !== "contradiction")
    return solution;
  const blocks = new Set(candidate.evidence.program.parts.map(({ block }) => block));
  const rows = [...blocks].filter(({ constraint }) => scanned.has(constraint));
  return { ...solution, instance: withRows(instance, rows) };
}
