import { toConic } from "../../forms/program/to-conic";
import { senseOf } from "../../model/instance";
import type { Candidate } from "../../verify/candidate";
import { candidateOf, finiteProgram } from "../interior-point/finite";
import type { Method, Problem, Run } from "../method";
import { firstNonlinearity } from "./linearity";
import { solveLinear } from "./solve";

export const SIMPLEX: Method = {
  id: "simplex",
  summary: "The dual simplex method of HiGHS. It ends at a vertex.",
  accepts: "finite linear programs, also with abs, max, min and the 1- and inf-norms",
  handles: [],
  refuse: ({ instance }) => firstNonlinearity(instance),
  options: [],
  columns: [
    { title: "objective", style: "value" },
    { title: "primal res", style: "size" },
    { title: "dual res", style: "size" },
  ],
  run: runSimplex,
};

function runSimplex({ instance }: Problem, run: Run): Promise<Candidate> {
  const sense = senseOf(instance);
  let iterations = 0;
  return candidateOf(instance, finiteProgram(instance), run, async (program) => {
    const conic = toConic(program);
    const earlier = iterations;
    const outcome = await solveLinear(conic, {
      tol: run.tol,
      onSlice(pivots, { objective, primalInfeasibility, dualInfeasibility }) {
        iterations = earlier + pivots;
        const figures = { objective: sense * objective, violation: primalInfeasibility };
        run.iteration(iterations, [sense * objective, primalInfeasibility, dualInfeasibility], figures);
        return run.proceed();
      },
    });
    return { ...outcome, conic, iterations };
  });
}
