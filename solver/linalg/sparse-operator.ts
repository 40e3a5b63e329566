import { kernelExports, type Arena } from "./kernels/arena";
import { openScratch } from "./kernels/scratch";
import type { SymmetricOperator } from "./pencil/pencil";
import type { SparseMatrix } from "./sparse";

/** The Chebyshev polynomial that stays within ±1 on centre ± radius. */
export interface Filter {
  readonly centre: number;
  readonly radius: number;
  readonly degree: number;
}

interface ChebyshevKernels {
  recurEight(...args: number[]): void;
  interleaveEight(order: number, count: number, vectors: number, lines: number): void;
  separateEight(order: number, count: number, lines: number, vectors: number): void;
}

/** A sparse symmetric matrix in the kernels' memory, which multiplies eight vectors at a time. */
export class SparseOperator implements SymmetricOperator {
  readonly order: number;
  readonly work: number;
  private readonly start: Int32Array;
  private readonly offset: Int32Array;
  private readonly value: Float64Array;
  /** Where each entry is in the lower triangle. */
  private readonly source: Int32Array;

  constructor(
    private readonly lower: SparseMatrix,
    arena: Arena,
  ) {
    const order = (this.order = lower.rows);
    const forEntries = (visit: (i: number, j: number, slot: number) => void): void => {
      for (let i = 0; i < order; i++)
        for (let slot = lower.start[i]; slot < lower.start[i + 1]; slot++) {
          visit(i, lower.column[slot], slot);
          if (lower.column[slot] !== i) visit(lower.column[slot], i, slot);
        }
    };
    const start = (this.start = arena.ints(order + 1));
    forEntries((i) => start[i + 1]++);
    for (let i = 0; i < order; i++) start[i + 1] += start[i];
    const entries = start[order];
    // In the multiplications of plain code, which is what `work` is compared with.
    this.work = entries / 4;
    [this.offset, this.value, this.source] = [arena.ints(entries), arena.floats(entries), new Int32Array(entries)];
    const next = start.slice();
    forEntries((i, j, slot) => {
      this.offset[next[i]] = 64 * j;
      this.source[next[i]++] = slot;
    });
    this.refresh();
  }

  /** Reads the values of the triangle again. */
  refresh(): void {
    const { value, source, lower } = this;
    for (let p = 0; p < source.length; p++) value[p] = lower.value[source[p]];
  }

  multiply(out: Float64Array, vectors: Float64Array, count: number): void {
    const product = out.subarray(0, count * this.order);
    product.set(vectors.subarray(0, product.length));
    this.filter(product, { centre: 0, radius: 1, degree: 1 });
  }

  /** Multiplies the vectors by the polynomial of the matrix, in place. */
  filter(vectors: Float64Array, { centre, radius, degree }: Filter): void {
    const { order } = this;
    const kernels = kernelExports<ChebyshevKernels>();
    const scratch = openScratch();
    const address = scratch.input(vectors);
    const lines = 64 * Math.ceil(scratch.zeroed(16 * order + 8) / 64);
    let [current, previous] = [lines, lines + 64 * order];
    const [start, offset, value] = [this.start, this.offset, this.value].map((array) => array.byteOffset);
    for (let first = 0; first < vectors.length / order; first += 8) {
      const [count, group] = [Math.min(8, vectors.length / order - first), address + 8 * first * order];
      kernels.interleaveEight(order, count, group, current);
      for (let k = 0; k < degree; k++) {
        const alpha = (k === 0 ? 1 : 2) / radius;
        kernels.recurEight(order, start, offset, value, alpha, -alpha * centre, k === 0 ? 0 : -1, current, previous);
        [current, previous] = [previous, current];
      }
      kernels.separateEight(order, count, current, group);
    }
    scratch.copyOut(address, vectors);
  }
}
