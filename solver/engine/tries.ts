// What `auto` does when its first choice ends inaccurate.
import type { Method, Problem } from "../methods/method";
import { laterMethodsFor } from "../methods/registry";
import type { Candidate } from "../verify/candidate";
import { GRACE, type Verdict } from "../verify/verify";
import { generalScanner, type Choice } from "./choose";

export interface Try {
  readonly method: Method;
  readonly problem: Problem;
  readonly candidate: Candidate;
  readonly verdict: Verdict;
}

/** Whether a later try settles the problem, or at least has a feasible point of lower cost. */
function isBetter({ status, point }: Verdict, first: Verdict, tol: number): boolean {
  if (status === "optimal" || status === "infeasible" || status === "unbounded") return true;
  const costOf = (of: Verdict["point"]): number => (of && of.relativeViolation <= GRACE * tol ? of.cost : NaN);
  return status === "locally_optimal" || (costOf(point) < Infinity && !(costOf(first.point) <= costOf(point)));
}

function methodsAfter({ method, reason }: Choice, problem: Problem): Method[] {
  if (problem.instance.families.length === 0) return laterMethodsFor(method, problem, reason !== undefined);
  const scanner = generalScanner(problem);
  return scanner && scanner !== method ? [scanner] : [];
}

/** Runs the other methods that fit until one does not end inaccurate, and returns the best of all tries. */
export async function bestOfLaterTries(
  choice: Choice,
  first: Try,
  problem: Problem,
  tol: number,
  attempt: (method: Method, failed: Method) => Promise<Try>,
): Promise<Try> {
  let [best, last] = [first, first];
  for (const method of methodsAfter(choice, problem)) {
    last = await attempt(method, last.method);
    const isFirstPoint = !best.verdict.point && last.verdict.point !== undefined;
    if (isFirstPoint || isBetter(last.verdict, best.verdict, tol)) best = last;
    if (last.verdict.status !== "inaccurate") break;
  }
  return best;
}
