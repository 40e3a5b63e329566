import type { LmiBlock, SymmetricMatrices } from "../problem";

const LEAST_SUPPORT = 8;
/** Far below any tolerance, and far above the rounding of v'Z v. */
const NUDGE = 1e-12;

/** A matrix `scale` v v', with the entries of v from the largest down, the first being one. */
interface RankOne {
  readonly indices: readonly number[];
  readonly v: Float64Array;
  readonly scale: number;
}

export interface Isolated {
  readonly block: LmiBlock;
  readonly variable: number;
  /** A cost that keeps the variable small enough for the slack to be evaluated as given. */
  readonly cost: number;
  /** Turns a multiplier of `block` into one of the block as given, in place. */
  restore(z: Float64Array): void;
}

function asRankOne({ order, matrices: { start, row, col, value } }: LmiBlock, k: number): RankOne | undefined {
  const count = start[k + 1] - start[k];
  const size = (Math.sqrt(8 * count + 1) - 1) / 2;
  if (size < LEAST_SUPPORT || !Number.isInteger(size)) return undefined;
  // In a full triangle the last row has every index, and ends with its diagonal entry.
  const last = start[k + 1] - 1;
  const v = new Float64Array(order);
  for (let p = last; p > last - size; p--) v[col[p]] = value[p] / value[last];
  for (let p = start[k]; p <= last; p++) {
    const miss = Math.abs(value[last] * v[row[p]] * v[col[p]] - value[p]);
    if (!(miss <= 16 * Number.EPSILON * Math.abs(value[p]))) return undefined;
  }
  const indices = Array.from(col.subarray(last + 1 - size, last + 1)).sort((i, j) => Math.abs(v[j]) - Math.abs(v[i]));
  const largest = v[indices[0]];
  return { indices, v: v.map((entry) => entry / largest), scale: value[last] * largest ** 2 };
}

/**
 * A dense matrix v v' of a variable without cost, as in a graph partition, forces Z v = 0. That variable then grows
 * without bound, and its rounding swamps the rest of the slack. The congruence T'FT with T'v = a unit vector confines
 * it to one diagonal entry, where it does no harm. T joins the indices in a binary tree, so sparse matrices stay so.
 */
export function isolateRankOne(block: LmiBlock, c: Float64Array): Isolated | undefined {
  for (let k = 0; k < block.variables.length; k++) {
    const found = c[block.variables[k]] === 0 ? asRankOne(block, k) : undefined;
    if (found) return isolate(block, k, found);
  }
  return undefined;
}

function isolate(block: LmiBlock, chosen: number, { indices, v, scale }: RankOne): Isolated {
  const n = block.order;
  const links = indices.slice(1).map((child, t) => {
    const parent = indices[t >> 1];
    return { child, parent, factor: -v[child] / v[parent] };
  });
  const rowsOfT = Array.from({ length: n }, (_, i) => [{ child: i, factor: 1 }]);
  for (const link of links) rowsOfT[link.parent].push(link);

  const { start, row, col, value } = block.matrices;
  const entriesOf = (k: number): Map<number, number> => {
    if (k === chosen) return new Map([[indices[0] * (n + 1), scale]]);
    const sums = new Map<number, number>();
    const spread = (i: number, j: number, entry: number): void => {
      for (const a of rowsOfT[i]) {
        for (const b of rowsOfT[j]) {
          const key = a.child * n + b.child;
          if (a.child >= b.child) sums.set(key, (sums.get(key) ?? 0) + a.factor * b.factor * entry);
        }
      }
    };
    for (let p = start[k]; p < start[k + 1]; p++) {
      spread(row[p], col[p], value[p]);
      if (row[p] !== col[p]) spread(col[p], row[p], value[p]);
    }
    return sums;
  };
  return {
    block: { ...block, matrices: collect(n, block.variables.length + 1, entriesOf) },
    variable: block.variables[chosen],
    cost: NUDGE * scale,
    restore(z): void {
      // Parents come first, so a child's line is read before it changes.
      for (const { child, parent, factor } of links) {
        for (let j = 0; j < n; j++) z[parent * n + j] += factor * z[child * n + j];
        for (let i = 0; i < n; i++) z[i * n + parent] += factor * z[i * n + child];
      }
    },
  };
}

/** `entriesOf` gives a matrix by `row * order + col`. */
function collect(order: number, count: number, entriesOf: (k: number) => Map<number, number>): SymmetricMatrices {
  const start = new Int32Array(count + 1);
  const keys: number[] = [];
  const value: number[] = [];
  for (let k = 0; k < count; k++) {
    const entries = entriesOf(k);
    for (const key of Int32Array.from(entries.keys()).sort()) {
      keys.push(key);
      value.push(entries.get(key) ?? 0);
    }
    start[k + 1] = keys.length;
  }
  const places = new Int32Array(keys);
  const [row, col] = [places.map((key) => Math.floor(key / order)), places.map((key) => key % order)];
  return { start, row, col, value: new Float64Array(value) };
}
