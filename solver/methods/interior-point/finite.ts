import type { ConicPoint, ConicProblem } from "../../forms/conic/problem";
import { PartMaker } from "../../forms/parts";
import { buildProgram } from "../../forms/program/build";
import type { Program } from "../../forms/program/program";
import { givenStart, senseOf, type Instance } from "../../model/instance";
import { constantForm } from "../../model/lowering/linear";
import { noTerms } from "../../model/lowering/quadratic";
import type { Candidate } from "../../verify/candidate";
import { GRACE, verify } from "../../verify/verify";
import type { LogColumn, Problem, Run } from "../method";
import type { ProgramOutcome, ProgramSolver } from "../solve-program";
import type { ConicSettings } from "./solve";

/** Runs a solver of programs on a finite problem, and turns its outcome into a candidate. */
export async function solveFinite({ instance }: Problem, run: Run, solver: ProgramSolver): Promise<Candidate> {
  const program = finiteProgram(instance);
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
  const accept = (point: ConicPoint, conic: ConicProblem): boolean => {
    const { status } = verify(instance, proposal(instance, program, { ...point, conic, iterations }), run.tol / GRACE);
    return status === "optimal" || status === "locally_optimal";
  };

  const settings = {
    tol: run.tol,
    onIteration,
    start: givenStart(instance),
    proceed: () => run.proceed(),
    onMessage: (text: string) => run.log(text),
  };
  return candidateOf(instance, program, run, async (posed) => {
    const outcome = await solver(posed, posed === program ? { ...settings, accept } : settings);
    earlier = iterations + 1;
    return { ...outcome, iterations };
  });
}

export function finiteProgram(instance: Instance): Program {
  const maker = new PartMaker(instance);
  return buildProgram(maker.table, maker.objective(), maker.finiteParts());
}

/** Solves the program and, if its objective improves along a ray, once more for a feasible point. */
export async function candidateOf(
  instance: Instance,
  program: Program,
  run: Run,
  solve: (posed: Program) => Promise<ProgramOutcome>,
): Promise<Candidate> {
  const contradiction = ({ conic, z, iterations }: ProgramOutcome & { kind: "infeasible" }): Candidate => ({
    evidence: { kind: "contradiction", program, conic, z },
    iterations,
  });
  const outcome = await solve(program);
  if (outcome.kind === "infeasible") return contradiction(outcome);
  if (outcome.kind !== "improving-ray") return proposal(instance, program, outcome);

  run.log("The objective improves along a ray. Looking for a feasible point to start it from.");
  const search = await solve({ ...program, objective: constantForm(0), quadratic: noTerms() });
  if (search.kind === "infeasible") return contradiction(search);
  return {
    x: search.x.subarray(0, instance.unknowns),
    evidence: { kind: "ray", direction: outcome.x.subarray(0, instance.unknowns) },
    iterations: search.iterations,
  };
}

function proposal(
  instance: Instance,
  program: Program,
  { x, z, conic, iterations }: ConicPoint & { conic: ConicProblem; iterations: number },
): Candidate {
  return { x: x.subarray(0, instance.unknowns), evidence: { kind: "multipliers", program, conic, x, z }, iterations };
}

export const PROGRAM_COLUMNS: readonly LogColumn[] = [
  { title: "objective", style: "value" },
  { title: "dual objective", style: "value" },
  { title: "primal res", style: "size" },
  { title: "dual res", style: "size" },
  { title: "mu", style: "size" },
  { title: "step", style: "size" },
];
