/**
 * A fill-reducing elimination order for a symmetric pattern, by the approximate minimum degree method of Amestoy,
 * Davis and Duff. Entry k joins `first[k]` and `second[k]`; no pair off the diagonal appears twice. A node marked
 * `hollow` waits, if it can, until the elimination of a neighbour has put something on its diagonal.
 */
export function minimumDegreeOrder(
  size: number,
  first: ArrayLike<number>,
  second: ArrayLike<number>,
  hollow?: Uint8Array,
): Int32Array {
  const neighbours = Array.from({ length: size }, (): number[] => []);
  for (let k = 0; k < first.length; k++) {
    if (first[k] === second[k]) continue;
    neighbours[first[k]].push(second[k]);
    neighbours[second[k]].push(first[k]);
  }
  return new QuotientGraph(neighbours).eliminateAll(hollow);
}

/** The position of each node in an order. */
export function inverseOf(order: Int32Array): Int32Array {
  const position = new Int32Array(order.length);
  for (let i = 0; i < order.length; i++) position[order[i]] = i;
  return position;
}

/** Doubly linked lists of nodes, one list for each degree. */
class DegreeLists {
  readonly degree: Int32Array;
  private readonly head: Int32Array;
  private readonly next: Int32Array;
  private readonly previous: Int32Array;
  private lowest = 0;

  constructor(size: number) {
    this.degree = new Int32Array(size);
    this.head = new Int32Array(size + 1).fill(-1);
    this.next = new Int32Array(size);
    this.previous = new Int32Array(size);
  }

  insert(node: number, degree: number): void {
    const following = this.head[degree];
    this.degree[node] = degree;
    this.next[node] = following;
    this.previous[node] = -1;
    if (following >= 0) this.previous[following] = node;
    this.head[degree] = node;
    this.lowest = Math.min(this.lowest, degree);
  }

  remove(node: number): void {
    const before = this.previous[node];
    const after = this.next[node];
    if (after >= 0) this.previous[after] = before;
    if (before >= 0) this.next[before] = after;
    else this.head[this.degree[node]] = after;
  }

  takeLowest(): number {
    while (this.head[this.lowest] < 0) this.lowest++;
    const node = this.head[this.lowest];
    this.remove(node);
    return node;
  }
}

/** The elimination graph, with each clique of fill held as a list of members under the name of its pivot. */
class QuotientGraph {
  private readonly cliquesOf: number[][];
  private readonly members: (number[] | undefined)[];
  /** How many indistinguishable nodes a node stands for; 0 once it has left the graph. */
  private readonly weight: Int32Array;
  /** The nodes that one stands for form a ring. */
  private readonly twin: Int32Array;
  private readonly cliqueWeight: Int32Array;
  /** The weight of a clique's members outside the newest clique. */
  private readonly outside: Int32Array;
  private readonly visited: Int32Array;
  private readonly compared: Int32Array;
  private readonly lists: DegreeLists;
  private readonly order: number[] = [];
  private comparisons = 0;

  constructor(private readonly neighbours: number[][]) {
    const size = neighbours.length;
    this.cliquesOf = neighbours.map(() => []);
    this.members = neighbours.map(() => undefined);
    this.weight = new Int32Array(size).fill(1);
    this.twin = Int32Array.from(neighbours.keys());
    this.cliqueWeight = new Int32Array(size);
    this.outside = new Int32Array(size);
    this.visited = new Int32Array(size).fill(-1);
    this.compared = new Int32Array(size);
    this.lists = new DegreeLists(size);
  }

  eliminateAll(hollow?: Uint8Array): Int32Array {
    const size = this.neighbours.length;
    // A nearly full row would be rescanned at every step, and belongs at the end anyway.
    const crowded = Math.max(16, 10 * Math.sqrt(size));
    const postponed: number[] = [];
    this.neighbours.forEach((list, node) => {
      const handicap = hollow?.[node] ? size >> 1 : 0;
      if (list.length <= crowded) return this.lists.insert(node, Math.min(size, list.length + handicap));
      postponed.push(node);
      this.weight[node] = 0;
    });
    while (this.order.length + postponed.length < size) this.eliminate(this.lists.takeLowest());
    return new Int32Array(this.order.concat(postponed));
  }

