// Both routines halve their problem, so that most of the work falls to the product. A leaf is solved in packed form.
import { addPanelProduct, BLOCK_ROWS, columnPanels, packPanel, paddedToPanel, rowPanels, unpackPanel } from "./panels";
import { addProduct, PRODUCT_LOWER_ONLY } from "./product";
import { partsForWork } from "./sharing";
import { at, get, multiplyAdd, set } from "./vector";

const LEAF = BLOCK_ROWS;
/** The right-hand sides of a leaf that are solved together, within the first-level cache. */
const LEAF_ROWS = 24;

/** The host runs `solveRowsPart` for each part. */
declare function shareSolve(parts: i32, l: usize, n: i32, lRow: i32, b: usize, rows: i32, bRow: i32): void;

export function firstHalfOfOrder(n: i32): i32 {
  return paddedToPanel(n >> 1);
}

/** Packs up to four rows of a leaf, with zeros up to a whole number of tiles. */
function packRows(panel: usize, source: usize, rows: i32, length: i32, stride: i32): void {
  packPanel(panel, source, rows, length, stride, 1);
  for (let p = 4 * length; p < 4 * paddedToPanel(length); p += 2) v128.store(at(panel, p), f64x2.splat(0));
}

function packTriangle(panels: usize, l: usize, n: i32, stride: i32): void {
  const depth = paddedToPanel(n);
  for (let i = 0; i < n; i += 4) packRows(at(panels, i * depth), at(l, i * stride), n - i, min(n, i + 4), stride);
}

/** Solves for entries j to j + 3 in each of `count` panels, given the panel of rows j to j + 3 of L. */
export function substituteInPanels(lPanel: usize, j: i32, panels: usize, count: i32, depth: i32): void {
  if (j > 0) {
    for (let i = 0, x = panels; i < count; i++, x = at(x, 4 * depth))
      addPanelProduct(j, -1, lPanel, x, at(x, 4 * j), 4);
  }
  const tile = at(lPanel, 4 * j);
  const inverse0 = f64x2.splat(1 / get(tile, 0));
  const inverse1 = f64x2.splat(1 / get(tile, 5));
  const inverse2 = f64x2.splat(1 / get(tile, 10));
  const inverse3 = f64x2.splat(1 / get(tile, 15));
  for (let pair = 0; pair < 2 * count; pair++) {
    const x = at(panels, (pair >> 1) * 4 * depth + 4 * j + 2 * (pair & 1));
    const x0 = f64x2.mul(v128.load(x), inverse0);
    const x1 = f64x2.mul(less(v128.load(x, 32), tile, 1, x0), inverse1);
    const x2 = f64x2.mul(less(less(v128.load(x, 64), tile, 2, x0), tile, 6, x1), inverse2);
    const x3 = f64x2.mul(less(less(less(v128.load(x, 96), tile, 3, x0), tile, 7, x1), tile, 11, x2), inverse3);
    v128.store(x, x0);
    v128.store(x, x1, 32);
    v128.store(x, x2, 64);
    v128.store(x, x3, 96);
  }
}

/** sum - tile[index] x */
function less(sum: v128, tile: usize, index: i32, x: v128): v128 {
  return multiplyAdd(f64x2.neg(v128.load64_splat(at(tile, index))), x, sum);
}

function solveLeaf(l: usize, n: i32, lRow: i32, b: usize, rows: i32, bRow: i32): void {
  const depth = paddedToPanel(n);
  const triangle = columnPanels();
  const sides = rowPanels();
  packTriangle(triangle, l, n, lRow);
  for (; rows > 0; rows -= LEAF_ROWS, b = at(b, LEAF_ROWS * bRow)) {
    const count = min(rows, LEAF_ROWS);
    for (let i = 0; i < count; i += 4) packRows(at(sides, i * depth), at(b, i * bRow), count - i, n, bRow);
    for (let j = 0; j < n; j += 4) substituteInPanels(at(triangle, j * depth), j, sides, (count + 3) >> 2, depth);
    for (let i = 0; i < count; i += 4) unpackPanel(at(sides, i * depth), at(b, i * bRow), count - i, n, bRow);
  }
}

