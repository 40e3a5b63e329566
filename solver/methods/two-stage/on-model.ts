import { counted } from "../../base/wording";
import type { Occurrence } from "../../forms/structure";
import { someDraws } from "../../forms/two-stage/draws";
import { equivalentSize } from "../../forms/two-stage/equivalent";
import { twoStageOf, type TwoStageForm } from "../../forms/two-stage/pose";
import type { TwoStageOutcome } from "../../forms/two-stage/problem";
import { givenStart, senseOf, type Instance, constraintsAlone } from "../../model/instance";
import type { Candidate } from "../../verify/candidate";
import type { Method, Problem, Run } from "../method";
import { LARGEST_EQUIVALENT, drawsIn, oneStageRefusal, solveEquivalent } from "./equivalent";
import type { TwoStageMethod, TwoStageRun } from "./two-stage-method";

/** `auto` writes out a problem that is smaller in either way. The size is in the units of `equivalentSize`. */
const LEAST_DECOMPOSED = { scenarios: 50, size: 60_000, quadraticSize: 300_000 };

function formOf(problem: Problem): TwoStageForm | Occurrence {
  return oneStageRefusal(problem) ?? twoStageOf(problem.instance, drawsIn(problem));
}

/** A claim of infeasibility or of a ray is confirmed on scenarios that are written out. */
async function candidateFor(
  outcome: TwoStageOutcome,
  instance: Instance,
  form: TwoStageForm,
  run: Run,
): Promise<Omit<Candidate, "iterations">> {
  if (outcome.kind === "point") return { evidence: { ...outcome, kind: "recourse", form } };
  const isPart = outcome.kind === "infeasible";
  // One scenario with a ray proves nothing unless all the others are feasible.
  const draws = isPart ? someDraws(form.draws, outcome.scenarios.length > 0 ? outcome.scenarios : [0]) : form.draws;
  if (equivalentSize(instance, draws) > LARGEST_EQUIVALENT) {
    run.log(`The problem seems ${outcome.kind}, but has too many scenarios to confirm that. Try it with fewer.`);
    return {};
  }
  const posed = isPart ? constraintsAlone(instance) : instance;
  return solveEquivalent(posed, draws, run, isPart);
}

function startOf(instance: Instance, { firstUnknowns, problem }: TwoStageForm): Float64Array | undefined {
  const given = givenStart(instance);
  if (firstUnknowns.every((j) => Number.isNaN(given[j]))) return undefined;
  return problem.first.c.map((_, j) => given[firstUnknowns[j]] || 0);
}

export function methodOnTwoStage(method: TwoStageMethod): Method {
  const { id, summary, accepts, options } = method;
  return {
    id,
    summary,
    accepts,
    options,
    handles: ["two-stage"],
    columns: [{ title: "objective", style: "value" }, { title: "bound", style: "value" }, ...method.columns],
    refuse(problem): Occurrence | undefined {
      const form = formOf(problem);
      if (!("problem" in form)) return form;
      const description = method.refuse?.(form.problem);
      const at = problem.instance.model.objective?.at ?? problem.structure.traits.get("two-stage")?.at;
      return description && at ? { at, description } : undefined;
    },
    claim(problem): string | undefined {
      if (oneStageRefusal(problem)) return undefined;
      const draws = drawsIn(problem);
      const isForQuadratics = id === "two-stage-quadratic-bundle";
      const leastSize = isForQuadratics ? LEAST_DECOMPOSED.quadraticSize : LEAST_DECOMPOSED.size;
      if (draws.count < LEAST_DECOMPOSED.scenarios || equivalentSize(problem.instance, draws) < leastSize)
        return undefined;
      const form = formOf(problem);
      if (!("problem" in form)) return undefined;
      const isQuadratic = Boolean(form.problem.core.Q ?? form.problem.first.P);
      if (isQuadratic !== isForQuadratics) return undefined;
      return `its ${counted(draws.count, "scenario")} are quicker to solve apart`;
    },
    async run(problem, run): Promise<Candidate> {
      const { instance } = problem;
      const form = formOf(problem);
      if (!("problem" in form)) throw new Error(form.description);
      let iterations = 0;
      const inUsersSense = (cost?: number): number | undefined =>
        cost === undefined ? cost : senseOf(instance) * cost;
      const own: TwoStageRun = {
        tol: run.tol,
        seed: run.seed ?? 1,
        threads: run.threads ?? 1,
        start: startOf(instance, form),
        option: (spec) => run.option(spec),
        log: (text) => run.log(text),
        proceed: () => run.proceed(),
        step({ upper, lower, cells }) {
          const [objective, bound] = [inUsersSense(upper), inUsersSense(lower)];
          run.iteration(
            ++iterations,
            [objective, bound, ...cells],
            senseOf(instance) > 0
              ? { objective, lower: bound, upper: objective }
              : { objective, lower: objective, upper: bound },
          );
          return run.proceed();
        },
      };
      const outcome = await method.solve(form.problem, own);
      return { ...(await candidateFor(outcome, instance, form, run)), iterations };
    },
  };
}