  private eliminate(pivot: number): void {
    const { weight, lists } = this;
    this.output(pivot);
    const clique = this.gatherClique(pivot);
    this.measureOverlaps(pivot, clique);
    const bySignature = new Map<number, number>();
    for (const node of clique) {
      const signature = this.prune(node, pivot);
      if (weight[node] === 0) continue;
      const other = bySignature.get(signature);
      if (other !== undefined && this.areTwins(other, node)) this.merge(other, node);
      else bySignature.set(signature, node);
    }
    const remaining = clique.filter((node) => weight[node] > 0);
    const total = remaining.reduce((sum, node) => sum + weight[node], 0);
    this.members[pivot] = remaining;
    this.cliqueWeight[pivot] = total;
    const left = weight.length - this.order.length;
    for (const node of remaining) lists.insert(node, Math.min(lists.degree[node] + total, left) - weight[node]);
  }

  private output(node: number): void {
    this.weight[node] = 0;
    let member = node;
    do {
      this.order.push(member);
      member = this.twin[member];
    } while (member !== node);
  }

  /** Everything that the pivot reaches. The cliques it belongs to are absorbed into the new one. */
  private gatherClique(pivot: number): number[] {
    const clique: number[] = [];
    const gather = (nodes: readonly number[]): void => {
      for (const node of nodes) {
        if (this.weight[node] === 0 || this.visited[node] === pivot) continue;
        this.visited[node] = pivot;
        this.lists.remove(node);
        clique.push(node);
      }
    };
    gather(this.neighbours[pivot]);
    for (const absorbed of this.cliquesOf[pivot]) {
      gather(this.members[absorbed] ?? []);
      this.members[absorbed] = undefined;
    }
    return clique;
  }

  private measureOverlaps(pivot: number, clique: readonly number[]): void {
    for (const node of clique) {
      for (const other of this.cliquesOf[node]) {
        if (this.visited[other] !== pivot) this.outside[other] = this.cliqueWeight[other];
        this.visited[other] = pivot;
        this.outside[other] -= this.weight[node];
      }
    }
  }

  /** Drops what the new clique covers, bounds the node's degree outside it, and returns a hash of what is left. */
  private prune(node: number, pivot: number): number {
    const cliques = this.cliquesOf[node];
    const neighbours = this.neighbours[node];
    let degree = 0;
    let signature = 0;
    let kept = 0;
    for (const other of cliques) {
      if (this.outside[other] === 0) this.members[other] = undefined;
      if (this.members[other] === undefined) continue;
      cliques[kept++] = other;
      degree += this.outside[other];
      signature += Math.imul(other + 1, other ^ 0x5bd1e995);
    }
    cliques[kept++] = pivot;
    cliques.length = kept;
    kept = 0;
    for (const other of neighbours) {
      if (this.weight[other] === 0 || this.visited[other] === pivot) continue;
      neighbours[kept++] = other;
      degree += this.weight[other];
      signature += Math.imul(other + 1, other ^ 0x5bd1e995);
    }
    neighbours.length = kept;
    this.lists.degree[node] = Math.min(this.lists.degree[node], degree);
    // With nothing outside the clique, eliminating it next causes no fill.
    if (degree === 0) this.output(node);
    return signature & 0x3fffffff;
  }

  private areTwins(a: number, b: number): boolean {
    const same = (lists: number[][]): boolean => {
      const stamp = ++this.comparisons;
      for (const node of lists[a]) this.compared[node] = stamp;
      return lists[a].length === lists[b].length && lists[b].every((node) => this.compared[node] === stamp);
    };
    return same(this.cliquesOf) && same(this.neighbours);
  }

  private merge(kept: number, merged: number): void {
    this.weight[kept] += this.weight[merged];
    this.weight[merged] = 0;
    [this.twin[kept], this.twin[merged]] = [this.twin[merged], this.twin[kept]];
  }
}
