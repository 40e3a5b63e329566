import { clamp } from "../../base/vectors";
import type { ConicPoint } from "../../forms/conic/problem";
import { isBounded } from "../../forms/lower-level/extent";
import { lowerLevelsOf } from "../../forms/lower-level/instance";
import { posedLevel, widthPrograms, type PosedLevel } from "../../forms/lower-level/posed";
import { quadraticLevel } from "../../forms/lower-level/quadratic";
import type { Program } from "../../forms/program/program";
import { Evaluator, bindingsAt } from "../../model/evaluate";
import type { Block, Instance } from "../../model/instance";
import { withWholeEntries } from "../../model/integers";
import { isOverContinuum, violationNode, type ContinuumBlock } from "../../separation/violation";
import type { WorstCase } from "../../verify/candidate";
import { settleStandIn } from "../../verify/feasibility";
import { levelBound } from "../../verify/lower-level";
import { globalQp } from "../bilevel/global-qp";
import type { Run } from "../method";
import { solveProgram, type ProgramOutcome } from "../solve-program";
import { isDefinedThroughout } from "./domain";

export type LevelRun = Pick<Run, "tol" | "proceed">;

/** The worst point enters the outer evidence, where its error counts to first order. */
const LEVEL_TOL = 1e-12;
const SEARCH_SHARE = 0.1;
const MOST_ITERATIONS = 200;
/** After a stop, the lower levels still get this long, so that the last point can be judged. */
const GRACE_MILLISECONDS = 500;

function withGrace(run: LevelRun): LevelRun {
  let deadline = Infinity;
  const proceed = async (): Promise<boolean> => {
    if (deadline === Infinity && !(await run.proceed())) deadline = performance.now() + GRACE_MILLISECONDS;
    return performance.now() < deadline;
  };
  return { tol: run.tol, proceed };
}

/** Without a log, and as accurately as it goes. */
export function solveQuietly(program: Program, run: LevelRun, start?: Float64Array): Promise<ProgramOutcome> {
  const proceed = (): boolean | Promise<boolean> => run.proceed();
  return solveProgram(program, {
    tol: LEVEL_TOL,
    maxIterations: MOST_ITERATIONS,
    onIteration: proceed,
    proceed,
    start,
  });
}

async function endsOf(posed: PosedLevel, run: LevelRun): Promise<ConicPoint[] | undefined> {
  const ends: ConicPoint[] = [];
  for (const program of widthPrograms(posed)) {
    const outcome = await solveQuietly(program, run);
    if (outcome.kind === "infeasible" || outcome.kind === "improving-ray") return undefined;
    ends.push({ x: outcome.x, z: outcome.z });
  }
  return ends;
}

async function solveLevel(posed: PosedLevel, run: LevelRun): Promise<Pick<WorstCase, "point" | "evidence">> {
  const { program, box } = posed;
  const problem = program.convex ? undefined : quadraticLevel(posed);
  if (problem && (isBounded(box) || (await endsOf(posed, run)))) {
    const { y, value, bound, isFinished } = await globalQp(problem, {
      tol: (SEARCH_SHARE * run.tol) / Math.max(1, posed.scale),
      proceed: run.proceed,
    });
    if (Number.isFinite(value))
      return { point: y, evidence: isFinished ? { kind: "search", problem, bound } : undefined };
  }
  const outcome = await solveQuietly(program, run);
  if (outcome.kind === "improving-ray") return {};
  if (outcome.kind === "infeasible") {
    const ofSet = await solveQuietly(widthPrograms(posed)[0], run);
    return ofSet.kind === "infeasible" ? { evidence: { kind: "empty", z: ofSet.z } } : {};
  }
  const { x, z } = outcome;
  const point = box.lower.map((lower, j) => clamp(x[j], lower, box.upper[j]));
  const ends = isBounded(box) || !program.convex ? undefined : await endsOf(posed, run);
  return { point, evidence: { kind: "multipliers", x, z, ends } };
}

async function casesOf(
  block: ContinuumBlock,
  x: Float64Array,
  run: LevelRun,
): Promise<{ cases: WorstCase[]; top: number }> {
  const values = new Evaluator(x);
  const cases: WorstCase[] = [];
  let top = -Infinity;
  for (const { instance, ...key } of lowerLevelsOf(block, x)) {
    const posed = (await run.proceed()) ? posedLevel(instance) : undefined;
    const isDefined = posed && (await isDefinedThroughout(block, posed, x, (program) => solveQuietly(program, run)));
    const found = isDefined ? await solveLevel(posed, run) : {};
    const there = found.point && values.at(bindingsAt(block.domain.symbols, found.point));
    const value = there?.value(violationNode(block))[key.entry] ?? -Infinity;
    cases.push({ block, ...key, ...found, value });
    top = Math.max(top, value, (posed && levelBound(posed, found)) ?? -Infinity);
  }
  return { cases, top };
}

/**
 * Solves the lower levels of the blocks over a continuum, or of the wanted ones, at the point that the verifier makes
 * of `given`: on its bounds, and with each stand-in at its supremum.
 */
export async function worstCases(
  instance: Instance,
  given: Float64Array,
  run: LevelRun,
  isWanted: (block: Block) => boolean = () => true,
): Promise<WorstCase[]> {
  const x = instance.bounds.clamped(withWholeEntries(instance, given));
  const patient = withGrace(run);
  const found = new Map<Block, WorstCase[]>();
  for (const supremum of instance.suprema) {
    const { block, node } = supremum;
    if (!isOverContinuum(block) || !isWanted(block)) {
      settleStandIn(supremum, x, 1);
      continue;
    }
    const { cases, top } = await casesOf(block, x.with(node.standIn.offset, 0), patient);
    if (Number.isFinite(top)) x[node.standIn.offset] = top;
    found.set(
      block,
      cases.map((own) => (Number.isFinite(top) ? { ...own, value: own.value - top } : own)),
    );
  }
  for (const block of instance.blocks.filter(isOverContinuum))
    if (isWanted(block) && !found.has(block)) found.set(block, (await casesOf(block, x, patient)).cases);
  return [...found.values()].flat();
}
