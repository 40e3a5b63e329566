import {
  addPanelProduct,
  BLOCK_COLS,
  BLOCK_ROWS,
  columnPanels,
  DEPTH,
  packPanels,
  paddedToPanel,
  rowPanels,
  spareTile,
} from "./panels";
import { partsForWork } from "./sharing";
import { at, get, set } from "./vector";

// The bits of a product's shape. A triangular factor holds its zeros, and most of them are skipped.
/** Only the lower triangle of C is computed and written. */
export const PRODUCT_LOWER_ONLY = 1;
export const PRODUCT_LEFT_UPPER = 2;
export const PRODUCT_RIGHT_LOWER = 4;

/** The host runs `addProductPart` for each part. */
declare function shareProduct(
  parts: i32,
  side: i32,
  m: i32,
  k: i32,
  n: i32,
  alpha: f64,
  a: usize,
  aRow: i32,
  aCol: i32,
  b: usize,
  bRow: i32,
  bCol: i32,
  c: usize,
  cRow: i32,
  shape: i32,
): void;

/** Adds the spare tile to C, whose row i takes `min(cols, firstCols + i)` entries. It rounds as a whole tile does. */
function addSpareTile(c: usize, stride: i32, rows: i32, cols: i32, firstCols: i32): void {
  for (let i = 0, line = spareTile(); i < rows; i++, c = at(c, stride), line += 32) {
    const count = min(cols, firstCols + i);
    if (count >= 2) v128.store(c, f64x2.add(v128.load(c), v128.load(line)));
    if (count >= 4) v128.store(c, f64x2.add(v128.load(c, 16), v128.load(line, 16)), 16);
    else if (count & 1) set(c, count - 1, get(c, count - 1) + get(line, count - 1));
  }
}

function clearSpareTile(): void {
  const zero = f64x2.splat(0);
  for (let line = spareTile(), end = line + 128; line < end; line += 64) {
    v128.store(line, zero);
    v128.store(line, zero, 16);
    v128.store(line, zero, 32);
    v128.store(line, zero, 48);
  }
}

/** Multiplies the packed blocks, which begin at row `top`, column `left` and term `p` of the whole product. */
export function addPackedProduct(
  top: i32,
  rows: i32,
  left: i32,
  cols: i32,
  p: i32,
  depth: i32,
  alpha: f64,
  c: usize,
  cRow: i32,
  shape: i32,
): void {
  const lowerOnly = (shape & PRODUCT_LOWER_ONLY) != 0;
  for (let j = 0; j < cols; j += 4) {
    const zerosInB = shape & PRODUCT_RIGHT_LOWER ? max(0, left + j - p) : 0;
    for (let i = lowerOnly ? max(0, left + j - top) : 0; i < rows; i += 4) {
      const zeros = shape & PRODUCT_LEFT_UPPER ? max(zerosInB, top + i - p) : zerosInB;
      if (zeros >= depth) break;
      const panelA = at(rowPanels(), i * depth + 4 * zeros);
      const panelB = at(columnPanels(), j * depth + 4 * zeros);
      const tile = at(c, (top + i) * cRow + left + j);
      const isDiagonal = lowerOnly && top + i == left + j;
      if (i + 4 <= rows && j + 4 <= cols && !isDiagonal) {
        addPanelProduct(depth - zeros, alpha, panelA, panelB, tile, cRow);
      } else {
        clearSpareTile();
        addPanelProduct(depth - zeros, alpha, panelA, panelB, spareTile(), 4);
        addSpareTile(tile, cRow, min(4, rows - i), min(4, cols - j), isDiagonal ? 1 : 4);
      }
    }
  }
}

/** Computes one square of C, of the given side. Each entry is summed in the same order whatever the side. */
export function addProductPart(
  part: i32,
  _parts: i32,
  side: i32,
  m: i32,
  k: i32,
  n: i32,
  alpha: f64,
  a: usize,
  aRow: i32,
  aCol: i32,
  b: usize,
  bRow: i32,
  bCol: i32,
  c: usize,
  cRow: i32,
  shape: i32,
): void {
  const across = (n + side - 1) / side;
  const firstRow = (part / across) * side;
  const firstCol = (part % across) * side;
  const endRow = min(m, firstRow + side);
  const endCol = min(shape & PRODUCT_LOWER_ONLY ? min(n, endRow) : n, firstCol + side);
  for (let left = firstCol; left < endCol; left += BLOCK_COLS) {
    const start = shape & PRODUCT_LOWER_ONLY ? max(left, firstRow) : firstRow;
    for (let p = 0; p < k; p += DEPTH) {
      const depth = min(DEPTH, k - p);
      const cols = min(BLOCK_COLS, (shape & PRODUCT_RIGHT_LOWER ? min(endCol, p + depth) : endCol) - left);
      const end = shape & PRODUCT_LEFT_UPPER ? min(endRow, p + depth) : endRow;
      if (cols <= 0 || start >= end) continue;
      packPanels(columnPanels(), at(b, p * bRow + left * bCol), cols, depth, bCol, bRow);
      for (let top = start; top < end; top += BLOCK_ROWS) {
        const rows = min(BLOCK_ROWS, end - top);
        packPanels(rowPanels(), at(a, top * aRow + p * aCol), rows, depth, aRow, aCol);
        addPackedProduct(top, rows, left, cols, p, depth, alpha, c, cRow, shape);
      }
    }
  }
}

/**
 * C += alpha A B, for A of m by k and B of k by n. Each operand has a row and a column stride, so either may be
 * transposed. `shape` holds the bits above; `true` stands for the first, which makes it a rank-k update.
 */
export function addProduct(
  m: i32,
  k: i32,
  n: i32,
  alpha: f64,
  a: usize,
  aRow: i32,
  aCol: i32,
  b: usize,
  bRow: i32,
  bCol: i32,
  c: usize,
  cRow: i32,
  shape: i32,
): void {
  if (m <= 0 || n <= 0) return;
  const area = <f64>m * <f64>n;
  const wanted = partsForWork(area * <f64>k);
  const side = paddedToPanel(wanted == 1 ? max(m, n) : max(32, <i32>Math.ceil(Math.sqrt(area / <f64>wanted))));
  const parts = wanted == 1 ? 1 : ((m + side - 1) / side) * ((n + side - 1) / side);
  if (parts == 1) addProductPart(0, 1, side, m, k, n, alpha, a, aRow, aCol, b, bRow, bCol, c, cRow, shape);
  else shareProduct(parts, side, m, k, n, alpha, a, aRow, aCol, b, bRow, bCol, c, cRow, shape);
}
