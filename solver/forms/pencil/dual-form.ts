// The direct route for semidefinite variables X and scalars u under linear rows <A, X> + a'u + b. The unknowns y are
// the multipliers of the rows, and each X is the dual matrix of a block C - Σ y A.
import { largestMagnitude } from "../../base/vectors";
import type { Location } from "../../base/finding";
import { isFinitePencil } from "../../linalg/pencil/sizes";
import { pencilOf } from "../../linalg/pencil/structured";
import type { StructuredMatrix } from "../../linalg/pencil/pencil";
import { SparseBuilder, transposeSparse } from "../../linalg/sparse";
import { nodeCount } from "../../model/build";
import { Degree, sizeOf, type Variable } from "../../model/graph";
import { senseOf, type Block, type Instance } from "../../model/instance";
import type { Cone, ConicProblem } from "../conic/problem";
import { FunctionalMaker, type Functional } from "./functional";
import { MatrixSum } from "./matrix-sum";
import type { PencilProblem } from "./problem";
import { LARGE_ORDER } from "./unknowns-form";

export interface MatrixVariable {
  readonly variable: Variable;
  readonly block: Block;
}

/** Scalar u is `sign` times the multiplier of row `restRow` of `rest`. */
export interface Scalar {
  readonly column: number;
  readonly restRow: number;
  readonly sign: number;
  /** The row that only gives it its sign. Such a row has no unknown, since its multiplier follows from the others. */
  readonly signRow?: number;
}

export interface DualForm {
  readonly side: "dual";
  readonly problem: PencilProblem;
  /** One for each block of the problem. */
  readonly matrices: readonly MatrixVariable[];
  readonly scalars: readonly Scalar[];
  /** The model at X = 0, in the unknowns u. It has a cone for each of `linear`. */
  readonly withoutMatrices: ConicProblem;
  readonly linear: readonly Block[];
  /** The row whose multiplier each unknown y is. */
  readonly rowOfUnknown: readonly number[];
  readonly restPlaces: readonly Location[];
}

function splitBlocks({ blocks, model }: Instance): { matrices: MatrixVariable[]; linear: Block[] } | undefined {
  if (model.objective?.expression.degree === Degree.nonlinear) return undefined;
  const matrices = new Map<Variable, MatrixVariable>();
  const linear: Block[] = [];
  for (const block of blocks) {
    const { cone, expression } = block;
    if (expression.degree === Degree.nonlinear || cone === "second-order") return undefined;
    if (cone !== "semidefinite") linear.push(block);
    else if (expression.op !== "variable" || !expression.variable.symmetric || matrices.has(expression.variable))
      return undefined;
    else matrices.set(expression.variable, { variable: expression.variable, block });
  }
  return { matrices: [...matrices.values()].sort((a, b) => a.variable.offset - b.variable.offset), linear };
}

function scalarProblem(
  cost: Functional,
  rows: readonly Functional[],
  columns: readonly number[],
  cones: Cone[],
): ConicProblem {
  const place = new Map(columns.map((column, k) => [column, k]));
  const A = new SparseBuilder(columns.length);
  for (const { scalars } of rows) {
    for (const [column, weight] of [...scalars].sort(([a], [b]) => a - b)) A.add(place.get(column) ?? 0, weight);
    A.endRow();
  }
  const c = Float64Array.from(columns, (column) => cost.scalars.get(column) ?? 0);
  return { c, constant: cost.constant, A: A.build(), b: Float64Array.from(rows, ({ constant }) => constant), cones };
}

/** The sign rows of y, and for each scalar its cost less what the rows pull on it. */
function dualRows(
  { A, b, c, constant }: ConicProblem,
  columns: readonly number[],
  blockOfRow: readonly Block[],
  isPlain: (row: number) => boolean,
  placeOfColumn: (column: number) => Location,
): Pick<DualForm, "scalars" | "rowOfUnknown" | "restPlaces"> & { rest: ConicProblem } {
  const signRows = new Map<number, number>();
  const rowOfUnknown: number[] = [];
  const unknownOfRow = blockOfRow.map(({ cone }, row) => {
    const isSign = cone === "nonnegative" && b[row] === 0 && A.start[row + 1] === A.start[row] + 1 && isPlain(row);
    if (!isSign || signRows.has(A.column[A.start[row]])) return rowOfUnknown.push(row) - 1;
    signRows.set(A.column[A.start[row]], row);
    return -1;
  });
  const rows = new SparseBuilder(rowOfUnknown.length);
  const offsets: number[] = [];
  const restPlaces: Location[] = [];
  const endRow = (offset: number, at: Location): number => (
    rows.endRow(),
    restPlaces.push(at),
    offsets.push(offset) - 1
  );
  rowOfUnknown.forEach((row, k) => {
    if (blockOfRow[row].cone === "zero") return;
    rows.add(k, 1);
    endRow(0, blockOfRow[row].constraint.at);
  });
  const byScalar = transposeSparse(A);
  const scalars = new Array<Scalar>(columns.length);
  const append = (u: number, signRow?: number): void => {
    const sign = signRow === undefined ? 1 : Math.sign(A.value[A.start[signRow]]);
    for (let p = byScalar.start[u]; p < byScalar.start[u + 1]; p++)
      if (byScalar.column[p] !== signRow) rows.add(unknownOfRow[byScalar.column[p]], -sign * byScalar.value[p]);
    scalars[u] = { column: columns[u], sign, signRow, restRow: endRow(sign * c[u], placeOfColumn(columns[u])) };
  };
  signRows.forEach((row, u) => append(u, row));
  const inequalities = offsets.length;
  for (let u = 0; u < columns.length; u++) if (!signRows.has(u)) append(u);
  const cones: Cone[] = [
    { kind: "nonnegative", size: inequalities },
    { kind: "zero", size: offsets.length - inequalities },
  ];
  const rest = {
    c: Float64Array.from(rowOfUnknown, (row) => b[row]),
    constant: -constant,
    A: rows.build(),
    b: Float64Array.from(offsets),
    cones: cones.filter(({ size }) => size > 0),
  };
  return { rest, scalars, rowOfUnknown, restPlaces };
}

