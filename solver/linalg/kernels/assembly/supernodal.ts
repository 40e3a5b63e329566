// Left-looking L D L' on the panels of `linalg/supernodes.ts`. The unit diagonal of L is not read.
import { addScaled, at, dot, get, multiplyAdd, set } from "./vector";

/** An update from a narrower panel is not worth packing. */
const LEAST_TILE = 3;

let supernodes: i32 = 0;
let firstColumns: usize = 0;
let rowStarts: usize = 0;
let panelStarts: usize = 0;
let rowLists: usize = 0;
let panels: usize = 0;
let pivots: usize = 0;
/** Room for four rows of a panel, and for a product of 4 by 4. */
let buffer: usize = 0;
let tile: usize = 0;

/** The offset, in the panel being computed, of each row of the matrix. */
let lineOffsets: usize = 0;
/** By row: the sum of the sizes of the terms of its pivot. */
let pivotTerms: usize = 0;
let signs: usize = 0;
let threshold: f64 = 0;
let substitute: f64 = 0;
let allowsEitherSign: bool = false;

function intAt(base: usize, index: i32): usize {
  return base + ((<usize>index) << 2);
}

function int(base: usize, index: i32): i32 {
  return load<i32>(intAt(base, index));
}

function setInt(base: usize, index: i32, value: i32): void {
  store<i32>(intAt(base, index), value);
}

/** Names the factorization that the next calls work on. */
export function selectLdl(
  count: i32,
  firstColumn: usize,
  rowStart: usize,
  panelStart: usize,
  rows: usize,
  entries: usize,
  diagonal: usize,
  scratch: usize,
): void {
  supernodes = count;
  firstColumns = firstColumn;
  rowStarts = rowStart;
  panelStarts = panelStart;
  rowLists = rows;
  panels = entries;
  pivots = diagonal;
  tile = scratch;
  buffer = at(scratch, 16);
}

/** As `PivotGuard`, with the signs in the order of elimination. Without signs (address 0) no pivot is replaced. */
export function guardLdl(signsAt: usize, lost: f64, replacement: f64, eitherSign: bool): void {
  signs = signsAt;
  threshold = lost;
  substitute = replacement;
  allowsEitherSign = eitherSign;
}

/** Interleaves up to four rows of L, times D, in `buffer`. */
function packScaled(lines: usize, count: i32, stride: i32, depth: i32, diagonal: usize): void {
  for (let k = 0, target = buffer; k < depth; k++, target += 32) {
    const pivot = get(diagonal, k);
    for (let j = 0; j < 4; j++) set(target, j, j < count ? get(lines, j * stride + k) * pivot : 0);
  }
}

/** tile := up to four rows of L times the packed ones. Missing rows repeat the first. */
function multiplyTile(lines: usize, count: i32, stride: i32, depth: i32): void {
  const step = (<usize>stride) << 3;
  const second = count > 1 ? step : 0;
  const third = count > 2 ? 2 * step : 0;
  const fourth = count > 3 ? 3 * step : 0;
  const zero = f64x2.splat(0);
  let low0 = zero,
    high0 = zero,
    low1 = zero,
    high1 = zero,
    low2 = zero,
    high2 = zero,
    low3 = zero,
    high3 = zero;
  for (let b = buffer, end = at(lines, depth); lines < end; lines += 8, b += 32) {
    const low = v128.load(b);
    const high = v128.load(b, 16);
    let entry = v128.load64_splat(lines);
    low0 = multiplyAdd(entry, low, low0);
    high0 = multiplyAdd(entry, high, high0);
    entry = v128.load64_splat(lines + second);
    low1 = multiplyAdd(entry, low, low1);
    high1 = multiplyAdd(entry, high, high1);
    entry = v128.load64_splat(lines + third);
    low2 = multiplyAdd(entry, low, low2);
    high2 = multiplyAdd(entry, high, high2);
    entry = v128.load64_splat(lines + fourth);
    low3 = multiplyAdd(entry, low, low3);
    high3 = multiplyAdd(entry, high, high3);
  }
  const out = tile;
  v128.store(out, low0);
  v128.store(out, high0, 16);
  v128.store(out, low1, 32);
  v128.store(out, high1, 48);
  v128.store(out, low2, 64);
  v128.store(out, high2, 80);
  v128.store(out, low3, 96);
  v128.store(out, high3, 112);
}

