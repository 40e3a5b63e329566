// The outer evidence for a point that a method has found by other means.
import { runToEnd } from "../../base/steps";
import { isSameLevel, lowerLevelsOf } from "../../forms/lower-level/instance";
import { posedLevel } from "../../forms/lower-level/posed";
import { PartMaker, type Part } from "../../forms/parts";
import { buildProgram } from "../../forms/program/build";
import { linearize } from "../../forms/program/linearize";
import { multipliersOf } from "../../forms/program/multipliers";
import type { Program } from "../../forms/program/program";
import * as build from "../../model/build";
import type { Block, Instance } from "../../model/instance";
import { combination, sumOf } from "../../model/lowering/linear";
import { addTerm } from "../../model/lowering/quadratic";
import { isMoving, statedPieces } from "../../separation/region";
import { violationNode } from "../../separation/violation";
import type { Evidence, WorstCase } from "../../verify/candidate";
import { certify } from "../../verify/certify";
import { liesInSet, type LagrangianPart } from "../../verify/lower-level";
import { GRACE, relativeGap, stationaryValue } from "../../verify/verify";
import { solveQuietly, worstCases, type LevelRun } from "./worst-case";

/** A block at a point of its fixed index set: one entry of it, or all. */
export interface IndexPoint {
  readonly block: Block;
  readonly point?: Float64Array;
  readonly entry?: number;
}

const MOST_ROUNDS = 25;
/** Weights of the squared distance from the point, relative to the cost and the size of each variable. */
const LOCAL_PULLS = [1, 100, 0.01, 1e4];
const EXCHANGE_PULL = 100;

/** g(x, y*) - γ'v(x, y*) <= 0. It has the value and, by the envelope theorem, the gradient of the worst violation. */
function lagrangianPart(maker: PartMaker, found: WorstCase, x: Float64Array): LagrangianPart | undefined {
  const { block, point, entry, evidence } = found;
  const level = lowerLevelsOf(block, x).find((own) => isSameLevel(own, found));
  const posed = level && posedLevel(level.instance);
  if (!point || !posed || evidence?.kind !== "multipliers" || evidence.z.length !== posed.program.rows.length)
    return undefined;
  // The conditions come last among the requirements of a piece, after its box, which does not move.
  const { comparisons } = statedPieces(block.domain)[found.piece];
  const multipliers = multipliersOf(posed.program, evidence.z).slice(posed.parts.length - comparisons.length);
  const own: Block =
    block.cone === "nonnegative"
      ? block
      : { ...block, cone: "nonnegative", expression: build.negated(violationNode(block), block.expression.at) };
  const part = maker.part(own, point, entry);
  const priced = comparisons.flatMap(({ difference }, k) =>
    maker
      .part({ ...own, expression: difference }, point)
      .forms.flatMap((form, i) =>
        form.columns.length > 0 ? [[posed.scale * multipliers[k].values[i], form] as const] : [],
      ),
  );
  return { ...part, forms: [combination([[1, part.forms[0]], ...priced])], isLagrangian: true };
}

function partAt(maker: PartMaker, { block, point, entry }: IndexPoint, x: Float64Array): Part[] {
  return block.domain && point && !isMoving(block.domain) && liesInSet(block.domain, point, x)
    ? [maker.part(block, point, entry)]
    : [];
}

/**
 * The finite problem in x that has each constraint at its worst cases, and at further points. On a moving set it has
 * the lower-level Lagrangian instead, which holds only near x, so the program then counts as nonconvex.
 */
export function reducedProgram(
  instance: Instance,
  x: Float64Array,
  cases: readonly WorstCase[],
  extraPoints: readonly IndexPoint[] = [],
): Program {
  const maker = new PartMaker(instance);
  const moving = cases.filter(({ block }) => isMoving(block.domain));
  const program = buildProgram(maker.table, maker.objective(), [
    ...maker.finiteParts(),
    ...moving.flatMap((found) => lagrangianPart(maker, found, x) ?? []),
    ...[...cases, ...extraPoints].flatMap((place) => partAt(maker, place, x)),
  ]);
  return moving.length > 0 ? { ...program, convex: false } : program;
}

function pulledTo(program: Program, x: Float64Array, pull: number): Program {
  const quadratic = structuredClone(program.quadratic);
  const weights = Array.from(x, (value) => pull / Math.max(1, value * value));
  weights.forEach((weight, j) => addTerm(quadratic, j, j, weight));
  const columns = [...x.keys()].filter((j) => x[j] !== 0);
  const constant = columns.reduce((sum, j) => sum + weights[j] * x[j] ** 2, 0);
  const linear = { constant, columns, weights: columns.map((j) => -2 * weights[j] * x[j]) };
  return { ...program, quadratic, objective: sumOf(program.objective, linear) };
}

/** A pull keeps the solution near x. The evidence is about the program without it, and is checked as such. */
async function solved(program: Program, x: Float64Array, pull: number, run: LevelRun): Promise<Evidence | undefined> {
  const outcome = await solveQuietly(pull > 0 ? pulledTo(program, x, pull) : program, run, x);
  if (outcome.kind === "improving-ray") return undefined;
  if (outcome.kind === "infeasible")
    return program.convex ? { kind: "contradiction", program, conic: outcome.conic, z: outcome.z } : undefined;
  return { kind: "multipliers", program, conic: linearize(program, outcome.x), x: outcome.x, z: outcome.z };
}

/**
 * Multipliers that bound the optimum of a convex problem, or show x to be stationary in any other; or a contradiction.
 * `cases` are the worst cases at x. Where they are not unique, the others show at points nearby, in rounds of exchange.
 */
export async function evidenceAt(
  instance: Instance,
  given: Float64Array,
  cases: readonly WorstCase[],
  extraPoints: readonly IndexPoint[],
  run: LevelRun,
): Promise<Evidence | undefined> {
  const { x, cost, relativeViolation } = runToEnd(certify(instance, given, run.tol, 1, cases));
  const size = Math.max(1, Math.abs(cost) || 0);
  const points = [...extraPoints];
  let best: { evidence?: Evidence; gap: number } = { gap: Infinity };
  for (let round = 0; round < MOST_ROUNDS; round++) {
    const program = reducedProgram(instance, x, cases, points);
    const trials: Float64Array[] = [];
    for (const pull of program.convex ? [0, EXCHANGE_PULL] : LOCAL_PULLS) {
      const evidence = await solved(program, x, pull * size, run);
      if (evidence?.kind === "contradiction") return evidence;
      if (evidence?.kind !== "multipliers") continue;
      const gap = relativeGap(cost, stationaryValue(evidence, GRACE * run.tol) ?? Infinity);
      if (!best.evidence || gap < best.gap) best = { evidence, gap };
      if (gap <= 10 * run.tol && relativeViolation <= GRACE * run.tol) return evidence;
      if (program.convex || trials.length === 0) trials.push(evidence.x.slice(0, instance.unknowns));
    }
    if (best.gap <= (GRACE * run.tol) / 2 && relativeViolation <= GRACE * run.tol) break;
    const known = points.length;
    for (const trial of trials) {
      if (!(await run.proceed())) return best.evidence;
      const there = await worstCases(instance, trial, run, ({ domain }) => domain !== undefined && !isMoving(domain));
      points.push(...there.filter(({ block, value }) => value > 0 || block.constraint.origin === "supremum"));
    }
    if (points.length === known) break;
  }
  return best.evidence;
}
