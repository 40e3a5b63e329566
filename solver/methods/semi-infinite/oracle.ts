import type { Instance } from "../../model/instance";
import type { Peak } from "../../separation/scan";
import { isOverContinuum, violationScanner, type ContinuumBlock } from "../../separation/violation";
import { typicalSize } from "../../verify/feasibility";

export interface IndexPoint {
  readonly block: ContinuumBlock;
  readonly point: Float64Array;
  /** For an entrywise block, the one entry that is meant; otherwise all are. */
  readonly entry?: number;
}

export interface Violation extends IndexPoint {
  readonly value: number;
  /** `value` over the size of the block's data, or over 1 if that is larger: the measure that the methods drive down. */
  readonly relative: number;
}

/** The quick half of separation, which the semi-infinite methods share. The other half is the proof. */
export class Oracle {
  readonly blocks: readonly ContinuumBlock[];

  constructor(private readonly instance: Instance) {
    this.blocks = instance.blocks.filter(isOverContinuum);
  }

  /** The peaks that may violate by more than `floor`, and the highest of each block; the worst first. */
  scan(x: Float64Array, floor: number): Violation[] {
    const found = this.blocks.flatMap((block) => {
      const size = this.sizeOf(block);
      return violationScanner(block)
        .peaks(x, floor * size, 1e-15 * size)
        .map((peak) => this.violation(block, peak));
    });
    return found.sort((a, b) => (a.relative === b.relative ? 0 : b.relative - a.relative));
  }

  violation(block: ContinuumBlock, { point, entry, value }: Peak): Violation {
    return { block, point, entry, value, relative: value / this.sizeOf(block) };
  }

  sizeOf(block: ContinuumBlock): number {
    return Math.min(1, typicalSize(block, this.instance.unknowns));
  }
}
