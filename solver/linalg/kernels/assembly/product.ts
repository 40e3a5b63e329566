import { at, get, set } from "./vector";

// A panel of B stays in the first-level cache while a block of A streams from the second.
const DEPTH = 256;
const BLOCK_ROWS = 96;
const BLOCK_COLS = 512;

// Each thread has its own instance, and so its own values of these.
let packedA: usize = 0;
let packedB: usize = 0;
let edgeTile: usize = 0;

export function firstFreeAddress(): usize {
  return __heap_base;
}

export function workspaceBytes(): usize {
  return at(0, DEPTH * (BLOCK_ROWS + BLOCK_COLS) + 16);
}

export function useWorkspace(address: usize): void {
  packedA = address;
  packedB = at(packedA, DEPTH * BLOCK_ROWS);
  edgeTile = at(packedB, DEPTH * BLOCK_COLS);
}

/** Interleaves each four lines, padding the last panel with zeros, so that the tile loop reads in order. */
function pack(target: usize, source: usize, lines: i32, depth: i32, lineStride: i32, depthStride: i32): void {
  const across = (<usize>lineStride) << 3;
  const along = (<usize>depthStride) << 3;
  for (let line = 0; line < lines; line += 4) {
    const left = lines - line;
    let from = at(source, line * lineStride);
    for (let p = 0; p < depth; p++, from += along, target += 32) {
      store<f64>(target, load<f64>(from));
      store<f64>(target, left > 1 ? load<f64>(from + across) : 0, 8);
      store<f64>(target, left > 2 ? load<f64>(from + 2 * across) : 0, 16);
      store<f64>(target, left > 3 ? load<f64>(from + 3 * across) : 0, 24);
    }
  }
}

function addToRow(row: usize, factor: v128, low: v128, high: v128): void {
  v128.store(row, f64x2.add(v128.load(row), f64x2.mul(factor, low)));
  v128.store(row, f64x2.add(v128.load(row, 16), f64x2.mul(factor, high)), 16);
}

/** A 4 by 4 tile: its eight accumulators and the operands fill the sixteen vector registers. */
function addTile(depth: i32, alpha: f64, a: usize, b: usize, c: usize, stride: i32): void {
  const zero = f64x2.splat(0);
  let low0 = zero,
    high0 = zero,
    low1 = zero,
    high1 = zero,
    low2 = zero,
    high2 = zero,
    low3 = zero,
    high3 = zero;
  const end = at(a, 4 * depth);
  do {
    const low = v128.load(b);
    const high = v128.load(b, 16);
    let entry = v128.load64_splat(a);
    low0 = f64x2.add(low0, f64x2.mul(entry, low));
    high0 = f64x2.add(high0, f64x2.mul(entry, high));
    entry = v128.load64_splat(a, 8);
    low1 = f64x2.add(low1, f64x2.mul(entry, low));
    high1 = f64x2.add(high1, f64x2.mul(entry, high));
    entry = v128.load64_splat(a, 16);
    low2 = f64x2.add(low2, f64x2.mul(entry, low));
    high2 = f64x2.add(high2, f64x2.mul(entry, high));
    entry = v128.load64_splat(a, 24);
    low3 = f64x2.add(low3, f64x2.mul(entry, low));
    high3 = f64x2.add(high3, f64x2.mul(entry, high));
    a += 32;
    b += 32;
  } while (a < end);
  const factor = f64x2.splat(alpha);
  addToRow(c, factor, low0, high0);
  addToRow(at(c, stride), factor, low1, high1);
  addToRow(at(c, 2 * stride), factor, low2, high2);
  addToRow(at(c, 3 * stride), factor, low3, high3);
}

function addEdgeTile(depth: i32, alpha: f64, a: usize, b: usize, c: usize, stride: i32, rows: i32, cols: i32): void {
  memory.fill(edgeTile, 0, 128);
  addTile(depth, alpha, a, b, edgeTile, 4);
  for (let i = 0; i < rows; i++) {
    for (let j = 0; j < cols; j++) set(c, i * stride + j, get(c, i * stride + j) + get(edgeTile, 4 * i + j));
  }
}

/**
 * C += alpha A B, for A of m by k and B of k by n. Each operand has a row and a column stride, so either may be
 * transposed. With `lowerOnly`, tiles wholly above the diagonal are skipped, which makes it a rank-k update.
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
  lowerOnly: bool,
): void {
  for (let left = 0; left < n; left += BLOCK_COLS) {
    const cols = min(BLOCK_COLS, n - left);
    for (let p = 0; p < k; p += DEPTH) {
      const depth = min(DEPTH, k - p);
      pack(packedB, at(b, p * bRow + left * bCol), cols, depth, bCol, bRow);
      for (let top = lowerOnly ? left : 0; top < m; top += BLOCK_ROWS) {
        const rows = min(BLOCK_ROWS, m - top);
        pack(packedA, at(a, top * aRow + p * aCol), rows, depth, aRow, aCol);
        for (let j = 0; j < cols; j += 4) {
          const panelB = at(packedB, j * depth);
          for (let i = lowerOnly ? max(0, left + j - top) : 0; i < rows; i += 4) {
            const panelA = at(packedA, i * depth);
            const tile = at(c, (top + i) * cRow + left + j);
            if (i + 4 <= rows && j + 4 <= cols) addTile(depth, alpha, panelA, panelB, tile, cRow);
            else addEdgeTile(depth, alpha, panelA, panelB, tile, cRow, min(4, rows - i), min(4, cols - j));
          }
        }
      }
    }
  }
}
