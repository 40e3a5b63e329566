import { InputError } from "../../base/input-error";
import { largestMagnitude } from "../../base/vectors";
import { ModelRegion } from "../../forms/oracle/region";
import type { Occurrence } from "../../forms/structure";
import { Degree } from "../../model/graph";
import { describeConstraint, givenStart, senseOf, type Instance, constraintsAlone } from "../../model/instance";
import type { Candidate } from "../../verify/candidate";
import { evidentFloor } from "../../verify/stationarity";
import { verify } from "../../verify/verify";
import { solveFinite } from "../interior-point/finite";
import type { Method, Problem, Run } from "../method";
import { solveProgram } from "../solve-program";
import { bundleFor, whyBundle } from "./choice";
import { columnsOf, drive } from "./drive";
import { objectiveOracle } from "./objective-oracle";
import type { OracleMethod } from "./oracle-method";
import { feasibleStart } from "./start";

/** A point that has moved this many times the size of its start is tried as the tip of a ray. */
const FAR = 1e6;

function misfitOf({ takesConstraints }: OracleMethod, { blocks }: Instance): Occurrence | undefined {
  for (const { constraint, cone, expression, domain } of blocks) {
    if (constraint.origin === "supremum") continue;
    const isLinear = !domain && expression.degree !== Degree.nonlinear && (cone === "zero" || cone === "nonnegative");
    if (takesConstraints && isLinear) continue;
    const fault = takesConstraints ? "is not a finite linear constraint" : "constrains the variables";
    return { at: constraint.at, description: `${describeConstraint(constraint)} ${fault}` };
  }
  return undefined;
}

/** What a cone solver says of the constraints alone, when no point meets them. */
function contradictionOf({ instance, structure }: Problem, run: Run): Promise<Candidate> {
  return solveFinite(
    { instance: constraintsAlone(instance), structure },
    { ...run, iteration: () => undefined },
    solveProgram,
  );
}

async function solveModel(method: OracleMethod, problem: Problem, run: Run): Promise<Candidate> {
  const { instance, structure } = problem;
  const { objective } = instance.model;
  const region = new ModelRegion(instance);
  const oracle = objective ? objectiveOracle(instance, objective.expression) : (): { value: number } => ({ value: 0 });
  const start = await feasibleStart(oracle, givenStart(instance), region.polyhedron);
  if (start === "undefined" && objective) {
    const message = "The objective is undefined or infinite at the start. Give a `start` at which it has a value.";
    throw new InputError("value", message, objective.at);
  }
  if (typeof start === "string") {
    const { evidence, iterations } = await contradictionOf(problem, run);
    return evidence?.kind === "contradiction" ? { evidence, iterations } : { iterations };
  }
  if (!objective || start.length === 0) return { x: start, iterations: 0 };
  const isConvex = !structure.traits.has("nonconvex") && !structure.traits.has("reversed-extremum");
  const posed = { oracle, start, region: region.polyhedron, isConvex, floor: evidentFloor(instance) };
  const { x, value, cut, iterations } = await drive(method, posed, run, senseOf(instance));
  const direction = x.map((entry, j) => entry - start[j]);
  const distance = largestMagnitude(direction);
  if (distance > FAR * Math.max(1, largestMagnitude(start))) {
    const evidence = { kind: "ray", direction: direction.map((entry) => entry / distance) } as const;
    if (verify(instance, { x: start, evidence, iterations }, run.tol).ray) return { x: start, evidence, iterations };
  }
  const multipliers = cut ? region.multipliers(cut) : [];
  return { x, evidence: { kind: "subgradients", cut, value, isConvex, multipliers }, iterations };
}

/** The method as the registry knows it: its oracle is the model's objective. */
export function methodOnModel(method: OracleMethod): Method {
  const { id, summary, options, takesConstraints, takesNonconvex } = method;
  const constraints = takesConstraints ? "with bounds and linear constraints" : "without constraints";
  return {
    id,
    summary,
    accepts: `${takesNonconvex ? "any" : "a convex"} objective, smooth or not, ${constraints}`,
    handles: takesNonconvex ? ["smooth", "continuum", "nonconvex"] : ["smooth", "continuum"],
    refuse: ({ instance }) => misfitOf(method, instance),
    claim: (problem) => (bundleFor(problem) === id ? whyBundle(problem) : undefined),
    options,
    columns: columnsOf(method),
    run: (problem, run) => solveModel(method, problem, run),
  };
}