export function solveRowsPart(
  part: i32,
  parts: i32,
  l: usize,
  n: i32,
  lRow: i32,
  b: usize,
  rows: i32,
  bRow: i32,
): void {
  const each = paddedToPanel((rows + parts - 1) / parts);
  const first = part * each;
  if (first < rows) solveRows(l, n, lRow, at(b, first * bRow), min(each, rows - first), bRow);
}

/** B := B inverse(L)', which solves L x = b for each row b of B. */
export function solveRows(l: usize, n: i32, lRow: i32, b: usize, rows: i32, bRow: i32): void {
  // Each part packs all of L, which takes about as long as solving for four rows.
  const parts = min(partsForWork(0.5 * <f64>rows * <f64>n * <f64>n), rows / 48);
  if (parts > 1) {
    shareSolve(parts, l, n, lRow, b, rows, bRow);
  } else if (n <= LEAF) {
    solveLeaf(l, n, lRow, b, rows, bRow);
  } else {
    const half = firstHalfOfOrder(n);
    solveRows(l, half, lRow, b, rows, bRow);
    addProduct(rows, half, n - half, -1, b, bRow, 1, at(l, half * lRow), 1, lRow, at(b, half), bRow, 0);
    solveRows(at(l, half * lRow + half), n - half, lRow, at(b, half), rows, bRow);
  }
}

/** Factors a tile on the diagonal, which is stored column by column. */
function factorTile(tile: usize, n: i32, floors: usize, substitutes: usize): i32 {
  let replaced = 0;
  for (let j = 0; j < n; j++) {
    const column = at(tile, 4 * j);
    let pivot = get(column, j);
    if (!(pivot > get(floors, j) && pivot < Infinity)) {
      pivot = get(substitutes, j);
      replaced++;
    }
    const root = Math.sqrt(pivot);
    set(column, j, root);
    for (let i = j + 1; i < n; i++) {
      const entry = get(column, i) / root;
      set(column, i, entry);
      for (let k = j + 1; k <= i; k++) set(tile, 4 * k + i, get(tile, 4 * k + i) - entry * get(column, k));
    }
  }
  return replaced;
}

function factorLeaf(a: usize, n: i32, stride: i32, floors: usize, substitutes: usize): i32 {
  const depth = paddedToPanel(n);
  packTriangle(rowPanels(), a, n, stride);
  let replaced = 0;
  for (let j = 0; j < n; j += 4) {
    const panel = at(rowPanels(), j * depth);
    const tile = at(panel, 4 * j);
    const rows = min(4, n - j);
    if (j > 0) addPanelProduct(j, -1, panel, panel, tile, 4);
    replaced += factorTile(tile, rows, at(floors, j), at(substitutes, j));
    if (j + 4 < n) substituteInPanels(panel, j, at(panel, 4 * depth), (depth - j - 4) >> 2, depth);
    unpackPanel(panel, at(a, j * stride), rows, j, stride);
    for (let i = 0; i < rows; i++) for (let k = 0; k <= i; k++) set(a, (j + i) * stride + j + k, get(tile, 4 * k + i));
  }
  return replaced;
}

/**
 * Overwrites the lower triangle with its Cholesky factor. A pivot that does not exceed its entry of `floors` is
 * replaced by its entry of `substitutes`. Returns the number of replacements.
 */
export function factorCholesky(a: usize, n: i32, stride: i32, floors: usize, substitutes: usize): i32 {
  if (n <= LEAF) return factorLeaf(a, n, stride, floors, substitutes);
  const half = firstHalfOfOrder(n);
  const rest = n - half;
  const below = at(a, half * stride);
  const replaced = factorCholesky(a, half, stride, floors, substitutes);
  solveRows(a, half, stride, below, rest, stride);
  addProduct(rest, half, rest, -1, below, stride, 1, below, 1, stride, at(below, half), stride, PRODUCT_LOWER_ONLY);
  return replaced + factorCholesky(at(below, half), rest, stride, at(floors, half), at(substitutes, half));
}
