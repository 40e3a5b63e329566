import { inverseOf } from "./ordering";

/** A wider supernode is cut into panels, so that one panel's share of an update stays in the cache. */
export const WIDEST_PANEL = 128;
/** The share of a column that may be stored zeros, if that lets it join its neighbours. */
const PADDING = 0.15;

/** The lower triangle of a permuted symmetric pattern by rows: each entry's column, and its number as given. */
class PermutedPattern {
  readonly start: Int32Array;
  readonly column: Int32Array;
  readonly source: Int32Array;

  constructor(order: Int32Array, first: ArrayLike<number>, second: ArrayLike<number>) {
    const size = order.length;
    const position = inverseOf(order);
    const start = (this.start = new Int32Array(size + 1));
    this.column = new Int32Array(first.length);
    this.source = new Int32Array(first.length);
    for (let k = 0; k < first.length; k++) start[Math.max(position[first[k]], position[second[k]]) + 1]++;
    for (let i = 0; i < size; i++) start[i + 1] += start[i];
    const next = start.slice();
    for (let k = 0; k < first.length; k++) {
      const slot = next[Math.max(position[first[k]], position[second[k]])]++;
      this.column[slot] = Math.min(position[first[k]], position[second[k]]);
      this.source[slot] = k;
    }
  }
}

/** The elimination tree of an order, renumbered so that subtrees are contiguous, which changes no fill. */
export class EliminationTree {
  readonly order: Int32Array;
  /** -1 for a root. */
  readonly parent: Int32Array;
  /** The entries in each column of L, below its diagonal. */
  readonly counts: Int32Array;
  readonly entries: number = 0;
  readonly flops: number = 0;

  constructor(given: Int32Array, first: ArrayLike<number>, second: ArrayLike<number>) {
    const { parent, counts } = growTree(new PermutedPattern(given, first, second));
    const sequence = postorder(parent, counts);
    const position = inverseOf(sequence);
    this.order = sequence.map((j) => given[j]);
    this.parent = sequence.map((j) => (parent[j] < 0 ? -1 : position[parent[j]]));
    this.counts = sequence.map((j) => counts[j]);
    for (let j = 0; j < counts.length; j++) {
      this.entries += counts[j];
      this.flops += counts[j] * counts[j];
    }
  }
}

/**
 * Runs of columns of L that share their rows. Each is stored as one dense row-major panel, whose first rows are its
 * own columns.
 */
export class Supernodes {
  readonly count: number;
  /** By supernode, with one more entry for the end: its first column, and where its rows and its panel begin. */
  readonly firstColumn: Int32Array;
  readonly rowStart: Int32Array;
  readonly panelStart: Int32Array;
  readonly rows: Int32Array;
  /** The supernode of each column. */
  readonly owner: Int32Array;
  /** Where each entry of the matrix lies in the panels. */
  readonly destination: Int32Array;

  constructor(tree: EliminationTree, first: ArrayLike<number>, second: ArrayLike<number>) {
    const firstColumn = (this.firstColumn = partition(tree));
    this.count = firstColumn.length - 1;
    this.owner = new Int32Array(tree.order.length);
    this.rowStart = new Int32Array(this.count + 1);
    this.panelStart = new Int32Array(this.count + 1);
    for (let s = 0, entries = 0; s < this.count; s++) {
      const width = firstColumn[s + 1] - firstColumn[s];
      const height = width + tree.counts[firstColumn[s + 1] - 1];
      for (let j = firstColumn[s]; j < firstColumn[s + 1]; j++) this.owner[j] = s;
      this.rowStart[s + 1] = this.rowStart[s] + height;
      this.panelStart[s + 1] = entries += width * height;
      if (entries >= 2 ** 29) throw new RangeError("A sparse factorization needs more than 4 GB of memory.");
    }
    this.rows = new Int32Array(this.rowStart[this.count]);
    this.destination = new Int32Array(first.length);
    this.listRows(tree.parent, new PermutedPattern(tree.order, first, second));
  }

