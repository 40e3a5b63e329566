// The requirements of a batch of members as numbers: their values at a point, and their coefficients.
import type { FamilyRow } from "../../model/family";
import type { Lane } from "../compile/lanes";
import { Compiler, unsupported, type Surroundings } from "../compile/scalar";
import type { Context } from "../elaborate/context";
import { ungrouped, type Expression, type Name } from "../syntax/tree";
import { AffineCompiler, type Affine } from "./affine";
import { BATCH } from "./walk";

type Pair = readonly [lesser: Expression, greater: Expression];

/** In the order of the interpreter's requirements. */
function inequalitiesOf(written: Expression): Pair[] {
  const body = ungrouped(written);
  if (body.kind === "and") return body.operands.flatMap(inequalitiesOf);
  if (body.kind !== "compare") return unsupported();
  const { operands, relations } = body;
  const pairs = relations.flatMap(({ text }, k): Pair[] => {
    const [left, right] = [operands[k], operands[k + 1]];
    if (text === "<=" || text === ">=") return [text === "<=" ? [left, right] : [right, left]];
    const ends = text === "in" && right.kind === "brackets" && !right.hasSemicolon ? right.rows[0] : undefined;
    if (ends?.length !== 2 || k < relations.length - 1) return unsupported();
    return [
      [ends[0], left],
      [left, ends[1]],
    ];
  });
  return relations.every(({ text }) => text === ">=") ? pairs.reverse() : pairs;
}

function addTerm(count: number, out: Lane, weight: Lane, column: Lane, x: Float64Array): void {
  for (let k = 0; k < count; k++) out[k] += weight[k] * x[column[k] | 0];
}

function firstNotFinite(count: number, lane: Lane): number {
  let k = 0;
  while (k < count && Number.isFinite(lane[k])) k++;
  return k;
}

export class RowBatch {
  /** One lane for each index, which the caller fills before `compute`. */
  readonly inputs: readonly Lane[];
  readonly compute: (count: number) => void;
  readonly termCount: number;
  /** Whether some requirement compares one plain unknown with a number. */
  readonly hasBound: boolean;
  /** The lesser and the greater side of each requirement. */
  readonly pairs: readonly (readonly [number, number])[];
  private readonly sides: readonly Affine[];
  private readonly outputs: readonly Lane[];
  private readonly lengths: readonly Lane[];
  /** For each unknown, its place in the row at hand, from 1. */
  private places?: Int32Array;
  private readonly columns: Int32Array;
  private readonly weights: Float64Array;
  private readonly views: Pick<FamilyRow, "columns" | "weights">[] = [];

  /** Throws UNSUPPORTED unless the body is made of scalar linear inequalities. */
  constructor(
    body: Expression,
    indices: readonly Name[],
    context: Context & Surroundings,
    private readonly unknowns: number,
    /** The terms that a sum has room for, if its range differs among the members. */
    readonly reach: number,
  ) {
    const pairs = inequalitiesOf(body);
    const written = [...new Set(pairs.flat())];
    const compiler = new Compiler(BATCH, context);
    const affine = new AffineCompiler(compiler, context, reach);
    this.inputs = indices.map(() => new Float64Array(BATCH));
    const scope = new Map(indices.map(({ declaration }, k) => [declaration, this.inputs[k]]));
    this.sides = written.map((side) => affine.scalar(side, scope));
    this.pairs = pairs.map(([lesser, greater]) => [written.indexOf(lesser), written.indexOf(greater)]);
    const terms = this.sides.flatMap((side) => side.terms);
    const constants = this.sides.map(({ constant }) => constant);
    this.outputs = [...new Set([...constants, ...terms.flatMap(({ weight, column }) => [weight, column])])];
    this.lengths = affine.lengths;
    this.compute = compiler.runnerOf([...this.outputs, ...this.lengths]);
    this.termCount = terms.length;
    this.hasBound =
      this.lengths.length === 0 &&
      this.pairs.some((pair) => {
        const own = pair.flatMap((side) => this.sides[side].terms);
        return own.length === 0 || (own.length === 1 && Math.abs(compiler.valueOf(own[0].weight)) === 1);
      });
    [this.columns, this.weights] = [new Int32Array(terms.length), new Float64Array(terms.length)];
  }

  /** The first member with a number that is not finite, or `count`. */
  firstFault(count: number): number {
    return this.outputs.reduce(firstNotFinite, count);
  }

  /** The reach that these members need. */
  longestSum(count: number): number {
    let longest = 0;
    for (const lane of this.lengths) for (let k = 0; k < count; k++) if (lane[k] > longest) longest = lane[k];
    return longest;
  }

  newSideLanes(): Lane[] {
    return this.sides.map(() => new Float64Array(BATCH));
  }

  /** Sets a lane for each side to its values at x, or to its slopes along x. */
  evaluate(count: number, x: Float64Array, into: readonly Lane[], isDirection = false): void {
    this.sides.forEach(({ constant, terms }, side) => {
      if (isDirection) into[side].fill(0);
      else into[side].set(constant);
      for (const { weight, column } of terms) addTerm(count, into[side], weight, column, x);
    });
  }

  /** Requirement r of member k of the batch. Its arrays are reused by the next call. */
  row(k: number, r: number, id: number): FamilyRow {
    const { columns, weights } = this;
    const places = (this.places ??= new Int32Array(this.unknowns));
    let [constant, used, kept] = [0, 0, 0];
    for (let end = 0; end < 2; end++) {
      const [side, sign] = [this.sides[this.pairs[r][end]], 2 * end - 1];
      constant += sign * side.constant[k];
      for (const { weight, column } of side.terms) {
        const j = column[k] | 0;
        if (places[j] === 0) {
          columns[used] = j;
          weights[used] = 0;
          places[j] = ++used;
        }
        weights[places[j] - 1] += sign * weight[k];
      }
    }
    for (let at = 0; at < used; at++) {
      places[columns[at]] = 0;
      if (weights[at] === 0) continue;
      columns[kept] = columns[at];
      weights[kept++] = weights[at];
    }
    const view = (this.views[kept] ??= { columns: columns.subarray(0, kept), weights: weights.subarray(0, kept) });
    return { id, constant, columns: view.columns, weights: view.weights };
  }
}
