import { FILE_START } from "../../base/input-error";
import { counted } from "../../base/wording";
import { counterpartOf } from "../../forms/robust/counterpart";
import { robustReadingOf } from "../../forms/robust/reading";
import { structureOf, type Occurrence } from "../../forms/structure";
import type { Block } from "../../model/instance";
import { dimensionOf } from "../../separation/region";
import { MOST_INDEX_DIMENSIONS } from "../../separation/scan";
import { BRANCH_AND_BOUND } from "../integer/convex";
import { BRANCH_AND_CUT } from "../integer/linear";
import { INTERIOR_POINT } from "../interior-point/method";
import type { Method, Problem, Run } from "../method";
import { NONLINEAR } from "../nonlinear/method";
import { NEWTON_EXCHANGE } from "../semi-infinite/newton-exchange";
import { candidateForModel } from "./way-back";

/** With fewer dimensions a scan of the index set is quick, and finds every active point. */
const LEAST_CLAIMED_DIMENSION = 3;

function indexDimension({ domain }: Block): number {
  return domain ? dimensionOf(domain) : 0;
}

function refuse({ instance }: Problem): Occurrence | undefined {
  const { rows, others } = robustReadingOf(instance);
  for (const [block, reason] of others)
    if (rows.size === 0 || indexDimension(block) > MOST_INDEX_DIMENSIONS) return reason;
  const at = instance.model.objective?.at ?? FILE_START;
  return rows.size > 0 ? undefined : { at, description: "it has no constraint over a continuum" };
}

function claim({ instance, structure }: Problem): string | undefined {
  const isLarge = (block: Block): boolean => indexDimension(block) >= LEAST_CLAIMED_DIMENSION;
  if (!structure.traits.has("continuum") || !instance.blocks.some(isLarge)) return undefined;
  return [...robustReadingOf(instance).rows.keys()].some(isLarge)
    ? "a constraint is affine in an index whose set cones describe"
    : undefined;
}

function methodFor(problem: Problem): Method {
  const { traits } = problem.structure;
  if (traits.has("integer"))
    return traits.size > 1 || BRANCH_AND_CUT.refuse?.(problem) ? BRANCH_AND_BOUND : BRANCH_AND_CUT;
  return traits.has("continuum") ? NEWTON_EXCHANGE : traits.size > 0 ? NONLINEAR : INTERIOR_POINT;
}

/** Whichever method solves the counterpart, it logs the same columns, and shows the model's unknowns only. */
function innerRun(run: Run, unknowns: number): Run {
  return {
    tol: run.tol,
    option: (spec) => spec.default,
    log: (text) => run.log(text),
    proceed: () => run.proceed(),
    iteration(number, _, figures, point) {
      const { objective, lower, upper, violation } = figures;
      const shown = point && ((): Float64Array => point().subarray(0, unknowns));
      run.iteration(number, [objective, lower, upper, violation], figures, shown);
    },
  };
}

export const ROBUST_COUNTERPART: Method = {
  id: "robust-counterpart",
  summary: "Replaces each worst case over a conic set by its dual, and solves one finite problem.",
  accepts: "convex problems with constraints that are affine in an index over a fixed conic set of any dimension",
  handles: ["continuum", "wide-index-set", "smooth", "integer"],
  refuse,
  claim,
  options: [],
  columns: [
    { title: "objective", style: "value" },
    { title: "lower", style: "value" },
    { title: "upper", style: "value" },
    { title: "violation", style: "size" },
  ],
  async run({ instance }, run) {
    const counterpart = counterpartOf(instance, robustReadingOf(instance).rows);
    const posed = { instance: counterpart.instance, structure: structureOf(counterpart.instance) };
    const method = methodFor(posed);
    const added = counted(posed.instance.unknowns - instance.unknowns, "dual unknown");
    run.log(
      `The counterpart of ${counted(counterpart.dualized.length, "row")} adds ${added}, and goes to ${method.id}.`,
    );
    const found = await method.run(posed, innerRun(run, instance.unknowns));
    return candidateForModel(instance, counterpart, found, run);
  },
};
