import type { Location } from "../../base/finding";
import { InputError } from "../../base/input-error";
import { LIMITS } from "../../base/limits";
import { nodeCount } from "../../model/build";
import { Allowance, ENTRIES_PER_UNIT, FLOPS_PER_UNIT, metered, type Shares } from "../../model/work";

const QUICK_SHARES: Shares = { total: 4e6, most: 1.5e6, least: 2e4 };
/** What the loops of a quick check may spend in all, and what each may spend at the least. */
const LOOP_WORK = 8e5;
const LEAST_LOOP_WORK = 300;
const WORK_BETWEEN_POLLS = 5e4;

/** Counts the work of building a model, so that no text can keep the checker busy for good. */
export class WorkMeter {
  /** Whether the statement at hand holds a sketch: a value with the right shape whose numbers were not worked out. */
  hasSketch = false;
  private nextPoll = 0;
  private nodesBefore = 0;

  /** `poll` is called now and then, and may throw to stop the work. */
  constructor(
    readonly quick: boolean,
    private readonly poll?: () => void,
    private readonly allowance = new Allowance(quick ? QUICK_SHARES : undefined),
  ) {}

  get spent(): number {
    return this.allowance.spent;
  }

  /** What a loop that starts now may cost before only its ends are looked at. It shrinks as the check goes on. */
  get loopShare(): number {
    return this.quick ? Math.max(LEAST_LOOP_WORK, (LOOP_WORK - this.spent) / 4) : Infinity;
  }

  /** Throws Skipped if a quick check has no time for the statement. */
  runStatement(elaborate: () => void): void {
    this.hasSketch = false;
    this.nodesBefore = nodeCount();
    this.allowance.beginTask();
    if (this.quick) metered((work) => this.allowance.spend(work), elaborate);
    else elaborate();
  }

  /** For work that is known to end, such as going over a family once more. No limit and no poll stops it. */
  unmetered(work: () => void): void {
    const { nextPoll } = this;
    this.nextPoll = Infinity;
    try {
      work();
    } finally {
      this.nextPoll = nextPoll;
    }
  }

  spend(work: number, at: Location): void {
    this.allowance.spend(work);
    if (this.allowance.spent >= this.nextPoll) this.settle(at);
  }

  /** For arrays, whose entries cost far less than a step of the interpreter. */
  spendOnEntries(entries: number, at: Location): void {
    this.spend(entries / ENTRIES_PER_UNIT, at);
  }

  /** For a product or a factorization on the kernels. */
  spendOnFlops(flops: number, at: Location): void {
    this.spend(flops / FLOPS_PER_UNIT, at);
  }

  private settle(at: Location): void {
    if (this.spent > LIMITS.buildWork || nodeCount() - this.nodesBefore > LIMITS.expandedItems) {
      throw new InputError(
        "limit",
        "This is too large to write out. Use smaller ranges, or whole-array operations in place of generators.",
        at,
      );
    }
    this.nextPoll = this.spent + WORK_BETWEEN_POLLS;
    this.poll?.();
  }
}
