import { isSumOfSquares, type Atom, type AtomTable } from "../../model/lowering/atoms";
import { keeping, type Linear } from "../../model/lowering/linear";
import { denseForm } from "./polytope";

/** Plane rotations fold the row into the upper triangle, and keep the sum of the squares of all rows. */
function foldInto(triangle: readonly Float64Array[], row: Float64Array): void {
  for (let i = 0; i < row.length; i++) {
    if (row[i] === 0) continue;
    const own = triangle[i];
    const length = Math.hypot(own[i], row[i]);
    const cosine = own[i] / length;
    const sine = row[i] / length;
    for (let j = i; j < row.length; j++) {
      const entry = own[j];
      own[j] = cosine * entry + sine * row[j];
      row[j] = cosine * row[j] - sine * entry;
    }
  }
}

/** The same cost, with a tall sum of squares as one square for each unknown. A master is solved many times. */
export function withFewSquares(table: AtomTable, cost: Linear): Linear {
  const squares = new Map<number, { atom: Atom; root: number }>();
  cost.columns.forEach((column, k) => {
    const atom = table.atomAt(column);
    if (atom?.kind === "function" && isSumOfSquares(atom) && cost.weights[k] > 0 && table.isAffine(atom.args[0]))
      squares.set(column, { atom, root: Math.sqrt(cost.weights[k]) });
  });
  const { unknowns } = table;
  const [first] = squares.values();
  const entries = [...squares.values()].reduce((sum, { atom }) => sum + atom.args[0].columns.length, 0);
  if (squares.size <= 2 * (unknowns + 1) || entries <= unknowns ** 2) return cost;
  const triangle = Array.from({ length: unknowns + 1 }, () => new Float64Array(unknowns + 1));
  const row = new Float64Array(unknowns + 1);
  for (const { atom, root } of squares.values()) {
    const { columns, weights, constant } = atom.args[0];
    row.fill(0)[unknowns] = root * constant;
    columns.forEach((column, k) => (row[column] += root * weights[k]));
    foldInto(triangle, row);
  }
  const forms = triangle.map((own) => denseForm(own.subarray(0, unknowns), own[unknowns]));
  const added = forms
    .filter(({ columns }) => columns.length > 0)
    .map((arg) => table.add({ ...first.atom, args: [arg] }));
  const rest = keeping(cost, (column) => !squares.has(column));
  return {
    constant: rest.constant + triangle[unknowns][unknowns] ** 2,
    columns: [...rest.columns, ...added],
    weights: [...rest.weights, ...added.map(() => 1)],
  };
}
