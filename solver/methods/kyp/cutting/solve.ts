import { dot, largestMagnitude } from "../../../base/vectors";
import { equalityRows } from "../../../forms/conic/equalities";
import type { KypOutcome, KypProblem } from "../../../forms/kyp/problem";
import { EliminatedRows } from "../../../linalg/eliminated-rows";
import type { KypRun } from "../kyp-method";
import { BlockOracle } from "./block-oracle";
import { cutOfVectors, dualOf, type CutWeights } from "./cut";
import type { Master, MasterRow, MasterSetup } from "./master";
import { Oracle, type FeasiblePoint } from "./oracle";
import { stableLoop, undampedMotions } from "./stabilize";

/** A box this many times wider than the first feasible point stands for no bound at all. */
const FARTHEST = 1e13;
/** The run goes on until the gap is this share of its goal, if the verifier is not content before. */
const LEAST_GAP_SHARE = 1e-3;
/** The gap is relative to the objective down to this size, since a squared gain is often far below 1. */
const SMALL_OBJECTIVE = 1e-8;
const MOST_DOUBTS = 12;

const isConstant = ({ slope }: MasterRow): boolean => largestMagnitude(slope) === 0;
const isAbsurd = (row: MasterRow): boolean => isConstant(row) && row.constant < -1e-12;

export async function solveByCuts(
  problem: KypProblem,
  run: KypRun,
  createMaster: (setup: MasterSetup) => Master | Promise<Master>,
): Promise<KypOutcome> {
  const { rest } = problem.others;
  if (rest.P) return { kind: "point", breakdown: "the objective is quadratic" };
  const equalities = new EliminatedRows(rest.A, rest.b, equalityRows(rest.cones));
  if (equalities.contradiction) {
    const dual = dualOf(problem, equalities, new Map(), 0);
    dual.others.z.set(equalities.contradiction);
    return { kind: "infeasible", dual };
  }
  const blocks: BlockOracle[] = [];
  for (const [k, block] of problem.blocks.entries()) {
    const loop = stableLoop(block);
    if (!loop) return unstabilizable(problem, equalities, k);
    blocks.push(new BlockOracle(block, k, loop));
  }
  const oracle = new Oracle(problem, equalities, blocks);
  const given = oracle.given.map((cut) => oracle.rowOf(cut));
  const absurd = given.find(isAbsurd);
  if (absurd) return refutedBy(problem, equalities, absurd);

  const start = Float64Array.from(equalities.free, (j) => run.start?.[j] || 0);
  const master = await createMaster({
    start,
    objective: oracle.objective,
    given: given.filter((row) => !isConstant(row)),
    slack: LEAST_GAP_SHARE * run.tol,
  });
  const isStartInside = given.every((row) => isConstant(row) || dot(start, row.slope) + row.constant > 0);
  try {
    return await iterate(problem, equalities, oracle, master, run, isStartInside ? start : undefined);
  } finally {
    master.dispose?.();
  }
}

