import type { ConicPoint, ConicProblem } from "../../forms/conic/problem";
import { PartMaker } from "../../forms/parts";
import { buildProgram } from "../../forms/program/build";
import { givenStart, senseOf } from "../../model/instance";
import { constantForm } from "../../model/lowering/linear";
import { noTerms } from "../../model/lowering/quadratic";
import type { Candidate } from "../../verify/candidate";
import { GRACE, verify } from "../../verify/verify";
import type { LogColumn, Problem, Run } from "../method";
import type { ProgramSolver } from "../solve-program";
import type { ConicSettings } from "./solve";

/** Runs a solver of programs on a finite problem, and turns its outcome into a candidate. */
export async function solveFinite({ instance }: Problem, run: Run, solver: ProgramSolver): Promise<Candidate> {
  const maker = new PartMaker(instance);
  const program = buildProgram(maker.table, maker.objective(), maker.finiteParts());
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
    point,
  }) => {
    iterations = earlier + iteration;
    const [lower, upper] = sense > 0 ? [dual, primal] : [-primal, -dual];
    run.iteration(
      iterations,
      [sense * primal, sense * dual, primalResidual, dualResidual, mu, step],
      {
        objective: sense * primal,
        ...(program.convex && { lower, upper }),
        violation: primalResidual,
      },
      point && (() => point().subarray(0, instance.unknowns)),
    );
    return run.proceed();
  };
  const proposal = (point: ConicPoint, conic: ConicProblem): Candidate => ({
    x: point.x.subarray(0, instance.unknowns),
    evidence: { kind: "multipliers", program, conic, x: point.x, z: point.z },
    iterations,
  });
  const accept = (point: ConicPoint, conic: ConicProblem): boolean => {
    const { status } = verify(instance, proposal(point, conic), run.tol / GRACE);
    return status === "optimal" || status === "locally_optimal";
  };

  const settings = {
    tol: run.tol,
    onIteration,
    start: givenStart(instance),
    proceed: () => run.proceed(),
    onMessage: (text: string) => run.log(text),
  };
  const outcome = await solver(program, { ...settings, accept });
  if (outcome.kind === "infeasible")
    return { evidence: { kind: "contradiction", program, conic: outcome.conic, z: outcome.z }, iterations };
  if (outcome.kind !== "improving-ray") return proposal(outcome, outcome.conic);

  run.log("The objective improves along a ray. Looking for a feasible point to start it from.");
  earlier = iterations + 1;
  const search = await solver({ ...program, objective: constantForm(0), quadratic: noTerms() }, settings);
  if (search.kind === "infeasible")
    return { evidence: { kind: "contradiction", program, conic: search.conic, z: search.z }, iterations };
  return {
    x: search.x.subarray(0, instance.unknowns),
    evidence: { kind: "ray", direction: outcome.x.subarray(0, instance.unknowns) },
    iterations,
  };
}

export const PROGRAM_COLUMNS: readonly LogColumn[] = [
  { title: "objective", style: "value" },
  { title: "dual objective", style: "value" },
  { title: "primal res", style: "size" },
  { title: "dual res", style: "size" },
  { title: "mu", style: "size" },
  { title: "step", style: "size" },
];
