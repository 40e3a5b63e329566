// The direct route for large matrix inequalities and eigenvalues in few unknowns. They become pencils, and all that is
// left of the model goes the usual way to a cone program.
import type { Location } from "../../base/finding";
import { pencilOf } from "../../linalg/pencil/structured";
import { isFinitePencil } from "../../linalg/pencil/sizes";
import { substitution, variableNode } from "../../model/build";
import { Degree, type Node, type Variable } from "../../model/graph";
import { instanceOf, type Block, type Instance } from "../../model/instance";
import { AtomTable } from "../../model/lowering/atoms";
import { Lowering } from "../../model/lowering/lowering";
import { unknownCount } from "../../model/model";
import type { ConicProblem } from "../conic/problem";
import { PartMaker } from "../parts";
import { buildProgram } from "../program/build";
import type { Program } from "../program/program";
import { toConic } from "../program/to-conic";
import { AffineMatrix } from "./affine-matrix";
import { pencilProblemOf } from "./from-conic";
import type { PencilProblem } from "./problem";

/** From this order on a matrix keeps its structure, and `auto` asks the pencil methods. */
export const LARGE_ORDER = 100;

/** A matrix inequality (`block`), or a largest eigenvalue that the unknown `column` stands for. */
export interface LargeMatrix {
  readonly name: string;
  readonly at: Location;
  readonly expression: Node;
  readonly block?: Block;
  readonly column?: number;
}

export interface UnknownsForm {
  readonly side: "unknowns";
  /** Its blocks are those of `large`, and then those of `conic`. */
  readonly problem: PencilProblem;
  readonly large: readonly LargeMatrix[];
  /** The model without the large inequalities, and with an unknown for each large eigenvalue. */
  readonly remainder: Instance;
  /** The model's own block for each of the remainder's. */
  readonly originals: ReadonlyMap<Block, Block>;
  readonly program: Program;
  readonly conic: ConicProblem;
}

/** For a convex finite model. Undefined if it has no large affine matrix, or an unknown for most entries of one. */
export function unknownsFormOf(instance: Instance): UnknownsForm | undefined {
  const { model, unknowns } = instance;
  const isLarge = ({ rows, degree }: Node): boolean => rows >= LARGE_ORDER && degree === Degree.affine;
  const large: LargeMatrix[] = [];
  const variables: Variable[] = [...model.variables];
  let owner: Pick<LargeMatrix, "name" | "at">;
  const replaced = substitution((node) => {
    if (node.degree !== Degree.nonlinear) return node;
    if (node.op !== "aggregate" || node.fn.name !== "lambda_max" || !isLarge(node.args[0])) return undefined;
    const [{ name, at }, offset] = [owner, unknownCount(variables)];
    const shape = { rows: 1, cols: 1, count: 1, dimensions: 0, origin: [1, 1], symmetric: false } as const;
    variables.push({ name, at, offset, ...shape, integer: false, role: "stand-in" });
    large.push({ name, at, expression: node.args[0], column: offset });
    return variableNode(variables[variables.length - 1]);
  });

  let { objective } = model;
  if (objective) {
    owner = { name: "objective", at: objective.at };
    objective = { ...objective, expression: replaced(objective.expression) };
  }
  const originals = new Map<Block, Block>();
  for (const block of instance.blocks) {
    const { cone, expression, sides, constraint } = block;
    owner = constraint;
    if (cone === "semidefinite" && isLarge(expression))
      large.push({ name: owner.name, at: owner.at, expression, block });
    else
      originals.set(
        { ...block, expression: replaced(expression), sides: sides && [replaced(sides[0]), replaced(sides[1])] },
        block,
      );
  }
  if (!large.some(({ expression: { rows } }) => unknowns < (rows * rows) / 4)) return undefined;

  const remainder = instanceOf({ ...model, variables, objective }, [...originals.keys()]);
  const maker = new PartMaker(remainder);
  const program = buildProgram(maker.table, maker.objective(), maker.finiteParts());
  if (!program.convex || program.isTightened || program.smooth.length > 0) return undefined;
  const conic = toConic(program);
  const lowering = new Lowering(new AtomTable(unknowns, instance.bounds));
  const pencils = large.map(({ expression, column }) => {
    const matrix = new AffineMatrix(expression.rows, lowering);
    matrix.add(expression, column === undefined ? 1 : -1);
    if (column !== undefined) matrix.addIdentity(column);
    return pencilOf(matrix.order, matrix.matrices(program.columns));
  });
  // The route by rows says where such a number is.
  if (!pencils.every(isFinitePencil)) return undefined;
  const small = pencilProblemOf(conic);
  const problem = { ...small, blocks: [...pencils, ...small.blocks] };
  return { side: "unknowns", problem, large, remainder, originals, program, conic };
}
