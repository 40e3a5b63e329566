// A panel holds four lines of a matrix interleaved, so that the tile loop reads it in order.
import { at, multiplyAdd } from "./vector";

// A panel of B stays in the first-level cache while a block of A streams from the second.
export const DEPTH = 256;
export const BLOCK_ROWS = 96;
export const BLOCK_COLS = 384;

// Each thread has its own instance of the module, and so its own value of this.
let workspace: usize = 0;

export function firstFreeAddress(): usize {
  return __heap_base;
}

export function workspaceBytes(): usize {
  return at(0, 16 + DEPTH * (BLOCK_ROWS + BLOCK_COLS));
}

export function useWorkspace(address: usize): void {
  workspace = address;
}

export function spareTile(): usize {
  return workspace;
}

export function rowPanels(): usize {
  return at(workspace, 16);
}

export function columnPanels(): usize {
  return at(workspace, 16 + DEPTH * BLOCK_ROWS);
}

export function paddedToPanel(n: i32): i32 {
  return (n + 3) & ~3;
}

/** Moves a 2 by 2 block, given by the addresses of its rows, to its transpose. */
function transposePair(top: usize, bottom: usize, toTop: usize, toBottom: usize): void {
  const upper = v128.load(top);
  const lower = v128.load(bottom);
  v128.store(toTop, v128.shuffle<f64>(upper, lower, 0, 2));
  v128.store(toBottom, v128.shuffle<f64>(upper, lower, 1, 3));
}

/** Makes one panel of the first four of `lines`, with zeros for those that are missing. */
export function packPanel(panel: usize, source: usize, lines: i32, depth: i32, lineStride: i32, step: i32): void {
  const across = at(0, lineStride);
  const along = at(0, step);
  if (lines >= 4 && step == 1) {
    for (; depth >= 2; depth -= 2, source += 16, panel += 64) {
      transposePair(source, source + across, panel, panel + 32);
      transposePair(source + 2 * across, source + 3 * across, panel + 16, panel + 48);
    }
  }
  for (; depth > 0; depth--, source += along, panel += 32) {
    store<f64>(panel, load<f64>(source));
    store<f64>(panel, lines > 1 ? load<f64>(source + across) : 0, 8);
    store<f64>(panel, lines > 2 ? load<f64>(source + 2 * across) : 0, 16);
    store<f64>(panel, lines > 3 ? load<f64>(source + 3 * across) : 0, 24);
  }
}

/** Makes consecutive panels of all the lines. */
export function packPanels(target: usize, source: usize, lines: i32, depth: i32, lineStride: i32, step: i32): void {
  const adjacent = lineStride == 1 ? lines & ~3 : 0;
  // Adjacent lines are read in strips, so that each cache line and page of the source is visited once.
  for (let first = 0; first < depth; first += 8) {
    const bytes = (<usize>min(8, depth - first)) << 5;
    for (let line = 0; line < adjacent; line += 4) {
      let from = at(source, first * step + line);
      let to = at(target, line * depth + 4 * first);
      for (const end = to + bytes; to < end; to += 32, from = at(from, step)) {
        v128.store(to, v128.load(from));
        v128.store(to, v128.load(from, 16), 16);
      }
    }
  }
  for (let line = adjacent; line < lines; line += 4) {
    packPanel(at(target, line * depth), at(source, line * lineStride), lines - line, depth, lineStride, step);
  }
}

/** Writes a panel back to the first four of `rows`. */
export function unpackPanel(panel: usize, target: usize, rows: i32, depth: i32, stride: i32): void {
  const across = at(0, stride);
  if (rows >= 4) {
    for (; depth >= 2; depth -= 2, target += 16, panel += 64) {
      transposePair(panel, panel + 32, target, target + across);
      transposePair(panel + 16, panel + 48, target + 2 * across, target + 3 * across);
    }
  }
  for (; depth > 0; depth--, target += 8, panel += 32) {
    for (let i = 0; i < min(4, rows); i++) store<f64>(at(target, i * stride), load<f64>(at(panel, i)));
  }
}

function addToRow(row: usize, factor: v128, low: v128, high: v128): void {
  v128.store(row, f64x2.add(v128.load(row), f64x2.mul(factor, low)));
  v128.store(row, f64x2.add(v128.load(row, 16), f64x2.mul(factor, high)), 16);
}

/** Adds alpha times the product of two panels to a 4 by 4 tile. A larger tile would not fit V8's vector registers. */
export function addPanelProduct(depth: i32, alpha: f64, a: usize, b: usize, c: usize, stride: i32): void {
  const zero = f64x2.splat(0);
  let low0 = zero,
    high0 = zero,
    low1 = zero,
    high1 = zero,
    low2 = zero,
    high2 = zero,
    low3 = zero,
    high3 = zero;
  const last = at(a, 4 * depth - 4);
  do {
    let low = v128.load(b);
    let high = v128.load(b, 16);
    let entry = v128.load64_splat(a);
    low0 = multiplyAdd(entry, low, low0);
    high0 = multiplyAdd(entry, high, high0);
    entry = v128.load64_splat(a, 8);
    low1 = multiplyAdd(entry, low, low1);
    high1 = multiplyAdd(entry, high, high1);
    entry = v128.load64_splat(a, 16);
    low2 = multiplyAdd(entry, low, low2);
    high2 = multiplyAdd(entry, high, high2);
    entry = v128.load64_splat(a, 24);
    low3 = multiplyAdd(entry, low, low3);
    high3 = multiplyAdd(entry, high, high3);
    // Without a branch here, V8 loads for both steps first and runs out of registers.
    if (a == last) break;
    low = v128.load(b, 32);
    high = v128.load(b, 48);
    entry = v128.load64_splat(a, 32);
    low0 = multiplyAdd(entry, low, low0);
    high0 = multiplyAdd(entry, high, high0);
    entry = v128.load64_splat(a, 40);
    low1 = multiplyAdd(entry, low, low1);
    high1 = multiplyAdd(entry, high, high1);
    entry = v128.load64_splat(a, 48);
    low2 = multiplyAdd(entry, low, low2);
    high2 = multiplyAdd(entry, high, high2);
    entry = v128.load64_splat(a, 56);
    low3 = multiplyAdd(entry, low, low3);
    high3 = multiplyAdd(entry, high, high3);
    a += 64;
    b += 64;
  } while (a <= last);
  const factor = f64x2.splat(alpha);
  addToRow(c, factor, low0, high0);
  addToRow(at(c, stride), factor, low1, high1);
  addToRow(at(c, 2 * stride), factor, low2, high2);
  addToRow(at(c, 3 * stride), factor, low3, high3);
}
