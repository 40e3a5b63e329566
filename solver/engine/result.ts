import type { Finding } from "../base/finding";
import { RESULT_FORMAT_VERSION, type Result, type Status } from "../base/result";
import { variableValue } from "../model/evaluate";
import { senseOf, type Instance } from "../model/instance";
import type { Verdict } from "../verify/verify";
import { asNumbers, constraintResults } from "./constraint-results";

export function emptyResult(status: Status, findings: Finding[], seconds: number): Result {
  return {
    formatVersion: RESULT_FORMAT_VERSION,
    status,
    method: null,
    objective: null,
    bounds: { lower: null, upper: null },
    violation: null,
    certified: false,
    variables: {},
    constraints: [],
    attributes: [],
    findings,
    iterations: 0,
    seconds,
  };
}

function finiteOrNull(value: number | undefined): number | null {
  return value !== undefined && Number.isFinite(value) ? value + 0 : null;
}

function boundsOf(instance: Instance, { status, point, bound }: Verdict): Result["bounds"] {
  const isAttained = point && (status === "optimal" || point.violation === 0) && status !== "unbounded";
  const upper = isAttained ? Math.max(point.cost, bound ?? -Infinity) : undefined;
  const lower = bound !== undefined && isAttained ? Math.min(bound, point.cost) : bound;
  if (!instance.model.objective) return { lower: null, upper: null };
  if (senseOf(instance) > 0) return { lower: finiteOrNull(lower), upper: finiteOrNull(upper) };
  return { lower: finiteOrNull(-(upper ?? NaN)), upper: finiteOrNull(-(lower ?? NaN)) };
}

/** The fields of a result that say what was found, in the user's names, sense and scale. */
export function verdictFields(instance: Instance, verdict: Verdict): Partial<Result> {
  const { status, point, multipliers } = verdict;
  const shown = instance.model.variables.filter(({ role }) => role === "decision");
  const hasObjective = point && instance.model.objective && status !== "unbounded";
  return {
    status,
    objective: hasObjective ? finiteOrNull(senseOf(instance) * point.cost) : null,
    bounds: boundsOf(instance, verdict),
    violation: finiteOrNull(point?.violation),
    certified: Number.isFinite(point?.violation) && instance.blocks.every(({ domain }) => !domain),
    variables: point
      ? Object.fromEntries(
          shown.map((variable) => [
            variable.name,
            asNumbers(variableValue(variable, point.x), variable, variable.dimensions),
          ]),
        )
      : {},
    ...constraintResults(instance, multipliers, point?.x),
  };
}