/**
 * Subtracts L D L' from the panel whose column 0 would lie at `target`. L is `height` lines of `depth` entries, for
 * the rows listed at `rows`, and the first `columns` of those are columns of the target.
 */
function subtractUpdate(
  target: usize,
  lines: usize,
  rows: usize,
  height: i32,
  columns: i32,
  stride: i32,
  depth: i32,
  diagonal: usize,
): void {
  const offsets = lineOffsets;
  if (depth < LEAST_TILE || columns === 1) {
    for (let j = 0; j < columns; j++) {
      const column = at(target, int(rows, j));
      const scaled = buffer;
      for (let k = 0; k < depth; k++) set(scaled, k, get(lines, j * stride + k) * get(diagonal, k));
      for (let i = j; i < height; i++) {
        const line = at(lines, i * stride);
        let sum = load<f64>(line) * load<f64>(scaled);
        for (let k = 1; k < depth; k++) sum += get(line, k) * get(scaled, k);
        const entry = at(column, int(offsets, int(rows, i)));
        store<f64>(entry, load<f64>(entry) - sum);
      }
    }
    return;
  }
  for (let j = 0; j < columns; j += 4) {
    const across = min(4, columns - j);
    const isContiguous = across === 4 && int(rows, j + 3) === int(rows, j) + 3;
    packScaled(at(lines, j * stride), across, stride, depth, diagonal);
    for (let top = j; top < height; top += 4) {
      const down = min(4, height - top);
      multiplyTile(at(lines, top * stride), down, stride, depth);
      for (let i = 0, sums = tile; i < down; i++, sums += 32) {
        const line = at(target, int(offsets, int(rows, top + i)));
        if (isContiguous) {
          const entry = at(line, int(rows, j));
          v128.store(entry, f64x2.sub(v128.load(entry), v128.load(sums)));
          v128.store(entry, f64x2.sub(v128.load(entry, 16), v128.load(sums, 16)), 16);
        } else {
          for (let k = 0; k < across; k++) {
            const entry = at(line, int(rows, j + k));
            store<f64>(entry, load<f64>(entry) - get(sums, k));
          }
        }
      }
    }
  }
}

function guardedPivot(row: i32, pivot: f64): f64 {
  if (signs === 0) return pivot;
  const sign = <f64>int(signs, row);
  const terms = get(pivotTerms, row);
  if ((allowsEitherSign ? abs(pivot) : pivot * sign) > threshold * terms) return pivot;
  // Negative terms mark the row as replaced.
  set(pivotTerms, row, -1);

  return sign * substitute * (terms > 0 ? terms : 1);
}

/** Factors a panel that has all the updates from earlier ones, four columns at a time. */
function factorPanel(panel: usize, rows: usize, height: i32, first: i32, width: i32): void {
  const terms = pivotTerms;
  for (let left = 0; left < width; left += 4) {
    const right = min(left + 4, width);
    const lines = at(panel, left * width);
    if (left > 0) {
      const below = intAt(rows, left);
      subtractUpdate(at(panel, -first), lines, below, height - left, right - left, width, left, at(pivots, first));
    }
    for (let j = left; j < right; j++) {
      const pivot = guardedPivot(first + j, get(panel, j * width + j));
      const inverse = 1 / pivot;
      set(pivots, first + j, pivot);
      for (let i = j + 1; i < height; i++) {
        const line = at(panel, i * width);
        const entry = get(line, j);
        const multiplier = entry * inverse;
        set(line, j, multiplier);
        const sum = at(terms, int(rows, i));
        store<f64>(sum, load<f64>(sum) + abs(multiplier * entry));
        for (let k = j + 1; k < right && k <= i; k++) set(line, k, get(line, k) - entry * get(panel, k * width + j));
      }
    }
  }
}

