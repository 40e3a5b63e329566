import type { Finding, Location } from "../base/finding";
import { FILE_START, makeFinding } from "../base/input-error";
import type { Result } from "../base/result";
import { largestMagnitude } from "../base/vectors";
import { brief, listed } from "../base/wording";
import { noWholeSolution } from "../diagnose/integers";
import { explainUnboundedness } from "../diagnose/unbounded";
import { describeConstraint, describePlace, describePoint, type Instance } from "../model/instance";
import { needsLowerLevel } from "../separation/violation";
import type { Unproved } from "../verify/certify";
import { GRACE, relativeGap, type Verdict } from "../verify/verify";

function infeasibility({ multipliers }: Verdict): Finding[] {
  const sizes = multipliers.map(({ values }) => largestMagnitude(values));
  const involved = [
    ...new Set(
      multipliers.filter((_, k) => sizes[k] > 1e-8 * largestMagnitude(sizes)).map(({ block }) => block.constraint),
    ),
  ];
  const message = `No point meets ${listed([...new Set(involved.map(describeConstraint))])}${involved.length > 1 ? " together" : ""}. Loosen or remove one.`;
  return involved.map(({ at }) =>
    makeFinding("error", "infeasible", message, at, { constraints: involved.map(({ name }) => name) }),
  );
}

function inaccuracy({ model }: Instance, { point, bound }: Verdict, tol: number): Finding {
  const [worst] = point?.shortfalls ?? [];
  const advice = model.variables.some(({ integer }) => integer)
    ? "Bound the integer variables, make their large coefficients as small as the model allows, or allow a larger `tol`."
    : "Rescale the data, or allow a larger `tol`.";
  if (worst && worst.relative > GRACE * tol) {
    const { constraint } = worst.block;
    const fault = worst.amount < Infinity ? `fails by ${brief(worst.amount, 3)}` : "is undefined";
    const message = `Progress stopped at a point where ${describePlace(worst.block, worst.point)} ${fault}. ${advice}`;
    return makeFinding("warning", "inaccurate", message, constraint.at, { constraints: [constraint.name] });
  }
  if (point && !Number.isFinite(point.cost)) {
    const message =
      "The objective is undefined or infinite at the best point found. Add constraints that keep it in its domain, or give a `start`.";
    return makeFinding("warning", "inaccurate", message, model.objective?.at ?? FILE_START);
  }
  const gap =
    point && bound !== undefined
      ? `a relative gap of ${brief(relativeGap(point.cost, bound), 2)} is left`
      : "no bound shows it to be optimal";
  const message = point
    ? `Progress stopped at a feasible point, but ${gap}. ${advice}`
    : `Progress stopped before a point or a proof of infeasibility was found. ${advice}`;
  return makeFinding("warning", "inaccurate", message, model.objective?.at ?? model.constraints[0]?.at ?? FILE_START);
}

function unsettledLevel({ block: { constraint, domain }, isNonconvex }: Unproved): Finding {
  const cause = isNonconvex
    ? "is not shown to be convex, so a worse index point may exist. Make the set convex and the violation concave in the index, or the violation a quadratic over a polytope"
    : "was not solved to a bound. Check that the index set is bounded and has an interior, or allow more time";
  const message = `Feasibility is not claimed: the lower level of ${describeConstraint(constraint)}, which is the search for its worst index, ${cause}.`;
  return makeFinding("warning", "uncertified", message, domain.at, { constraints: [constraint.name] });
}

function uncertified(unproved: Unproved): Finding {
  const { block, region } = unproved;
  if (needsLowerLevel(block)) return unsettledLevel(unproved);
  const { constraint, domain } = block;
  const where = region ? ` from ${describePoint(domain, region.lower)} to ${describePoint(domain, region.upper)}` : "";
  const message = `No proof was found that ${describeConstraint(constraint)} holds${where}; there it has only been sampled. Cut that part off the index set, or rewrite what cancels or divides by zero there.`;
  return makeFinding("warning", "uncertified", message, constraint.at, { constraints: [constraint.name] });
}

/** The reason, at its line, for whatever falls short of a proved solution. */
function verdictFindings(instance: Instance, verdict: Verdict, tol: number): Finding[] {
  if (verdict.status === "infeasible")
    return verdict.multipliers.length > 0 ? infeasibility(verdict) : noWholeSolution(instance, false);
  const doubts = verdict.point?.unproved.map(uncertified) ?? [];
  if (verdict.ray) return [...explainUnboundedness({ instance, verdict }), ...doubts];
  // Without its lower level, a point cannot be called feasible.
  if (
    verdict.point?.unproved.some(({ block }) => needsLowerLevel(block)) &&
    verdict.point.relativeViolation <= GRACE * tol
  )
    return doubts;
  return verdict.status === "inaccurate" ? [inaccuracy(instance, verdict, tol), ...doubts] : doubts;
}

/** The findings of a diagnosis, and plain ones for whatever it was not asked, or had no time, to explain. */
export function withVerdictFindings(
  diagnosed: readonly Finding[],
  instance: Instance,
  verdict: Verdict,
  tol: number,
): Finding[] {
  const isExplained = diagnosed.some(({ severity }) => severity === "error");
  return [
    ...diagnosed,
    ...verdictFindings(instance, verdict, tol).filter(({ code }) => code === "uncertified" || !isExplained),
  ];
}

/** A constant that may be wrong takes the proof from everything built on it. */
export function withUnprovedExtrema(result: Result, places: Iterable<Location> = []): Result {
  const message =
    "This value comes from a scan, which can miss a narrow peak, and could not be proved. Write the value as a number if you know it, or narrow the set.";
  const doubts = [...places].map((at) => makeFinding("warning", "uncertified", message, at));
  return doubts.length === 0 ? result : { ...result, certified: false, findings: [...result.findings, ...doubts] };
}
