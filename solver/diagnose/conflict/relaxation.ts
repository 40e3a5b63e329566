import type { Relaxation } from "../../base/finding";
import { FILE_START } from "../../base/input-error";
import { dot } from "../../base/vectors";
import * as build from "../../model/build";
import type { RowFamily } from "../../model/family";
import { sizeOf, type Node } from "../../model/graph";
import type { Block, Instance } from "../../model/instance";
import type { Constraint } from "../../model/model";
import { rowSize } from "../../verify/families";
import { GRACE, relativeGap } from "../../verify/verify";
import { newVariable, restrictedTo, shiftedBlock, variantOf, writtenBlocks } from "../variants";
import type { Solution, Workbench } from "../workbench";

const DIGITS = 4;
/** The solve is no more exact than this, so 4.000001 is 4 and not 4.001. */
const SOLVE_ERROR = 2e-6;
const MOST_ROUNDS = 25;
const ROWS_PER_ROUND = 200;

/** Loosening by 1 in the block's own units: every entry, the bound on a norm, or every eigenvalue. */
function unitAxis({ cone, expression }: Block): Float64Array {
  const isOnAxis = (entry: number): boolean =>
    cone === "second-order" ? entry === 0 : cone !== "semidefinite" || entry % (expression.rows + 1) === 0;
  return new Float64Array(sizeOf(expression)).map((_, entry) => Number(isOnAxis(entry)));
}

function loosenedBlocks(block: Block, amount: Node): Block[] {
  const { cone, expression } = block;
  const sides: Block[] =
    cone === "zero"
      ? [expression, build.negated(expression, expression.at)].map((side) => ({
          ...block,
          cone: "nonnegative",
          expression: side,
        }))
      : [block];
  return sides.map((side) => shiftedBlock(side, amount, build.constant(unitAxis(side), expression, expression.at)));
}

/** The loosening that undoes the certificate at hand. The true one is no less, and this sets its scale. */
function estimate({ candidate: { evidence }, verdict }: Solution, statement: Constraint): number {
  if (evidence?.kind !== "contradiction") return NaN;
  const price = verdict.multipliers
    .filter(({ block }) => block.constraint === statement)
    .reduce((sum, { block, values }) => sum + dot(unitAxis(block), values.map(Math.abs)), 0);
  return -dot(evidence.conic.b, evidence.z) / price;
}

function roundedUp(amount: number): number {
  const step = 10 ** (Math.floor(Math.log10(amount)) + 1 - DIGITS);
  return Number((Math.ceil((amount * (1 - SOLVE_ERROR)) / step) * step).toPrecision(DIGITS));
}

/**
 * The least amount, or "infeasible" if none is enough; undefined if the solve does not settle it. The instance holds
 * only some rows of the `relaxed` families, so it gains others until the loosened problem's point meets them all.
 */
async function leastLoosening(
  instance: Instance,
  relaxed: readonly RowFamily[],
  { statement, unit }: { statement: Constraint; unit: number },
  bench: Workbench,
): Promise<number | "infeasible" | undefined> {
  const variable = newVariable(instance);
  const expression = build.variableNode(variable);
  const amount = build.times(build.scalar(unit, FILE_START), expression, FILE_START);
  const objective = { sense: "minimize", expression, at: FILE_START } as const;
  const held = new Set(writtenBlocks(instance));
  for (let round = 0; round < MOST_ROUNDS; round++) {
    const blocks = [...held].flatMap((block) =>
      block.constraint === statement ? loosenedBlocks(block, amount) : block,
    );
    const { status, point, bound } =
      (await bench.solve(variantOf(instance, { blocks, objective, variable })))?.verdict ?? {};
    if (status === "infeasible") return status;
    if (!point || bound === undefined || !(bound > 0) || point.relativeViolation > GRACE * bench.tol) return undefined;
    const { size } = held;
    for (const family of relaxed) {
      const allowed = family.constraint === statement ? unit * point.cost : 0;
      const rows = family
        .violated(point.x, allowed, ROWS_PER_ROUND)
        .filter((row) => row.violation - allowed > bench.tol * rowSize(row, point.x));
      for (const block of family.blocks(rows.map(({ id }) => id))) held.add(block);
    }
    if (held.size > size) continue;
    // A narrow conflict leaves few digits to find, and only DIGITS are shown.
    return relativeGap(point.cost, bound) <= 10 ** -DIGITS ? roundedUp(unit * Math.max(point.cost, bound)) : undefined;
  }
  return undefined;
}

/** How far one statement must give way: for all of the problem if that can be enough, and else for the conflict alone. */
export async function relaxationOf(
  statement: Constraint,
  whole: Instance,
  { statements, proof }: { statements: readonly Constraint[]; proof: Solution },
  bench: Workbench,
): Promise<Relaxation | undefined> {
  const unit = estimate(proof, statement);
  if (!(unit > 0 && unit < Infinity)) return undefined;
  const { relaxed = [] } = whole;
  const inConflict = relaxed.filter(({ constraint }) => statements.includes(constraint));
  const forAll = await leastLoosening(whole, relaxed, { statement, unit }, bench);
  const leavesConflicts = forAll === "infeasible";
  const amount = leavesConflicts
    ? await leastLoosening(restrictedTo(whole, statements), inConflict, { statement, unit }, bench)
    : forAll;
  return typeof amount === "number"
    ? { constraint: statement.name, line: statement.at.line, amount, leavesConflicts }
    : undefined;
}