/**
 * Factors the matrix whose entry k, at `values`, belongs at `destinations[k]` of the zeroed panels. `terms` has an
 * entry for each row, and `integers` one for each row and three for each supernode.
 */
export function factorLdl(
  values: usize,
  destinations: usize,
  count: i32,
  owners: usize,
  terms: usize,
  integers: usize,
): void {
  // Each finished supernode waits in the list of the next one that it updates, at the first row that does so.
  const heads = integers;
  const links = intAt(heads, supernodes);
  const cursors = intAt(links, supernodes);
  lineOffsets = intAt(cursors, supernodes);
  pivotTerms = terms;

  for (let k = 0; k < count; k++) set(panels, int(destinations, k), get(panels, int(destinations, k)) + get(values, k));
  for (let s = 0; s < supernodes; s++) {
    const width = widthOf(s);
    setInt(heads, s, -1);
    for (let j = 0; j < width; j++) set(terms, int(firstColumns, s) + j, abs(get(panelOf(s), j * width + j)));
  }
  for (let s = 0; s < supernodes; s++) {
    const first = int(firstColumns, s);
    const width = widthOf(s);
    const height = heightOf(s);
    for (let i = 0; i < height; i++) setInt(lineOffsets, int(rowsOf(s), i), i * width);
    for (let earlier = int(heads, s); earlier >= 0;) {
      const next = int(links, earlier);
      const depth = widthOf(earlier);
      const top = int(cursors, earlier);
      const rows = intAt(rowsOf(earlier), top);
      const left = heightOf(earlier) - top;
      let columns = 1;
      while (columns < left && int(rows, columns) < first + width) columns++;
      const lines = at(panelOf(earlier), top * depth);
      const diagonal = at(pivots, int(firstColumns, earlier));
      subtractUpdate(at(panelOf(s), -first), lines, rows, left, columns, depth, depth, diagonal);
      enlist(earlier, top + columns, owners, heads, links, cursors);
      earlier = next;
    }
    factorPanel(panelOf(s), rowsOf(s), height, first, width);
    enlist(s, width, owners, heads, links, cursors);
  }
}

function enlist(s: i32, line: i32, owners: usize, heads: usize, links: usize, cursors: usize): void {
  if (line === heightOf(s)) return;
  const target = int(owners, int(rowsOf(s), line));
  setInt(cursors, s, line);
  setInt(links, s, int(heads, target));
  setInt(heads, target, s);
}

/** Replaces x, in the order of elimination, by the solution. */
export function solveLdl(x: usize): void {
  for (let s = 0; s < supernodes; s++) {
    const own = at(x, int(firstColumns, s));
    const width = widthOf(s);
    const panel = panelOf(s);
    const rows = rowsOf(s);
    for (let i = 1, height = heightOf(s); i < height; i++) {
      const entry = at(x, int(rows, i));
      const sum = width === 1 ? get(panel, i) * load<f64>(own) : dot(at(panel, i * width), own, min(i, width));
      store<f64>(entry, load<f64>(entry) - sum);
    }
  }
  for (let s = supernodes - 1; s >= 0; s--) {
    const first = int(firstColumns, s);
    const own = at(x, first);
    const width = widthOf(s);
    const panel = panelOf(s);
    const rows = rowsOf(s);
    if (width === 1) {
      let sum = load<f64>(own) / get(pivots, first);
      for (let i = heightOf(s) - 1; i > 0; i--) sum -= get(panel, i) * get(x, int(rows, i));
      store<f64>(own, sum);
      continue;
    }
    for (let j = 0; j < width; j++) set(own, j, get(own, j) / get(pivots, first + j));
    for (let i = heightOf(s) - 1; i > 0; i--)
      addScaled(own, -get(x, int(rows, i)), at(panel, i * width), min(i, width));
  }
}

function widthOf(s: i32): i32 {
  return int(firstColumns, s + 1) - int(firstColumns, s);
}

function heightOf(s: i32): i32 {
  return int(rowStarts, s + 1) - int(rowStarts, s);
}

function rowsOf(s: i32): usize {
  return intAt(rowLists, int(rowStarts, s));
}

function panelOf(s: i32): usize {
  return at(panels, int(panelStarts, s));
}
