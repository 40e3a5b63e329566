// What is wrong with a wide or moving index set itself.
import type { Finding } from "../base/finding";
import { makeFinding } from "../base/input-error";
import { largestMagnitude } from "../base/vectors";
import { isBounded } from "../forms/lower-level/extent";
import { lowerLevelsOf } from "../forms/lower-level/instance";
import { posedLevel, widthPrograms, type PosedLevel } from "../forms/lower-level/posed";
import { PartMaker } from "../forms/parts";
import { buildProgram } from "../forms/program/build";
import { solveQuietly, type LevelRun } from "../methods/lower-level/worst-case";
import { Evaluator } from "../model/evaluate";
import { describeConstraint, givenStart, type Instance, constraintsAlone } from "../model/instance";
import { columnForm, shifted, sumOf } from "../model/lowering/linear";
import { isMoving } from "../separation/region";
import { isOverContinuum, needsLowerLevel, type ContinuumBlock } from "../separation/violation";

type Fault = "empty" | "unbounded" | "thin";

/** Relative to the data of each condition. */
const LEAST_MARGIN = 1e-9;
const CLEAR_MARGIN = 1e-6;
/** The members of a family mostly share one set. */
const MOST_MEMBERS_EXAMINED = 3;

const WORDING: Record<Fault, string> = {
  empty: "is empty, so the constraint asks for nothing. Check the condition and the range",
  unbounded: "is unbounded, so it may have no worst case. Give the index a range, or add the condition that is missing",
  thin: "has no interior, so its worst case may have no multipliers. Write the conditions that can only just hold as equalities",
};

/** The largest margin that a point has in all inequalities at once. Undefined if the set is not convex, or the solve fails. */
async function marginOf(set: Instance, run: LevelRun): Promise<number | undefined> {
  const margin = set.unknowns;
  const maker = new PartMaker({ ...set, unknowns: margin + 1 });
  const parts = maker.finiteParts().map((part) => ({
    ...part,
    forms: part.forms.map((form) => {
      const size = Math.abs(form.constant) || largestMagnitude(form.weights);
      return part.block.cone === "zero" || !(size > 0 && size < Infinity)
        ? form
        : sumOf(form, columnForm(margin, -size));
    }),
  }));
  if (parts.length === 0) return 1;
  const cap = {
    block: { ...parts[0].block, cone: "nonnegative" as const },
    forms: [shifted(columnForm(margin, -1), 1)],
  };
  const program = buildProgram(maker.table, columnForm(margin, -1), [...parts, cap]);
  const outcome = program.convex ? await solveQuietly(program, run) : undefined;
  if (outcome?.kind === "infeasible") return -Infinity;
  return outcome?.kind === "converged" ? outcome.x[margin] : undefined;
}

async function isUnbounded(posed: PosedLevel, run: LevelRun): Promise<boolean> {
  for (const program of isBounded(posed.box) ? [] : widthPrograms(posed))
    if ((await solveQuietly(program, run)).kind === "improving-ray") return true;
  return false;
}

/** A ball or a box shows without a solve that it is bounded and has an interior. */
function holdsItsCentre({ blocks }: Instance, { box }: PosedLevel): boolean {
  if (!isBounded(box) || box.lower.some((lower, j) => !(lower < box.upper[j]))) return false;
  const values = new Evaluator(box.lower.map((lower, j) => (lower + box.upper[j]) / 2));
  return blocks.every(
    ({ cone, expression }) => cone === "nonnegative" && values.value(expression).every((room) => room > CLEAR_MARGIN),
  );
}

async function faultOfPiece(level: Instance, run: LevelRun): Promise<Fault | undefined> {
  const set = constraintsAlone(level);
  const posed = posedLevel(set);
  if (!posed || holdsItsCentre(set, posed)) return undefined;
  const margin = (await marginOf(set, run)) ?? Infinity;
  if (margin < -LEAST_MARGIN) return "empty";
  if (await isUnbounded(posed, run)) return "unbounded";
  return margin <= LEAST_MARGIN ? "thin" : undefined;
}

async function faultOf(block: ContinuumBlock, x: Float64Array, run: LevelRun): Promise<Fault | undefined> {
  const faults: (Fault | undefined)[] = [];
  // An entry that is compared with `inf` has no level.
  const levels = lowerLevelsOf(block, x);
  if (levels.length === 0) return undefined;
  for (const { entry, branch, instance } of levels)
    if (entry === levels[0].entry && branch === 0) faults.push(await faultOfPiece(instance, run));
  return faults.every((fault) => fault === "empty") ? "empty" : faults.find((fault) => fault && fault !== "empty");
}

/** A moving set is examined at the point found, or else at the start. */
export async function indexSetFindings(
  instance: Instance,
  found: Float64Array | undefined,
  run: LevelRun,
): Promise<Finding[]> {
  const blocks = instance.blocks.filter(needsLowerLevel).filter(isOverContinuum);
  if (blocks.length === 0) return [];
  const x = found ?? instance.bounds.clamped(givenStart(instance).map((value) => value || 0));
  const findings: Finding[] = [];
  const examined = new Map<string, number>();
  for (const block of blocks) {
    const { domain, constraint } = block;
    const place = `${domain.at.line}:${domain.at.column}`;
    const count = examined.get(place) ?? 0;
    if (count >= MOST_MEMBERS_EXAMINED || !(await run.proceed())) continue;
    const fault = await faultOf(block, x, run);
    examined.set(place, fault ? Infinity : count + 1);
    if (!fault) continue;
    const subject = isMoving(domain) ? `At the ${found ? "point found" : "start"}, the` : "The";
    const message = `${subject} index set of ${describeConstraint(constraint)} ${WORDING[fault]}.`;
    findings.push(makeFinding("warning", `${fault}-index-set`, message, domain.at, { constraints: [constraint.name] }));
  }
  return findings;
}
