import { choleskyInto, invertFromCholesky } from "../../../../linalg/dense";
import { inParallel, threadCount, type Arena } from "../../../../linalg/kernels/arena";
import { placed, slackKernels, type FactorArguments } from "./kernels";
import type { FactorPattern } from "./pattern";

/** The Cholesky factor of a sparse symmetric matrix, and its inverse. Indices are those of the elimination order. */
export class SlackFactor {
  /** The matrix, by `slotOf`, until `factor` overwrites it. */
  readonly values: Float64Array;
  /** Dense, row by row. */
  readonly inverse: Float64Array;
  private readonly order: number;
  private readonly tailOrder: number;
  private readonly tail: Float64Array;
  private readonly tailInverse: Float64Array;
  private readonly shape: FactorArguments;
  private readonly links: readonly [number, number];
  private readonly parts: number;
  private readonly work: number;

  constructor(
    private readonly pattern: FactorPattern,
    arena: Arena,
  ) {
    const { position, head, start, rows } = pattern;
    const n = (this.order = position.length);
    this.tailOrder = n - head;
    this.values = arena.floats(rows.length + this.tailOrder ** 2);
    this.tail = this.values.subarray(rows.length);
    this.inverse = arena.floats(n * n);
    this.tailInverse = head === 0 ? this.inverse : arena.floats(this.tailOrder ** 2);
    this.shape = [n, head, placed(arena, start), placed(arena, rows), this.values.byteOffset];
    const { linkStart, links } = rowLinks(pattern);
    this.links = [placed(arena, linkStart), placed(arena, links)];
    this.parts = n < 100 ? 1 : threadCount();
    this.work = arena.floats(16 * n * this.parts).byteOffset;
  }

  /** For i >= j. */
  slotOf(i: number, j: number): number {
    const { head, start, rows } = this.pattern;
    return j < head ? rows.indexOf(i, start[j]) : rows.length + (i - head) * this.tailOrder + j - head;
  }

  /** The logarithm of the determinant, or -Infinity if the matrix is not positive definite. */
  factor(): number {
    const { values, tail, tailOrder } = this;
    const { head, start } = this.pattern;
    if (!slackKernels().factorSlackHead(...this.shape, ...this.links, this.work)) return -Infinity;
    if (tailOrder > 0 && !choleskyInto(tail, tail, tailOrder)) return -Infinity;
    let sum = 0;
    for (let j = 0; j < head; j++) sum += Math.log(values[start[j]]);
    for (let j = 0; j < tailOrder; j++) sum += Math.log(tail[j * tailOrder + j]);
    return 2 * sum;
  }

  /** Computes the inverse where the factor's transpose has entries, at twice the cost of the factor. */
  invertOnPattern(): void {
    const { order, tailOrder, tailInverse, inverse } = this;
    const { head } = this.pattern;
    if (tailOrder > 0) invertFromCholesky(tailInverse, this.tail, tailOrder);
    for (let i = 0; head > 0 && i < tailOrder; i++) {
      inverse.set(tailInverse.subarray(i * tailOrder, (i + 1) * tailOrder), (head + i) * order + head);
    }
    slackKernels().invertSlackOnPattern(...this.shape, inverse.byteOffset, this.work);
  }

  /** Completes what `invertOnPattern` began. */
  invertEverywhere(): void {
    slackKernels().invertSlack(...this.shape, this.inverse.byteOffset);
  }

  /** Turns the whole inverse W into W - W D W. D has `entries` in one triangle, at pairs of indices. Both in the arena. */
  correctInverse(places: Int32Array, entries: Float64Array): void {
    const change = [entries.length, places.byteOffset, entries.byteOffset];
    inParallel("correctSlackInverse", this.parts, ...this.shape, this.inverse.byteOffset, ...change, this.work);
  }
}

/** For each sparse row, the pairs (position, end of its column) of its entries left of the diagonal. */
function rowLinks({ head, start, rows }: FactorPattern): { linkStart: Int32Array; links: Int32Array } {
  const forEachEntry = (visit: (position: number, end: number) => void): void => {
    for (let j = 0; j < head; j++)
      for (let p = start[j] + 1; p < start[j + 1] && rows[p] < head; p++) visit(p, start[j + 1]);
  };
  const linkStart = new Int32Array(head + 1);
  forEachEntry((p) => linkStart[rows[p] + 1]++);
  for (let i = 0; i < head; i++) linkStart[i + 1] += linkStart[i];
  const links = new Int32Array(2 * linkStart[head]);
  const next = linkStart.slice();
  forEachEntry((p, end) => {
    const at = 2 * next[rows[p]]++;
    links[at] = p;
    links[at + 1] = end;
  });
  return { linkStart, links };
}
