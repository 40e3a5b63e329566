import { Arena, kernelExports } from "./kernels/arena";
import type { PivotGuard } from "./ldl";
import { type Supernodes, WIDEST_PANEL } from "./supernodes";

/** The exports of `assembly/supernodal.ts`. Arrays are byte addresses. */
interface LdlKernels {
  selectLdl(count: number, ...arrays: number[]): void;
  guardLdl(signs: number, threshold: number, substitute: number, allowsEitherSign: boolean): void;
  factorLdl(values: number, destinations: number, count: number, ...arrays: number[]): void;
  solveLdl(x: number): void;
}

/** A supernodal factorization in the kernels' memory. The kernels work on the one constructed last. */
export class Panels {
  /** The pivots, and then the panels of L. */
  readonly numbers: Float64Array;
  /** A right-hand side in `solve`; in `factor`, the size of each pivot's terms, or -1 if it was replaced. */
  readonly work: Float64Array;
  private readonly arena = new Arena();
  private readonly kernels: LdlKernels;
  private readonly values: Float64Array;
  private readonly signs: Int32Array;
  private readonly destinations: number;
  private readonly owners: number;
  private readonly integers: number;

  constructor(
    private readonly order: Int32Array,
    { count, firstColumn, rowStart, panelStart, rows, owner, destination }: Supernodes,
  ) {
    const { arena } = this;
    const size = order.length;
    const copy = (source: Int32Array): number => {
      const target = arena.ints(source.length);
      target.set(source);
      return target.byteOffset;
    };
    this.numbers = arena.floats(size + panelStart[count]);
    this.work = arena.floats(size);
    this.values = arena.floats(destination.length);
    this.signs = arena.ints(size);
    this.destinations = copy(destination);
    this.owners = copy(owner);
    this.integers = arena.ints(size + 3 * count).byteOffset;
    const structure = [firstColumn, rowStart, panelStart, rows].map(copy);
    const scratch = arena.floats(16 + 4 * WIDEST_PANEL).byteOffset;
    const pivots = this.numbers.byteOffset;
    this.kernels = kernelExports();
    this.kernels.selectLdl(count, ...structure, pivots + 8 * size, pivots, scratch);
  }

  factor(entries: Float64Array, guard?: PivotGuard): void {
    const { kernels, order, signs, values, work } = this;
    values.set(entries);
    this.numbers.fill(0);
    if (guard) {
      for (let i = 0; i < order.length; i++) signs[i] = guard.signs[order[i]];
      kernels.guardLdl(signs.byteOffset, guard.threshold, guard.substitute, guard.allowsEitherSign ?? false);
    } else kernels.guardLdl(0, 0, 0, false);
    kernels.factorLdl(values.byteOffset, this.destinations, values.length, this.owners, work.byteOffset, this.integers);
  }

  solve(x: Float64Array): void {
    const { order, work } = this;
    for (let i = 0; i < order.length; i++) work[i] = x[order[i]];
    this.kernels.solveLdl(work.byteOffset);
    for (let i = 0; i < order.length; i++) x[order[i]] = work[i];
  }

  release(): void {
    this.arena.release();
  }
}
