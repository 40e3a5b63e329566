import type { Location } from "../../base/finding";
import { InputError } from "../../base/input-error";
import { LIMITS } from "../../base/limits";
import { nodeCount } from "../../model/build";

/** Leaves a statement unchecked without a word: it rests on one that is wrong, or a quick check has no time for it. */
export class Skipped extends Error {}

/** A unit is about one arithmetic step of the interpreter. */
const QUICK_WORK_PER_STATEMENT = 2e6;
const QUICK_WORK = 1.2e7;
const QUICK_FLOOR = 2e4;
const WORK_PER_NODE = 12;
const WORK_BETWEEN_POLLS = 1e5;

/** Counts the work of building a model, so that no text can keep the checker busy for good. */
export class WorkMeter {
  private spent = 0;
  private statementLimit = Infinity;
  private nextPoll = 0;
  private nodesSeen = nodeCount();
  private nodes = 0;

  /** `poll` is called now and then, and may throw to stop the work. */
  constructor(
    readonly quick: boolean,
    private readonly poll?: () => void,
  ) {}

  beginStatement(): void {
    this.nodesSeen = nodeCount();
    this.nodes = 0;
    if (!this.quick) return;
    // Cheap statements are still checked once costly ones have used up the whole allowance.
    this.statementLimit =
      this.spent + Math.max(QUICK_FLOOR, Math.min(QUICK_WORK_PER_STATEMENT, QUICK_WORK - this.spent));
    this.nextPoll = 0;
  }

  spend(work: number, at: Location): void {
    this.spent += work;
    if (this.spent >= this.nextPoll) this.settle(at);
  }

  /** For arrays, whose entries cost far less than a step of the interpreter. */
  spendOnEntries(entries: number, at: Location): void {
    this.spend(entries / 8, at);
  }

  /** For a product or a factorization on the kernels. */
  spendOnFlops(flops: number, at: Location): void {
    this.spend(flops / 200, at);
  }

  private settle(at: Location): void {
    const made = nodeCount() - this.nodesSeen;
    this.nodesSeen += made;
    this.nodes += made;
    this.spent += made * WORK_PER_NODE;
    if (this.spent > this.statementLimit) throw new Skipped();
    if (this.spent > LIMITS.buildWork || this.nodes > LIMITS.expandedItems) {
      throw new InputError(
        "limit",
        "This is too large to write out. Use smaller ranges, or whole-array operations in place of generators.",
        at,
      );
    }
    this.nextPoll = this.spent + (this.quick ? QUICK_FLOOR / 4 : WORK_BETWEEN_POLLS);
    this.poll?.();
  }
}
