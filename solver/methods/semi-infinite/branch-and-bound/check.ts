import type { Steps } from "../../../base/steps";
import { violationScanner, type ContinuumBlock } from "../../../separation/violation";
import { proverOf } from "../../../verify/certify";
import type { Oracle, Violation } from "../oracle";

/** What Algorithm 2.1 says of one block at one point. */
export interface Enclosure {
  /** The most violated index that is known. */
  readonly worst: Violation;
  /** A proved bound on the violation at every index, negative for a margin; infinite if there is none. */
  readonly bound: number;
}

/** The bound may exceed the worst known value by this share of it. A tighter one costs boxes and gains little. */
const LOOSENESS = 0.25;
const MOST_ATTEMPTS = 40;

/** Branch and bound over the index boxes. The scan gives it the first incumbent. */
export function* enclose(oracle: Oracle, x: Float64Array, first: Violation, accuracy: number): Steps<Enclosure> {
  const { block } = first;
  const room = accuracy * oracle.sizeOf(block);
  let worst = first;
  for (let attempt = 0; attempt < MOST_ATTEMPTS && worst.value < Infinity; attempt++) {
    const aim = worst.value + LOOSENESS * Math.abs(worst.value) + room;
    const proof = yield* proverOf(block).prove(x, { aim, ceiling: aim + 100 * room });
    if (proof.kind === "proved") return { worst, bound: proof.bound };
    if (proof.kind === "undecided") break;
    worst = oracle.violation(block, proof.peak);
    violationScanner(block).watch(worst.point);
  }
  return { worst, bound: Infinity };
}

/** The highest peak that the scan finds in each block; the worst first. */
export function worstOfEachBlock(oracle: Oracle, x: Float64Array): Violation[] {
  const worst = new Map<ContinuumBlock, Violation>();
  for (const peak of oracle.scan(x, 0)) if (!worst.has(peak.block)) worst.set(peak.block, peak);
  return [...worst.values()];
}
