import { PartMaker } from "../../forms/parts";
import type { Occurrence } from "../../forms/structure";
import { Degree } from "../../model/graph";
import { instanceOf, type Instance } from "../../model/instance";
import { INTERIOR_POINT } from "../interior-point/method";
import type { Method, Problem } from "../method";
import { NONLINEAR } from "../nonlinear/method";
import { NEWTON_EXCHANGE } from "../semi-infinite/newton-exchange";
import { BRANCH_AND_CUT } from "./linear";
import { quietRun } from "./relaxations";
import {
  SEARCH_COLUMNS,
  claimOfIntegers,
  solveWhole,
  withoutIntegers,
  withoutObjective,
  type Standing,
  type WholeProblem,
} from "./search";
import { costStepOf } from "./cost-step";
import { branchAndBound, isBounded } from "./tree";

/** After these, HiGHS is no longer asked about the linear constraints. */
const MOST_LINEAR_NODES = 5000;

function stepOfObjective(instance: Instance, integers: readonly number[]): number {
  if (instance.model.objective?.expression.degree !== Degree.affine) return 0;
  const { columns, weights } = new PartMaker(instance).objective();
  const cost = new Float64Array(instance.unknowns);
  columns.forEach((j, k) => (cost[j] = weights[k]));
  return costStepOf(cost, integers);
}

/** Branching never exhausts unbounded integers in `2 x - 2 y == 1`, where the presolve of HiGHS sees the reason. */
async function hasNoWholeLinearPoint(problem: WholeProblem): Promise<boolean> {
  const { relaxations, run } = problem;
  const { instance, structure } = withoutObjective(problem);
  const linear = instance.blocks.filter(
    ({ cone, expression, domain }) =>
      (cone === "zero" || cone === "nonnegative") &&
      expression.degree !== Degree.nonlinear &&
      !expression.hasSupremum &&
      !domain,
  );
  if (isBounded(relaxations.box) || !linear.some(({ cone }) => cone === "zero")) return false;
  const part = { instance: instanceOf(instance.model, linear), structure };
  const { evidence } = await BRANCH_AND_CUT.run(part, quietRun(run, run.tol, MOST_LINEAR_NODES));
  return evidence?.kind === "search" && evidence.bound === Infinity;
}

async function search(problem: WholeProblem): Promise<Standing> {
  const { instance, relaxations, root, run } = problem;
  const { columns, box } = relaxations;
  if (await hasNoWholeLinearPoint(problem)) return { nodes: 0, bound: Infinity };
  let logged = 0;
  return branchAndBound(
    {
      columns,
      box,
      costStep: stepOfObjective(instance, columns),
      async relax(node, cutoff) {
        const { bound, candidate } = await relaxations.solve(node, cutoff);
        return { bound: Math.max(bound, root.bound), x: candidate.x?.every(Number.isFinite) ? candidate.x : undefined };
      },
      complete: (x) => relaxations.complete(x),
      report(standing) {
        // Open nodes that a new incumbent rules out go without a line each.
        if (standing.nodes > logged || standing.bound >= (standing.incumbent?.cost ?? Infinity))
          problem.report(standing);
        logged = standing.nodes;
        return run.proceed();
      },
    },
    run.tol,
  );
}

function continuousMethod({ structure: { traits } }: Problem): Method {
  return traits.has("continuum") ? NEWTON_EXCHANGE : traits.has("smooth") ? NONLINEAR : INTERIOR_POINT;
}

function nonconvexTerm({ structure }: Problem): Occurrence | undefined {
  const term = structure.traits.get("nonconvex");
  return term && { ...term, description: `${term.description}, and integer variables need a convex model` };
}

export const BRANCH_AND_BOUND: Method = {
  id: "branch-and-bound",
  summary: "Branches on integer variables, with a verified bound from the convex relaxation of each node.",
  accepts: "convex problems with integer variables: quadratic, cone, smooth and semi-infinite",
  // It lists "nonconvex" in order to refuse it itself, at the term and not at the integer declaration.
  handles: ["integer", "large-family", "smooth", "continuum", "nonconvex"],
  refuse: (problem) => withoutIntegers(problem) ?? nonconvexTerm(problem),
  claim: claimOfIntegers,
  options: [],
  columns: SEARCH_COLUMNS,
  run: (problem, run) => solveWhole(problem, run, continuousMethod(problem), search),
};
