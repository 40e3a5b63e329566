import { triangleEntry } from "../../linalg/affine-rows";
import { CONSTANT } from "./entries";
import { nonzeros, placedCones, rowCount, type OutputProblem } from "./output";

function entryLine(column: number, block: number, i: number, j: number, value: number): string {
  return `${column + 1} ${block} ${j + 1} ${i + 1} ${column === CONSTANT ? -value : value}`;
}

/** Rows of one term and a constant, which mend what the format or its readers lack. */
function extraRows(
  { rows, constant }: OutputProblem,
  costs: readonly number[],
): [column: number, weight: number, constant: number][] {
  const isUsed = new Uint8Array(costs.length);
  for (const column of rows.column) isUsed[column] = 1;
  return costs.flatMap((cost, column): [number, number, number][] => {
    // The last column carries the constant: at its cost, it settles at 1.
    if (constant !== 0 && column === costs.length - 1) return [[column, Math.sign(cost), -Math.sign(cost)]];
    // CSDP refuses an empty matrix, so an unused variable is bounded wherever the objective does not pull it.
    return isUsed[column] ? [] : [1, -1].filter((side) => side * cost <= 0).map((side) => [column, side, 1]);
  });
}

/** All linear rows share the last block. A second-order cone becomes an arrow matrix. */
function* sdpaLines(problem: OutputProblem, costs: readonly number[]): Generator<string> {
  const { rows } = problem;
  const cones = placedCones(problem);
  const linear = cones.filter(({ kind }) => kind === "zero" || kind === "nonnegative");
  const matrices = cones.filter(({ kind }) => kind === "second-order" || kind === "semidefinite");
  const extra = extraRows(problem, costs);
  const diagonal = linear.reduce((sum, { kind, size }) => sum + (kind === "zero" ? 2 : 1) * size, extra.length);
  const sizes = [...matrices.map(({ size }) => size), ...(diagonal > 0 ? [-diagonal] : [])];
  yield* [`${costs.length}`, `${sizes.length}`, sizes.join(" "), costs.join(" ")];

  for (const [k, { kind, first, size }] of matrices.entries()) {
    for (const [row, column, value] of nonzeros(rows, first, rowCount({ kind, size }))) {
      if (kind === "semidefinite") yield entryLine(column, k + 1, ...triangleEntry(row), value);
      else if (row > 0) yield entryLine(column, k + 1, row, 0, value);
      else for (let i = 0; i < size; i++) yield entryLine(column, k + 1, i, i, value);
    }
  }
  let next = 0;
  for (const { kind, first, size } of linear) {
    for (const sign of kind === "zero" ? [1, -1] : [1]) {
      for (const [row, column, value] of nonzeros(rows, first, size))
        yield entryLine(column, sizes.length, next + row, next + row, sign * value);
      next += size;
    }
  }
  for (const [k, [column, weight, constant]] of extra.entries()) {
    yield entryLine(CONSTANT, sizes.length, next + k, next + k, constant);
    yield entryLine(column, sizes.length, next + k, next + k, weight);
  }
}

export function writeSdpa(problem: OutputProblem, note: (text: string) => void): Iterable<string> {
  const { sense, columns, constant, cones } = problem;
  if (sense === "maximize")
    note("SDPA files minimize, so the objective is negated: the problem's value is minus the file's.");
  if (constant !== 0) note("The last variable carries the objective's constant, and is 1 at the optimum.");
  if (cones.some(({ kind }) => kind === "zero"))
    note("Each equality is written as two inequalities, which can cost an interior-point solver some digits.");
  const costs = [...columns.map(({ cost }) => cost), ...(constant === 0 ? [] : [constant])];
  return sdpaLines(problem, sense === "maximize" ? costs.map((cost) => -cost) : costs);
}