  /** Row i lies in every supernode on the way up the tree from one of its entries to its diagonal. */
  private listRows(parent: Int32Array, { start, column, source }: PermutedPattern): void {
    const { firstColumn, rowStart, panelStart, rows, owner, destination } = this;
    const end = rowStart.slice();
    for (let i = 0; i < owner.length; i++) {
      rows[end[owner[i]]++] = i;
      for (let p = start[i]; p < start[i + 1]; p++) {
        const home = owner[column[p]];
        for (let s = home; rows[end[s] - 1] !== i; s = owner[parent[firstColumn[s + 1] - 1]]) rows[end[s]++] = i;
        const width = firstColumn[home + 1] - firstColumn[home];
        const line = end[home] - 1 - rowStart[home];
        destination[source[p]] = panelStart[home] + line * width + column[p] - firstColumn[home];
      }
    }
  }
}

function growTree({ start, column }: PermutedPattern): { parent: Int32Array; counts: Int32Array } {
  const size = start.length - 1;
  const parent = new Int32Array(size).fill(-1);
  const counts = new Int32Array(size);
  const visited = new Int32Array(size);
  for (let i = 0; i < size; i++) {
    visited[i] = i;
    for (let p = start[i]; p < start[i + 1]; p++) {
      for (let j = column[p]; visited[j] !== i; j = parent[j]) {
        if (parent[j] < 0) parent[j] = i;
        visited[j] = i;
        counts[j]++;
      }
    }
  }
  return { parent, counts };
}

/**
 * Children before their parent, and the longest child last, where it can join the parent's supernode. Leaves of one
 * entry, such as bounds, come before everything, so that they do not separate columns that are alike.
 */
function postorder(parent: Int32Array, counts: Int32Array): Int32Array {
  const size = parent.length;
  const position = new Int32Array(size).fill(-1);
  const longestChild = new Int32Array(size).fill(-1);
  const subtree = new Int32Array(size);
  let placed = 0;
  for (let j = 0; j < size; j++) {
    const up = parent[j];
    if (counts[j] <= 1 && longestChild[j] < 0) position[j] = placed++;
    else subtree[j]++;
    if (up < 0) continue;
    subtree[up] += subtree[j];
    if (longestChild[up] < 0 || counts[j] >= counts[longestChild[up]]) longestChild[up] = j;
  }
  // From the roots down, each subtree takes the last places that are free before its parent.
  const free = new Int32Array(size);
  for (let j = size - 1, end = size; j >= 0; j--) {
    if (subtree[j] === 0) continue;
    const up = parent[j];
    if (up < 0) position[j] = (end -= subtree[j]) + subtree[j] - 1;
    else if (longestChild[up] === j) position[j] = position[up] - 1;
    else position[j] = (free[up] -= subtree[j]) + subtree[j] - 1;
    free[j] = position[j] - (longestChild[j] < 0 ? 0 : subtree[longestChild[j]]);
  }
  return inverseOf(position);
}

/** The first column of each supernode. A column joins those after it if its rows are among theirs, and most of them. */
function partition({ parent, counts }: EliminationTree): Int32Array {
  const starts = [parent.length];
  for (let last = parent.length - 1; last >= 0;) {
    // If the last column has all the rows of its parent, it also has those of its siblings.
    const covered = parent[last] >= 0 && counts[last] === counts[parent[last]] + 1 ? parent[last] : -1;
    let j = last - 1;
    for (; j >= 0 && last - j < WIDEST_PANEL; j--) {
      const stored = last - j + counts[last];
      const fits = parent[j] >= 0 && (parent[j] <= last || parent[j] === covered);
      if (!fits || stored - counts[j] > 1 + PADDING * stored) break;
    }
    starts.push(j + 1);
    last = j;
  }
  return Int32Array.from(starts).reverse();
}
