// From the patterns that were found to a KYP problem, and back.
import { dot, largestMagnitude } from "../../base/vectors";
import type { Location } from "../../base/finding";
import { quoted } from "../../base/wording";
import type { Pencil, StructuredMatrix } from "../../linalg/pencil/pencil";
import { pencilOf } from "../../linalg/pencil/structured";
import { submatrix, type SparseMatrix } from "../../linalg/sparse";
import { addScaled } from "../../linalg/vector";
import type { AffinePasses } from "../../model/affine-passes";
import { variableValue } from "../../model/evaluate";
import type { Variable } from "../../model/graph";
import type { Block, Instance } from "../../model/instance";
import { variablesIn } from "../chord";
import type { ConicProblem } from "../conic/problem";
import { PartMaker } from "../parts";
import { matricesFrom, pencilProblemOf } from "../pencil/from-conic";
import { buildProgram } from "../program/build";
import type { Program } from "../program/program";
import { toConic } from "../program/to-conic";
import type { Pattern } from "./pattern";
import type { KypBlock, KypProblem } from "./problem";
import { Reader, unitStep } from "./reading";

export interface NearMiss {
  readonly at: Location;
  /** A clause that says what stands in the way. */
  readonly reason: string;
}

/** The constraint that `factor` (P - `edge`) is positive semidefinite. */
export interface Limit {
  readonly block: Block;
  readonly factor: number;
  readonly edge: Float64Array;
}

export interface Found {
  readonly variable: Variable;
  readonly block: Block;
  readonly pattern: Pattern;
  readonly limits: readonly Limit[];
  /** -1 if the inequality's expression has the user's A and B negated, as with `<< 0`. */
  readonly writtenSign: number;
}

/** Where a block of the KYP problem comes from. */
export interface KypSource {
  readonly block: Block;
  readonly variable: Variable;
  /** Row k of the KYP block is row `rows[k]` of the model's. */
  readonly rows: Int32Array;
  /** The block's A and B are this multiple of the user's. */
  readonly signOfData: number;
  /** The user's P is this multiple of the block's, plus the edge of `limit`. */
  readonly signOfP: number;
  /** The constraint behind `isDefinite`. */
  readonly limit?: Limit;
  /** Limits on P that the other constraints imply. */
  readonly implied: readonly Limit[];
}

export interface KypForm {
  /** Built when it is first asked for, at one pass over a block for each of its multipliers. */
  readonly problem: KypProblem;
  /** One for each block of the problem. */
  readonly sources: readonly KypSource[];
  /** The objective and the constraints without any P, over all of the instance's unknowns. */
  readonly program: Program;
  readonly conic: ConicProblem;
  /** The column of `conic` for each entry of x. */
  readonly columns: readonly number[];
}

function pencilFor(source: KypSource, positions: Int32Array, count: number, passes: AffinePasses): Pencil {
  const { block, variable: P, rows, limit } = source;
  const order = rows.length;
  const stored = (full: Float64Array): StructuredMatrix =>
    matricesFrom(order, 0, (visit) => {
      for (let i = 0; i < order; i++) for (let j = 0; j <= i; j++) visit(0, i, j, full[rows[i] * order + rows[j]]);
    })[0];
  const matrices = Array.from({ length: count }, (): StructuredMatrix => ({}));
  for (const variable of variablesIn([block.expression])) {
    for (let k = 0; variable !== P && k < variable.count; k++) {
      const change = passes.forward(block.expression, variable, unitStep(variable, k));
      if (change) matrices[positions[variable.offset + k]] = stored(change);
    }
  }
  const constant = passes.constants.value(block.expression).slice();
  const shift = limit && passes.forward(block.expression, P, limit.edge);
  if (shift) addScaled(constant, 1, shift);
  return pencilOf(order, [...matrices, stored(constant)]);
}

/** The symmetric matrix C for which the objective has the term <C, P>. */
function costOf(variable: Variable, { c }: ConicProblem): Float64Array {
  return variableValue(variable, c).map((value, k) => (k % (variable.rows + 1) === 0 ? value : value / 2));
}

export function kypFormOf(instance: Instance, found: readonly Found[], passes: AffinePasses): KypForm | NearMiss {
  const taken = new Set(found.flatMap(({ block, limits }) => [block, ...limits.map((limit) => limit.block)]));
  const maker = new PartMaker(instance);
  const parts = instance.blocks.filter((block) => !taken.has(block)).map((block) => maker.part(block));
  const program = buildProgram(maker.table, maker.objective(), parts);
  const at = instance.model.objective?.at ?? found[0].block.constraint.at;
  if (!program.convex || program.isTightened || program.smooth.length > 0)
    return { at, reason: "the rest of the problem is no cone program" };
  const conic = toConic(program);

  const positions = new Int32Array(program.columns);
  for (const { variable } of found) positions.fill(-1, variable.offset, variable.offset + variable.count);
  const columns: number[] = [];
  positions.forEach((position, j) => position === 0 && (positions[j] = columns.push(j) - 1));
  if ([conic.A, conic.P].some((matrix) => matrix?.column.some((j) => positions[j] < 0)))
    return { at, reason: "the objective is not linear in the matrix variable" };
  const narrowed = (matrix: SparseMatrix): SparseMatrix => ({
    ...matrix,
    cols: columns.length,
    column: matrix.column.map((j) => positions[j]),
  });

  const sources: KypSource[] = [];
  const blocks: Omit<KypBlock, "M">[] = [];
  let { constant } = conic;
  for (const own of found) {
    const { variable, block, pattern, writtenSign } = own;
    if (!Number.isFinite(largestMagnitude(passes.constants.value(block.expression))))
      return { at: block.constraint.at, reason: `a number beside ${quoted(variable.name)} is not finite` };
    const cost = costOf(variable, conic);
    const reading = new Reader(own, instance, passes).read(cost, at);
    if ("reason" in reading) return reading;
    const { sign, limit } = reading;
    const signed = (matrix: Float64Array): Float64Array => matrix.map((value) => sign * value + 0);
    const implied = own.limits.filter((other) => other !== limit);
    if (limit) constant += dot(cost, limit.edge);
    sources.push({
      block,
      variable,
      rows: pattern.rows,
      signOfData: sign * writtenSign,
      signOfP: sign,
      limit,
      implied,
    });
    blocks.push({
      states: variable.rows,
      inputs: block.expression.rows - variable.rows,
      A: signed(pattern.A),
      B: signed(pattern.B),
      cost: signed(cost),
      isDefinite: limit !== undefined,
    });
  }

  let problem: KypProblem | undefined;
  return {
    sources,
    program,
    conic,
    columns,
    get problem(): KypProblem {
      return (problem ??= {
        blocks: blocks.map((block, k) => ({ ...block, M: pencilFor(sources[k], positions, columns.length, passes) })),
        others: pencilProblemOf({
          ...conic,
          P: conic.P && narrowed(submatrix(conic.P, columns)),
          A: narrowed(conic.A),
          c: Float64Array.from(columns, (j) => conic.c[j]),
          constant,
        }),
      });
    },
  };
}
