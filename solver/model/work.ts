// Whatever builds, evaluates or lowers the graph announces its work here, before doing it. Nobody listens in a solve;
// a check while typing does, and breaks off what would take long. A unit is about one step of the interpreter.

/** Entries of an array, and operations of a product or a factorization on the kernels, to one unit. */
export const ENTRIES_PER_UNIT = 8;
export const FLOPS_PER_UNIT = 200;

/** Leaves something unchecked without a word: it rests on a statement that is wrong, or there is no time for it. */
export class Skipped extends Error {}

let listener: ((work: number) => void) | undefined;

export function announceWork(work: number): void {
  listener?.(work);
}

export function announceEntries(entries: number): void {
  listener?.(entries / ENTRIES_PER_UNIT);
}

export function announceFlops(flops: number): void {
  listener?.(flops / FLOPS_PER_UNIT);
}

/** Runs a task that does not wait. `spend` may throw to stop it. */
export function metered<T>(spend: (work: number) => void, task: () => T): T {
  const outer = listener;
  listener = spend;
  try {
    return task();
  } finally {
    listener = outer;
  }
}

export interface Shares {
  readonly total: number;
  readonly most: number;
  /** Cheap tasks still run once costly ones have used up the total. */
  readonly least: number;
}

/** An amount of work that a series of tasks share. */
export class Allowance {
  spent = 0;
  private limit = Infinity;

  /** Without shares, every task runs to its end. */
  constructor(private readonly shares?: Shares) {}

  beginTask(): void {
    const { shares, spent } = this;
    if (shares) this.limit = spent + Math.max(shares.least, Math.min(shares.most, shares.total - spent));
  }

  /** Work that is refused is not done, and so does not count. */
  spend(work: number): void {
    if (this.spent + work > this.limit) throw new Skipped();
    this.spent += work;
  }

  /** Undefined if the task needs more than its share. */
  attempt<T>(task: () => T): T | undefined {
    if (!this.shares) return task();
    this.beginTask();
    try {
      return metered((work) => this.spend(work), task);
    } catch (error) {
      if (error instanceof Skipped) return undefined;
      throw error;
    }
  }
}
