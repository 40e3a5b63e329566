import type { Finding } from "../base/finding";
import { RESULT_FORMAT_VERSION, type Result, type Status } from "../base/result";
import { fullMatrix } from "../forms/pencil/from-conic";
import { variableValue } from "../model/evaluate";
import type { Variable } from "../model/graph";
import { senseOf, type Instance } from "../model/instance";
import type { Assessment } from "../verify/assess";
import type { Verdict } from "../verify/verify";
import { asNumbers, constraintResults } from "./constraint-results";
import { factorsOf, heldInFull, isFactored } from "./held-matrices";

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
    slater: null,
    findings,
    iterations: 0,
    seconds,
  };
}

function finiteOrNull(value: number | undefined): number | null {
  return value !== undefined && Number.isFinite(value) ? value + 0 : null;
}

/** The cost of a point that is proved feasible. Rounding error in finite constraints is charged at its multipliers. */
function attainedCost({ status, point, feasibleCost }: Verdict): number | undefined {
  if (!point || point.unproved.length > 0 || status === "unbounded") return undefined;
  if (point.violation === 0) return point.cost;
  return status.endsWith("optimal") && point.shortfalls.every(({ block }) => !block.domain) ? feasibleCost : undefined;
}

function boundsOf(instance: Instance, verdict: Verdict): Result["bounds"] {
  if (!instance.model.objective) return { lower: null, upper: null };
  const upper = attainedCost(verdict) ?? NaN;
  const lower = Math.min(verdict.bound ?? NaN, verdict.status === "optimal" ? (verdict.point?.cost ?? NaN) : Infinity);
  if (senseOf(instance) > 0) return { lower: finiteOrNull(lower), upper: finiteOrNull(upper) };
  return { lower: finiteOrNull(-upper), upper: finiteOrNull(-lower) };
}

/** The fields of a result that say what was found, in the user's names, sense and scale. */
export function verdictFields(instance: Instance, verdict: Verdict, layout = "full"): Partial<Result> {
  const { status, point, large } = verdict;
  const held = large?.matrices ?? (layout === "full" ? [] : heldInFull(instance, verdict));
  const factored = held.filter((matrix) => isFactored(matrix, layout));
  const inFull = large ? held.filter((matrix) => !factored.includes(matrix)) : [];
  const multipliers = [
    ...verdict.multipliers,
    ...inFull.flatMap(({ block, variable, dual, matrix, order }) => {
      const values = block && (variable ? dual?.() : fullMatrix(matrix, order));
      return block && values ? [{ block, values }] : [];
    }),
  ];
  const valueOf = (variable: Variable, at: Assessment): Float64Array => {
    const own = inFull.find((matrix) => matrix.variable === variable);
    return own ? fullMatrix(own.matrix, own.order) : large ? large.valueOf(variable) : variableValue(variable, at.x);
  };
  const shown = instance.model.variables.filter(
    (variable) => variable.role === "decision" && !factored.some((matrix) => matrix.variable === variable),
  );
  const hasObjective = point && instance.model.objective && status !== "unbounded";
  return {
    status,
    objective: hasObjective ? finiteOrNull(senseOf(instance) * point.cost) : null,
    bounds: boundsOf(instance, verdict),
    violation: finiteOrNull(point?.violation),
    certified: Number.isFinite(point?.violation) && point?.unproved.length === 0,
    variables: point
      ? Object.fromEntries(
          shown.map((variable) => [variable.name, asNumbers(valueOf(variable, point), variable, variable.dimensions)]),
        )
      : {},
    ...constraintResults(instance, multipliers, point, {
      large,
      withoutDual: new Set(factored.map(({ block }) => block)),
    }),
    ...(factored.length > 0 && { factors: factored.map(factorsOf) }),
  };
}
