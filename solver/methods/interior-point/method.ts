import type { ConicPoint } from "../../forms/conic/problem";
import { PartMaker } from "../../forms/parts";
import { buildProgram } from "../../forms/program/build";
import { toConic } from "../../forms/program/to-conic";
import { senseOf } from "../../model/instance";
import type { Candidate } from "../../verify/candidate";
import { GRACE, verify } from "../../verify/verify";
import type { Method, Problem, Run } from "../method";
import { solveConic, type ConicSettings } from "./solve";

async function solveInstance({ instance }: Problem, run: Run): Promise<Candidate> {
  const maker = new PartMaker(instance);
  const program = buildProgram(maker.table, maker.objective(), maker.finiteParts());
  const conic = toConic(program);
  const sense = senseOf(instance);
  let iterations = 0;
  let earlier = 0;
  const onIteration: ConicSettings["onIteration"] = ({
    iteration,
    primal,
    dual,
    primalResidual,
    dualResidual,
    mu,
    step,
  }) => {
    iterations = earlier + iteration;
    const [lower, upper] = sense > 0 ? [dual, primal] : [-primal, -dual];
    run.iteration(iterations, [sense * primal, sense * dual, primalResidual, dualResidual, mu, step], {
      objective: sense * primal,
      lower,
      upper,
      violation: primalResidual,
    });
    return run.proceed();
  };
  const proposal = (point: ConicPoint): Candidate => ({
    x: point.x.subarray(0, instance.unknowns),
    evidence: { kind: "multipliers", program, conic, x: point.x, z: point.z },
    iterations,
  });
  const accept = (point: ConicPoint): boolean =>
    verify(instance, proposal(point), run.tol / GRACE).status === "optimal";

  const outcome = await solveConic(conic, { tol: run.tol, onIteration, accept });
  if (outcome.kind === "infeasible")
    return { evidence: { kind: "contradiction", program, conic, z: outcome.z }, iterations };
  if (outcome.kind !== "improving-ray") return proposal(outcome);

  run.log("The objective improves along a ray. Looking for a feasible point to start it from.");
  earlier = iterations + 1;
  const search = await solveConic({ ...conic, P: undefined, c: conic.c.map(() => 0) }, { tol: run.tol, onIteration });
  if (search.kind === "infeasible")
    return { evidence: { kind: "contradiction", program, conic, z: search.z }, iterations };
  return {
    x: search.x.subarray(0, instance.unknowns),
    evidence: { kind: "ray", direction: outcome.x.subarray(0, instance.unknowns) },
    iterations,
  };
}

export const INTERIOR_POINT: Method = {
  id: "interior-point",
  summary: "Primal-dual predictor-corrector method on the homogeneous embedding.",
  accepts: "finite linear, convex quadratic, second-order cone and semidefinite programs",
  handles: [],
  options: [],
  columns: [
    { title: "objective", style: "value" },
    { title: "dual objective", style: "value" },
    { title: "primal res", style: "size" },
    { title: "dual res", style: "size" },
    { title: "mu", style: "size" },
    { title: "step", style: "size" },
  ],
  run: solveInstance,
};
