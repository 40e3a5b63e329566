import { Panels } from "./ldl-panels";
import { minimumDegreeOrder } from "./ordering";
import { EliminationTree, Supernodes } from "./supernodes";

/** What to do about a pivot that rounding, or a singular matrix, makes too small or of the wrong sign. */
export interface PivotGuard {
  /** The sign each pivot must have, by row of the matrix. */
  readonly signs: Int8Array;
  /** A pivot is lost if it is at most this fraction of the terms it was summed from... */
  readonly threshold: number;
  /** ...and is then set to this fraction of them. */
  readonly substitute: number;
  /** Keeps a pivot that is clearly of the other sign, so that the inertia is that of the matrix. */
  readonly allowsEitherSign?: boolean;
}

/** Above this many operations for each entry of the matrix, a second ordering costs little beside the factorization. */
const COSTLY = 2000;
/** The factor in operations that the more stable order may cost. */
const PRICE_OF_STABILITY = 10;

export interface Inertia {
  readonly positive: number;
  readonly negative: number;
  /** Pivots that the guard replaced or, without a guard, that are zero or not finite. */
  readonly lost: number;
}

/**
 * Only the factorization used last lies in the kernels' memory, which has no garbage collector. Any other waits in an
 * ordinary array, so that solves may interleave and a caller that never calls `release` leaks nothing.
 */
let resident: { readonly owner: SparseLdl; readonly panels: Panels } | undefined;

/**
 * Supernodal L D L' of a sparse symmetric matrix in a fixed fill-reducing order, which every quasi-definite matrix
 * allows. The constructor analyses the pattern, which is cheap enough to ask for `flops`; `factor` may be repeated.
 */
export class SparseLdl {
  /** The entries, in the order of the pattern given. The caller fills them before `factor`. */
  readonly values: Float64Array;
  readonly flops: number;
  readonly factorEntries: number;
  /** The rows in the order of their elimination. */
  readonly order: Int32Array;
  /** Of the last factorization, replaced ones included. NaN if it broke down. */
  negativePivots = 0;
  private readonly tree: EliminationTree;
  private supernodes: Supernodes | undefined;
  private waiting: Float64Array | undefined;

  /**
   * Entry k lies at (`first[k]`, `second[k]`), in either triangle. Only diagonal entries may repeat; they add up.
   * `hollow` marks the rows with next to nothing on the diagonal, which make poor first pivots.
   */
  constructor(
    readonly size: number,
    private readonly first: ArrayLike<number>,
    private readonly second: ArrayLike<number>,
    hollow?: Uint8Array,
  ) {
    this.values = new Float64Array(first.length);
    this.tree = chooseOrder(size, first, second, hollow);
    this.order = this.tree.order;
    this.flops = this.tree.flops;
    this.factorEntries = this.tree.entries;
  }

  factor(guard?: PivotGuard): Inertia {
    const panels = this.panels();
    panels.factor(this.values, guard);
    const { numbers: pivots, work: terms } = panels;
    const inertia = { positive: 0, negative: 0, lost: 0 };
    this.negativePivots = 0;
    for (let i = 0; i < this.size; i++) {
      const pivot = pivots[i];
      this.negativePivots += pivot < 0 ? 1 : Number.isFinite(pivot) ? 0 : NaN;
      if (terms[i] < 0 || pivot === 0 || !Number.isFinite(pivot)) inertia.lost++;
      else if (pivot > 0) inertia.positive++;
      else inertia.negative++;
    }
    return inertia;
  }

  /** Replaces a right-hand side by the solution. */
  solve(x: Float64Array): void {
    this.panels().solve(x);
  }

  /** Frees the factors now, not when the next factorization needs their place. */
  release(): void {
    this.waiting = undefined;
    if (resident?.owner !== this) return;
    resident.panels.release();
    resident = undefined;
  }

  private panels(): Panels {
    if (resident?.owner === this) return resident.panels;
    if (resident) {
      const { owner, panels } = resident;
      const numbers = panels.numbers.slice();
      owner.release();
      owner.waiting = numbers;
    }
    this.supernodes ??= new Supernodes(this.tree, this.first, this.second);
    const panels = new Panels(this.order, this.supernodes);
    if (this.waiting) panels.numbers.set(this.waiting);
    this.waiting = undefined;
    resident = { owner: this, panels };
    return panels;
  }
}

function chooseOrder(
  size: number,
  first: ArrayLike<number>,
  second: ArrayLike<number>,
  hollow?: Uint8Array,
): EliminationTree {
  const stable = new EliminationTree(minimumDegreeOrder(size, first, second, hollow), first, second);
  if (!hollow || stable.flops <= COSTLY * first.length) return stable;
  const free = new EliminationTree(minimumDegreeOrder(size, first, second), first, second);
  return PRICE_OF_STABILITY * free.flops < stable.flops ? free : stable;
}
