// Problems made from the user's: fewer constraints, another objective, a slack in every cone.
import { FILE_START } from "../base/input-error";
import { largestMagnitude } from "../base/vectors";
import * as build from "../model/build";
import { Evaluator, zeroPoint } from "../model/evaluate";
import type { RowFamily } from "../model/family";
import { Degree, sizeOf, type Node, type Variable } from "../model/graph";
import { blocksOf, instanceOf, type Block, type Instance } from "../model/instance";
import type { Constraint, Objective, Requirement } from "../model/model";
import { isOverContinuum } from "../separation/violation";
import { dataSizes, typicalSize } from "../verify/feasibility";

/** The blocks that the user wrote, without those that stand for suprema. */
export function writtenBlocks({ blocks }: Instance): Block[] {
  return blocks.filter(({ constraint }) => constraint.origin !== "supremum");
}

/** Of a constraint that a supremum gave rise to, the statement that holds it; undefined for the objective. */
export function statementOf({ model }: Instance, constraint: Constraint): Constraint | undefined {
  return constraint.origin === "supremum" ? model.constraints.find(({ at }) => at === constraint.at) : constraint;
}

export interface Changes {
  readonly blocks?: readonly Block[];
  readonly families?: readonly RowFamily[];
  /** Null for none. */
  readonly objective?: Objective | null;
  /** From `newVariable`. */
  readonly variable?: Variable;
}

export function variantOf(
  instance: Instance,
  { blocks = writtenBlocks(instance), families = instance.families, objective, variable }: Changes,
): Instance {
  const { model } = instance;
  const variables = variable ? [...model.variables, variable] : model.variables;
  return instanceOf(
    { ...model, variables, objective: objective === undefined ? model.objective : (objective ?? undefined) },
    blocks,
    families,
  );
}

/** The given constraints alone, with no objective. */
export function restrictedTo(instance: Instance, constraints: readonly Constraint[]): Instance {
  const kept = new Set(constraints);
  return variantOf(instance, {
    blocks: writtenBlocks(instance).filter(({ constraint }) => kept.has(constraint)),
    families: instance.families.filter(({ constraint }) => kept.has(constraint)),
    objective: null,
  });
}

/** A vector of unknowns that follows those of the instance. */
export function newVariable({ unknowns }: Instance, count = 1): Variable {
  const shape = { rows: count, cols: 1, dimensions: 1, origin: [1, 1] } as const;
  return {
    name: "auxiliary",
    at: FILE_START,
    ...shape,
    offset: unknowns,
    count,
    symmetric: false,
    integer: false,
    role: "stand-in",
  };
}

/** A block that belongs to no line of the user's. */
export function auxiliaryBlock(requirement: Requirement): Block {
  const member = { indices: {}, requirements: [requirement] };
  const constraint: Constraint = {
    name: "auxiliary",
    at: FILE_START,
    origin: "statement",
    isFamily: false,
    members: () => [member],
  };
  return blocksOf(constraint, member)[0];
}

export function atMost(lesser: Node, greater: Node): Requirement {
  return { cone: "nonnegative", expression: build.minus(greater, lesser, FILE_START), sides: [lesser, greater] };
}

/** Whether Slater's condition asks the block to hold strictly. Finitely many affine constraints may be tight. */
export function needsInterior({ cone, expression, domain }: Block): boolean {
  if (cone === "zero" || expression.degree === Degree.free) return false;
  return (
    domain !== undefined || expression.degree === Degree.nonlinear || (cone !== "nonnegative" && sizeOf(expression) > 1)
  );
}

/** The direction into the block's cone, in the block's shape and on the scale of its data: what a margin of 1 means. */
export function axisOf(block: Block, unknowns: number): Node {
  const { cone, expression } = block;
  const size = sizeOf(expression);
  const sizes = isOverContinuum(block)
    ? new Float64Array(size).fill(typicalSize(block, unknowns))
    : dataSizes(block, new Evaluator(zeroPoint(unknowns)));
  const largest = largestMagnitude(sizes) || 1;
  const along = (own: number, entry: number): number => {
    if (cone === "second-order") return entry === 0 ? largest : 0;
    return cone !== "semidefinite" || entry % (expression.rows + 1) === 0 ? own || largest : 0;
  };
  return build.constant(sizes.map(along), expression, expression.at);
}

/** The block with `amount` times `axis` added to its expression. A positive amount loosens it. */
export function shiftedBlock(block: Block, amount: Node, axis: Node): Block {
  const { expression } = block;
  return {
    ...block,
    sides: undefined,
    expression: build.plus(expression, build.times(amount, axis, expression.at), expression.at),
  };
}