async function iterate(
  problem: KypProblem,
  equalities: EliminatedRows,
  oracle: Oracle,
  master: Master,
  run: KypRun,
  trial: Float64Array | undefined,
): Promise<KypOutcome> {
  let first: FeasiblePoint | undefined;
  let best: FeasiblePoint | undefined;
  let weights: CutWeights | undefined;
  let [lower, askedAt] = [-Infinity, Infinity];
  let [valueCuts, feasibilityCuts, doubts] = [0, 0, 0];
  const outcome = (breakdown?: string): KypOutcome & { kind: "point" } => {
    const dual = weights && dualOf(problem, equalities, weights, 1);
    const point = { x: best?.x, P: best?.P, dual };
    return { kind: "point", ...point, breakdown: breakdown && dual && run.accepts(point) ? undefined : breakdown };
  };
  const report = (): boolean | Promise<boolean> =>
    run.step({
      upper: best?.value,
      lower: best && lower > -Infinity ? Math.min(lower, best.value) : undefined,
      cells: [valueCuts, feasibilityCuts, master.dropped, oracle.riccatiSolves, master.radius],
    });

  for (;;) {
    if (trial) {
      const { cuts, point, isDoubtful } = oracle.query(trial);
      const rows = cuts.map((cut) => oracle.rowOf(cut));
      if (!rows.every(({ slope, constant }) => Number.isFinite(dot(slope, slope) + constant)))
        return outcome("a cut overflows");
      const absurd = rows.find(isAbsurd);
      if (absurd) return refutedBy(problem, equalities, absurd);
      doubts = isDoubtful ? doubts + 1 : point ? 0 : doubts;
      if (doubts > MOST_DOUBTS || (!point && rows.every(isConstant)))
        return outcome("the inequality is singular at some frequency, or in the corner that P does not enter");
      const values = cuts.filter(({ witness }) => witness.of === "value").length;
      valueCuts += values;
      feasibilityCuts += cuts.length - values;
      if (point && oracle.isStationary(cuts)) {
        [best, lower, weights] = [point, point.value, new Map(cuts.map((cut) => [cut, 1]))];
        await report();
        return outcome();
      }
      master.add(rows.filter((row) => !isConstant(row)));
      if (point && point.value < (best?.value ?? Infinity)) master.improve((best = point).w);
      first ??= best;
    }

    const proposal = master.propose();
    if (proposal.kind === "contradiction")
      return { kind: "infeasible", dual: dualOf(problem, equalities, proposal.weights, 0) };
    if (proposal.kind === "stalled") return outcome("the cuts leave no interior, to rounding error");
    const bound = proposal.kind === "trial" ? proposal.bound : undefined;
    if (best && bound && (bound.isBoxed ? lower === -Infinity : best.value - bound.gap > lower)) {
      weights = bound.weights;
      if (!bound.isBoxed) lower = best.value - bound.gap;
    }
    if (!(await (trial ? report() : run.proceed()))) return outcome();
    trial = proposal.kind === "trial" ? proposal.w : undefined;

    if (best && bound) {
      const gap = Math.min(best.value - lower, bound.gap);
      const goal = run.tol * Math.max(SMALL_OBJECTIVE, Math.min(1, best.terms), Math.abs(best.value));
      if (gap <= Math.min(goal, askedAt / 2)) {
        const isProven = best.value - lower <= goal;
        if (!isProven) weights = bound.weights;
        if (run.accepts(outcome())) return outcome();
        if (isProven && gap <= LEAST_GAP_SHARE * goal)
          return outcome("rounding error keeps the point from being verified");
        if (isProven) askedAt = gap;
        else master.widen();
      }
    }
    if (first && best && master.radius > FARTHEST * Math.max(1, largestMagnitude(first.x)))
      return lower === -Infinity ? rayThrough(first, best) : outcome("the best value is approached only far out");
    if (!first && master.radius > FARTHEST ** 2) return outcome("no strictly feasible point was found");
  }
}

function refutedBy(problem: KypProblem, equalities: EliminatedRows, { cut, scale }: MasterRow): KypOutcome {
  return { kind: "infeasible", dual: dualOf(problem, equalities, new Map([[cut, scale]]), 0) };
}

/** An undamped mode gives a cut without any Riccati solve, which may be a contradiction on its own. */
function unstabilizable(problem: KypProblem, equalities: EliminatedRows, k: number): KypOutcome {
  const block = problem.blocks[k];
  const oracle = new Oracle(problem, equalities, []);
  const rows = undampedMotions(block).map((vectors) => oracle.rowOf(cutOfVectors("frequency", k, block.M, vectors)));
  const absurd = rows.find(isAbsurd);
  return absurd ? refutedBy(problem, equalities, absurd) : { kind: "point", breakdown: "(A, B) is not stabilizable" };
}

/** So far out, the way from the first feasible point is a direction of recession. */
function rayThrough(from: FeasiblePoint, far: FeasiblePoint): KypOutcome {
  const size = largestMagnitude(far.x) || 1;
  const towards = (end: Float64Array, begin: Float64Array): Float64Array => end.map((x, j) => (x - begin[j]) / size);
  return {
    kind: "improving-ray",
    from,
    ray: { x: towards(far.x, from.x), P: far.P.map((P, k) => towards(P, from.P[k])) },
  };
}
