import type { SymmetricMatrices } from "../problem";

/** Below this order a matrix of low rank gains too little to repay the search. */
const LEAST_DENSE_ORDER = 8;
const HIGHEST_RANK = 6;

/**
 * Writes symmetric matrices as sums of terms u v' with sparse u and v. A row of the Schur complement costs in
 * proportion to the number of terms, so each matrix takes the shortest of three forms: a term for each of its rows,
 * two for each row of a set that covers all entries, or as many as its rank.
 */
export class Terms {
  /** Vectors as compressed rows, u and v in turn. */
  readonly start = [0];
  readonly index: number[] = [];
  readonly value: number[] = [];
  /** Zero between calls. */
  private readonly degree: Int32Array;
  private readonly slot: Int32Array;

  /** `place` renumbers the indices. */
  constructor(
    private readonly matrices: SymmetricMatrices,
    private readonly place: Int32Array,
  ) {
    this.degree = new Int32Array(place.length);
    this.slot = new Int32Array(place.length);
  }

  get vectorCount(): number {
    return this.start.length - 1;
  }

  append(k: number): void {
    const { start, row, col, value } = this.matrices;
    const { degree, slot } = this;
    const first = start[k];
    const end = start[k + 1];
    if (end === first + 1) {
      this.unit(row[first], 1);
      this.unit(col[first], value[first]);
      if (row[first] === col[first]) return;
      this.unit(col[first], 1);
      return this.unit(row[first], value[first]);
    }
    const support: number[] = [];
    for (let p = first; p < end; p++) {
      if (degree[row[p]]++ === 0) slot[row[p]] = support.push(row[p]) - 1;
      if (row[p] !== col[p] && degree[col[p]]++ === 0) slot[col[p]] = support.push(col[p]) - 1;
    }
    const size = support.length;
    const isDense = size >= LEAST_DENSE_ORDER && 4 * (end - first) > size * size;
    if (!(isDense && this.appendByRank(first, end, support))) this.appendByRows(first, end, support);
    for (let t = 0; t < size; t++) degree[support[t]] = 0;
  }

  private appendByRows(first: number, end: number, support: readonly number[]): void {
    const { row, col, value } = this.matrices;
    const { degree, slot } = this;
    const owner = (p: number): number => (degree[row[p]] > degree[col[p]] ? row[p] : col[p]);
    const owners = new Set<number>();
    for (let p = first; p < end; p++) owners.add(owner(p));
    const isCovered = 2 * owners.size < support.length;
    const lines = support.map((): number[] => []);
    for (let p = first; p < end; p++) {
      const line = isCovered ? owner(p) : row[p];
      lines[slot[line]].push(p);
      if (!isCovered && row[p] !== col[p]) lines[slot[col[p]]].push(p);
    }
    const appendLine = (t: number): void => {
      const line = lines[t];
      for (let q = 0; q < line.length; q++) {
        const p = line[q];
        this.index.push(this.place[row[p] + col[p] - support[t]]);
        this.value.push(isCovered && row[p] === col[p] ? value[p] / 2 : value[p]);
      }
      this.start.push(this.index.length);
    };
    for (let t = 0; t < support.length; t++) {
      if (lines[t].length === 0) continue;
      this.unit(support[t], 1);
      appendLine(t);
      if (!isCovered) continue;
      appendLine(t);
      this.unit(support[t], 1);
    }
  }

  /** Gaussian elimination with complete pivoting. Appends nothing if more than rounding is left after a few steps. */
  private appendByRank(first: number, end: number, support: readonly number[]): boolean {
    const { row, col, value } = this.matrices;
    const { slot } = this;
    const size = support.length;
    const rest = new Float64Array(size * size);
    let pivot = 0;
    for (let p = first; p < end; p++) {
      const at = slot[row[p]] * size + slot[col[p]];
      rest[at] = rest[slot[col[p]] * size + slot[row[p]]] = value[p];
      if (Math.abs(value[p]) > Math.abs(rest[pivot])) pivot = at;
    }
    const negligible = 8 * Number.EPSILON * Math.abs(rest[pivot]);
    const vectors: Float64Array[] = [];
    while (Math.abs(rest[pivot]) > negligible) {
      if (vectors.length >= 2 * Math.min(HIGHEST_RANK, size / 4)) return false;
      const column = pivot % size;
      const v = rest.slice(pivot - column, pivot - column + size);
      const u = v.map((_, i) => rest[i * size + column] / v[column]);
      vectors.push(u, v);
      pivot = subtractOuter(rest, u, v);
    }
    for (const vector of vectors) {
      support.forEach((index, t) => {
        this.index.push(this.place[index]);
        this.value.push(vector[t]);
      });
      this.start.push(this.index.length);
    }
    return true;
  }

  private unit(index: number, value: number): void {
    this.value.push(value);
    this.start.push(this.index.push(this.place[index]));
  }
}

/** a -= u v'. Returns where the largest entry is left. */
function subtractOuter(a: Float64Array, u: Float64Array, v: Float64Array): number {
  let where = 0;
  let largest = 0;
  for (let i = 0, at = 0; i < u.length; i++) {
    for (let j = 0; j < v.length; j++, at++) {
      const size = Math.abs((a[at] -= u[i] * v[j]));
      if (size <= largest) continue;
      largest = size;
      where = at;
    }
  }
  return where;
}
