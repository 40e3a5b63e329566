// From the counterpart's answer to evidence about the model: its own rows, at the worst points.
import { PartMaker, type Part } from "../../forms/parts";
import { buildProgram } from "../../forms/program/build";
import { linearize } from "../../forms/program/linearize";
import { multipliersOf } from "../../forms/program/multipliers";
import type { Program } from "../../forms/program/program";
import { toConic } from "../../forms/program/to-conic";
import type { Counterpart } from "../../forms/robust/counterpart";
import type { Block, Instance } from "../../model/instance";
import type { Candidate, Evidence } from "../../verify/candidate";
import { checkedContradiction } from "../../verify/contradiction";
import { GRACE, stationaryValue } from "../../verify/verify";
import type { Run } from "../method";
import { evidenceAt } from "../lower-level/evidence";
import { solveQuietly } from "../lower-level/worst-case";
import { robustCases } from "./lower-levels";
import { worstPoints, type WorstPoint } from "./worst-points";

type DualEvidence = Evidence & { kind: "multipliers" | "contradiction" };

/** An inequality gives only the branch that binds, which asks for less than all of them. */
function partAt(maker: PartMaker, { row: { block, branch, entry }, point }: WorstPoint): Part {
  return { ...maker.part(block.cone === "zero" ? block : { ...block, expression: branch }, point, entry), block };
}

function signedWeight({ row: { block, branch }, weight }: WorstPoint): number {
  return block.cone === "zero" && branch !== block.expression ? -weight : weight;
}

/** The rows that come before those of a part. */
function rowsBefore({ origins }: Program, part: number): number {
  const row = origins.part.findIndex((own) => own >= part);
  return row < 0 ? origins.part.length : row;
}

/**
 * Both programs begin with the same `shared` parts. Where each worst point adds one row and no column, the
 * counterpart's multipliers serve the relaxation as they are.
 */
function carriedOver(
  [instance, counterpart]: readonly [Instance, Instance],
  found: DualEvidence,
  program: Program,
  worst: readonly WorstPoint[],
): DualEvidence | undefined {
  const shared = program.parts.length - worst.length;
  const common = rowsBefore(program, shared);
  const isAligned =
    common === rowsBefore(found.program, shared) &&
    program.columns - instance.unknowns === found.program.columns - counterpart.unknowns;
  if (!isAligned) return undefined;
  const { part, lift } = program.origins;
  const z = Float64Array.from(part, (own, i) =>
    i < common ? found.z[i] : lift[i] === 1 ? signedWeight(worst[own - shared]) : 0,
  );
  if (found.kind === "contradiction")
    return program.smooth.length > 0 ? undefined : { kind: "contradiction", program, conic: toConic(program), z };
  const x = new Float64Array(program.columns);
  x.set(found.x.subarray(0, instance.unknowns));
  x.set(found.x.subarray(counterpart.unknowns), instance.unknowns);
  const conic = program.smooth.length > 0 ? linearize(program, x) : toConic(program);
  return { kind: "multipliers", program, conic, x, z };
}

function holds(evidence: Evidence | undefined, accuracy: number): boolean {
  return evidence?.kind === "contradiction"
    ? checkedContradiction(evidence.conic, evidence.z) !== undefined
    : stationaryValue(evidence, accuracy) !== undefined;
}

/** The model's finite constraints, the points that an exchange method added, and the worst points. */
function relaxationAt(instance: Instance, searched: readonly Part[], worst: readonly WorstPoint[]): Program {
  const maker = new PartMaker(instance);
  return buildProgram(maker.table, maker.objective(), [
    ...maker.finiteParts(),
    ...searched.map(({ block, point, entry }) => maker.part(block, point, entry)),
    ...worst.map((point) => partAt(maker, point)),
  ]);
}

async function contradictionIn(program: Program, run: Run): Promise<Evidence | undefined> {
  const outcome = await solveQuietly(program, run);
  return outcome.kind === "infeasible"
    ? { kind: "contradiction", program, conic: outcome.conic, z: outcome.z }
    : undefined;
}

async function fromMultipliers(
  instance: Instance,
  counterpart: Counterpart,
  found: DualEvidence,
  all: Float64Array | undefined,
  run: Run,
): Promise<Pick<Candidate, "evidence" | "worstCases">> {
  const worst = await worstPoints(counterpart.dualized, multipliersOf(found.program, found.z), run);
  const own = new Set<Block>(instance.blocks);
  const searched = found.program.parts.filter(({ block, point }) => point && own.has(block));
  const program = relaxationAt(instance, searched, worst);
  const carried =
    searched.length > 0 ? undefined : carriedOver([instance, counterpart.instance], found, program, worst);
  const worstCases = all && (await robustCases(instance, all, worst, run));
  if (holds(carried, (GRACE / 10) * run.tol) || !(await run.proceed())) return { evidence: carried, worstCases };

  run.log("Solving the model at the worst cases alone, for its multipliers.");
  const again =
    all && worstCases && found.kind === "multipliers"
      ? await evidenceAt(instance, all.slice(0, instance.unknowns), worstCases, program.parts, run)
      : await contradictionIn(program, run);
  return { evidence: holds(again, GRACE * run.tol) ? again : carried, worstCases };
}

export async function candidateForModel(
  instance: Instance,
  counterpart: Counterpart,
  { x: given, evidence, iterations }: Candidate,
  run: Run,
): Promise<Candidate> {
  const all = given?.every(Number.isFinite) ? given : undefined;
  const x = all?.slice(0, instance.unknowns);
  if (evidence?.kind === "multipliers" || evidence?.kind === "contradiction")
    return { x, iterations, ...(await fromMultipliers(instance, counterpart, evidence, all, run)) };
  const worstCases = all && (await robustCases(instance, all, [], run));
  if (evidence?.kind !== "ray")
    return { x, iterations, worstCases, evidence: evidence?.kind === "search" ? evidence : undefined };
  return {
    x,
    iterations,
    worstCases,
    evidence: { kind: "ray", direction: evidence.direction.slice(0, instance.unknowns) },
  };
}
