// Tests whether a quadratic form is a sum of squares, and finds the squares.
import { cholesky, symmetricEigen } from "../../linalg/dense";
import { announceFlops, announceWork } from "../work";
import type { QuadraticTerms } from "./atoms";
import { Accumulator, type Linear } from "./linear";
import { sparseSquares, type Square } from "./sparse-squares";

/** Stands for the constant 1, so that linear and constant terms can join a quadratic form. */
export const ONE = -1;
const LARGEST_DENSE_BLOCK = 4000;
/** Of the eigenvalues of the matrix scaled to a unit diagonal, those within this of zero are rounding error. */
const EIGENVALUE_NOISE = 1e-13;

export function noTerms(): QuadraticTerms {
  return { row: [], col: [], value: [] };
}

export function addTerm(terms: QuadraticTerms, row: number, col: number, value: number): void {
  if (value === 0) return;
  terms.row.push(row);
  terms.col.push(col);
  terms.value.push(value);
}

/** The terms of one set of unknowns that no term links to the others. */
interface Component {
  columns: number[];
  /** By position in `columns`. */
  terms: QuadraticTerms;
}

function componentsOf({ row, col, value }: QuadraticTerms): Component[] {
  const ids = new Map<number, number>();
  const parent: number[] = [];
  const idOf = (column: number): number => {
    let id = ids.get(column);
    if (id === undefined) ids.set(column, (id = parent.push(parent.length) - 1));
    return id;
  };
  const rootOf = (id: number): number => {
    while (parent[id] !== id) id = parent[id] = parent[parent[id]];
    return id;
  };
  const [is, js] = [row.map(idOf), col.map(idOf)];
  is.forEach((i, k) => (parent[rootOf(i)] = rootOf(js[k])));
  const components = new Map<number, Component>();
  const owners: Component[] = [];
  const place: number[] = [];
  for (const [column, id] of ids) {
    const component = components.get(rootOf(id)) ?? { columns: [], terms: noTerms() };
    components.set(rootOf(id), (owners[id] = component));
    place[id] = component.columns.push(column) - 1;
  }
  is.forEach((i, k) => addTerm(owners[i].terms, place[i], place[js[k]], value[k]));
  return [...components.values()];
}

function denseSquares({ columns, terms }: Component): Square[] | undefined {
  const n = columns.length;
  announceWork(n * n);
  const matrix = new Float64Array(n * n);
  const gross = new Float64Array(n);
  terms.value.forEach((value, k) => {
    const [i, j] = [terms.row[k], terms.col[k]];
    matrix[i * n + j] += value / 2;
    matrix[j * n + i] += value / 2;
    if (i === j) gross[i] += Math.abs(value);
  });
  // Scaling by what was added up, not by the sum, keeps a diagonal that cancels to rounding error harmless.
  const scale = gross.map(Math.sqrt);
  for (let i = 0; i < n; i++) {
    for (let j = 0; j < n; j++) if (matrix[i * n + j] !== 0) matrix[i * n + j] /= scale[i] * scale[j];
  }
  if (!matrix.every((entry) => Math.abs(entry) <= 1 + 1e-9)) return undefined;
  const lower = cholesky(matrix, n);
  if (lower) return columns.map((_, j) => columns.map((_, i) => [i, lower[i * n + j] * scale[i]] as const).slice(j));
  announceFlops(10 * n ** 3);
  const { values, vectors } = symmetricEigen(matrix, n);
  const noise = EIGENVALUE_NOISE * n;
  if (!(values[0] >= -100 * noise)) return undefined;
  return Array.from(values).flatMap((value, k) =>
    value > noise ? [columns.map((_, i) => [i, Math.sqrt(value) * vectors[k * n + i] * scale[i]] as const)] : [],
  );
}

/** A diagonally dominant form, such as a graph's Laplacian, has one square for each pair that it links. */
function dominantSquares({ columns, terms }: Component): Square[] | undefined {
  const n = columns.length;
  const spare = new Float64Array(n);
  const links = new Map<number, number>();
  terms.value.forEach((value, k) => {
    const [i, j] = [Math.min(terms.row[k], terms.col[k]), Math.max(terms.row[k], terms.col[k])];
    if (i === j) spare[i] += value;
    else links.set(i * n + j, (links.get(i * n + j) ?? 0) + value / 2);
  });
  const diagonal = spare.slice();
  const squares: Square[] = [];
  for (const [key, value] of links) {
    const [i, j, root] = [Math.floor(key / n), key % n, Math.sqrt(Math.abs(value))];
    spare[i] -= Math.abs(value);
    spare[j] -= Math.abs(value);
    squares.push([
      [i, root],
      [j, Math.sign(value) * root],
    ]);
  }
  if (spare.some((left, i) => left < -EIGENVALUE_NOISE * diagonal[i])) return undefined;
  spare.forEach((left, i) => left > 0 && squares.push([[i, Math.sqrt(left)]]));
  return squares;
}

function isLargeAndSparse({ columns, terms }: Component): boolean {
  return columns.length > 300 && terms.value.length < columns.length ** 2 / 20;
}

/** Forms whose squares add up to the quadratic form; undefined if it is not positive semidefinite. */
export function squaresOf(terms: QuadraticTerms): Linear[] | undefined {
  const accumulator = new Accumulator();
  const forms: Linear[] = [];
  for (const component of componentsOf(terms)) {
    const { columns } = component;
    const isSparse = columns.length > 50 && component.terms.value.length < 20 * columns.length;
    const squares =
      (isSparse ? dominantSquares(component) : undefined) ??
      (isLargeAndSparse(component) ? sparseSquares(columns.length, component.terms) : undefined) ??
      (columns.length <= LARGEST_DENSE_BLOCK ? denseSquares(component) : undefined);
    if (!squares) return undefined;
    const add = ([position, weight]: Square[number]): void =>
      columns[position] === ONE ? accumulator.addConstant(weight) : accumulator.addTerm(columns[position], weight);
    for (const square of squares) forms.push(accumulator.collect(() => square.forEach(add)));
  }
  return forms;
}