/** For a finite model. Undefined if it has another shape, no large matrix, or as many rows as unknowns. */
export function dualFormOf(instance: Instance): DualForm | undefined {
  const { model, unknowns } = instance;
  const { matrices = [], linear = [] } = splitBlocks(instance) ?? {};
  const cones = linear.map(({ cone, expression }) => ({ kind: cone, size: sizeOf(expression) }));
  const isLarge = matrices.some(({ variable }) => variable.rows >= LARGE_ORDER);
  if (!isLarge || cones.reduce((sum, { size }) => sum + size, 0) >= unknowns) return undefined;

  const variables = matrices.map(({ variable }) => variable);
  const maker = new FunctionalMaker(variables, 40 * unknowns + 4 * nodeCount());
  const cost = maker.of(model.objective?.expression, 0, senseOf(instance));
  if (!cost) return undefined;
  const rows: Functional[] = [];
  const blockOfRow: Block[] = [];
  for (const block of linear) {
    for (let entry = 0; entry < sizeOf(block.expression); entry++) {
      const row = maker.of(block.expression, entry, 1);
      if (!row) return undefined;
      rows.push(row);
      blockOfRow.push(block);
    }
  }
  const others = model.variables.filter((variable) => !variables.includes(variable));
  const columns = others.flatMap(({ offset, count }) => Array.from({ length: count }, (_, k) => offset + k));
  const withoutMatrices = scalarProblem(cost, rows, columns, cones);
  const placeOfColumn = (column: number): Location =>
    (others.findLast(({ offset }) => offset <= column) ?? others[0]).at;
  const isPlain = (row: number): boolean => rows[row].matrices.size === 0;
  const { rest, ...layout } = dualRows(withoutMatrices, columns, blockOfRow, isPlain, placeOfColumn);

  const none: StructuredMatrix = {};
  const blocks = variables.map(({ rows: order }, position) => {
    const negated = layout.rowOfUnknown.map((row) => {
      const own = rows[row].matrices.get(position);
      if (!own) return none;
      const sum = new MatrixSum(order);
      sum.add(-1, own.total());
      return sum.total();
    });
    return pencilOf(order, [...negated, cost.matrices.get(position)?.total() ?? none]);
  });
  const { A, b, c, constant } = withoutMatrices;
  // The route by rows says where such a number is, and knows that a bound may be infinite.
  if (
    !blocks.every(isFinitePencil) ||
    !Number.isFinite(largestMagnitude(A.value) + largestMagnitude(b) + largestMagnitude(c) + constant)
  )
    return undefined;
  return { side: "dual", problem: { rest, blocks, userSide: "dual" }, matrices, withoutMatrices, linear, ...layout };
}

/** The scalars u that the multipliers of `rest` stand for. */
export function scalarsAt({ scalars }: DualForm, z: Float64Array): Float64Array {
  return Float64Array.from(
    scalars,
    ({ restRow, sign, signRow }) => sign * (signRow === undefined ? z[restRow] : Math.max(0, z[restRow])),
  );
}

/** All unknowns of the model, which takes an entry for each of a triangle. */
export function expandedPoint(
  form: DualForm,
  unknowns: number,
  u: Float64Array,
  full: (block: number) => Float64Array,
): Float64Array {
  const x = new Float64Array(unknowns);
  form.scalars.forEach(({ column }, k) => (x[column] = u[k]));
  form.matrices.forEach(({ variable: { rows, offset } }, block) => {
    const matrix = full(block);
    for (let i = 0, at = offset; i < rows; at += ++i) x.set(matrix.subarray(i * rows, i * rows + i + 1), at);
  });
  return x;
}
