import { mirrorLower } from "../../linalg/dense";
import type { Factor, LowRankTerm, StructuredMatrix } from "../../linalg/pencil/pencil";
import { addDenseParts } from "../../linalg/pencil/terms";
import { DENSE_SHARE, matricesFrom } from "./from-conic";

const TILE = 32;

function isSymmetric(entries: Float64Array, n: number): boolean {
  for (let first = 0; first < n; first += TILE) {
    for (let i = first; i < n; i++) {
      for (let j = first, end = Math.min(i, first + TILE); j < end; j++) {
        const below = entries[i * n + j];
        if (Math.abs(below - entries[j * n + i]) > 1e-14 * Math.abs(below)) return false;
      }
    }
  }
  return true;
}

function isMostlyFull(entries: Float64Array): boolean {
  let missing = DENSE_SHARE * entries.length;
  for (let p = 0; p < entries.length && missing > 0; p++) if (entries[p] !== 0) missing--;
  return missing <= 0;
}

/** The matrix whose every entry is `value`. */
export function uniformMatrix(order: number, value: number): StructuredMatrix {
  const ones: Factor = { rank: 1, value: new Float64Array(order).fill(1) };
  return value === 0 ? {} : { lowRank: [{ weight: value, left: ones, right: ones }] };
}

/** A full symmetric array is shared, not copied. Of any other, `part` says which symmetric matrix it stands for. */
export function structuredConstant(entries: Float64Array, n: number, part: "lower" | "mean"): StructuredMatrix {
  if (entries[0] !== 0 && entries.every((entry) => entry === entries[0])) return uniformMatrix(n, entries[0]);
  if (isMostlyFull(entries) && isSymmetric(entries, n)) return { dense: { weight: 1, entries } };
  return matricesFrom(n, 0, (visit) => {
    for (let i = 0; i < n; i++) {
      for (let j = 0; j <= i; j++) {
        const value = part === "lower" ? entries[i * n + j] : (entries[i * n + j] + entries[j * n + i]) / 2;
        if (value !== 0) visit(0, i, j, value);
      }
    }
  })[0];
}

/** Adds up entries and matrices, each in its own structure. */
export class MatrixSum {
  private readonly entries = new Map<number, number>();
  /** Takes the place of `entries` once they are many. */
  private lower?: Float64Array;
  private readonly denseParts: { weight: number; entries: Float64Array }[] = [];
  private readonly lowRank: LowRankTerm[] = [];
  private readonly sparseParts: [number, Required<StructuredMatrix>["sparse"]][] = [];

  constructor(private readonly order: number) {}

  /** To the entries (i, j) and (j, i), for j <= i. */
  addEntry(i: number, j: number, value: number): void {
    const { order, entries } = this;
    const at = i * order + j;
    if (this.lower) return void (this.lower[at] += value);
    entries.set(at, (entries.get(at) ?? 0) + value);
    if (entries.size < Math.max(2 * order, (order * order) / 16)) return;
    const lower = (this.lower = new Float64Array(order * order));
    entries.forEach((entry, place) => (lower[place] = entry));
    entries.clear();
  }

  add(weight: number, { sparse, dense, lowRank = [] }: StructuredMatrix): void {
    if (weight === 0) return;
    if (sparse) this.sparseParts.push([weight, sparse]);
    if (dense) this.denseParts.push({ weight: weight * dense.weight, entries: dense.entries });
    for (const term of lowRank) this.lowRank.push({ ...term, weight: weight * term.weight });
  }

  /** It may be asked for once. */
  total(): StructuredMatrix {
    const { order, denseParts, lowRank } = this;
    const { sparse, dense: filledIn } = this.totalOfEntries();
    if (filledIn) denseParts.push(filledIn);
    let [dense] = denseParts;
    if (denseParts.length > 1) {
      dense = { weight: 1, entries: new Float64Array(order * order) };
      addDenseParts(dense.entries, order, denseParts);
      mirrorLower(dense.entries, order);
    }
    return { ...(sparse && { sparse }), ...(dense && { dense }), ...(lowRank.length > 0 && { lowRank }) };
  }

  private totalOfEntries(): StructuredMatrix {
    const { order, entries, sparseParts } = this;
    if (sparseParts.length === 1 && entries.size === 0 && !this.lower) {
      const [[weight, sparse]] = sparseParts;
      return { sparse: weight === 1 ? sparse : { ...sparse, value: sparse.value.map((entry) => weight * entry) } };
    }
    for (const [weight, { row, col, value }] of sparseParts)
      value.forEach((entry, p) => this.addEntry(row[p], col[p], weight * entry));
    if (this.lower) return structuredConstant(this.lower, order, "lower");
    if (entries.size === 0) return {};
    const places = [...entries.keys()].sort((a, b) => a - b);
    return matricesFrom(order, 0, (visit) => {
      for (const at of places) visit(0, Math.floor(at / order), at % order, entries.get(at) ?? 0);
    })[0];
  }
}
