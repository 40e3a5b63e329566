import { Evaluator } from "../../model/evaluate";
import type { Instance } from "../../model/instance";
import type { Peak } from "../../separation/scan";
import { isOverContinuum, violationScanner, type ContinuumBlock } from "../../separation/violation";
import { shortfalls, typicalSize } from "../../verify/feasibility";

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

/** The separation oracle that the semi-infinite methods share. */
export class Oracle {
  readonly blocks: readonly ContinuumBlock[];
  private readonly sizes = new Map<ContinuumBlock, number>();

  constructor(private readonly instance: Instance) {
    this.blocks = instance.blocks.filter(isOverContinuum);
  }

  /** The peaks that may violate by more than `floor`, and the highest of each block; the worst first. */
  scan(x: Float64Array, floor: number): Violation[] {
    const found = this.blocks.flatMap((block) => {
      const size = this.sizeOf(block, x);
      return violationScanner(block)
        .peaks(x, floor * size, 1e-15 * size)
        .map((peak) => this.violation(block, peak, x));
    });
    return found.sort((a, b) => (a.relative === b.relative ? 0 : b.relative - a.relative));
  }

  /** The slower, finer search that the verifier will make. A method asks for it before it stops. */
  closeLook(x: Float64Array, floor: number): Violation[] {
    const found = shortfalls(this.instance, new Evaluator(x)).flatMap(({ block, point, amount }) =>
      point && isOverContinuum(block)
        ? [{ block, point, value: amount, relative: amount / this.sizeOf(block, x) }]
        : [],
    );
    return found.filter(({ relative }) => relative > floor);
  }

  private violation(block: ContinuumBlock, { point, entry, value }: Peak, x: Float64Array): Violation {
    return { block, point, entry, value, relative: value / this.sizeOf(block, x) };
  }

  private sizeOf(block: ContinuumBlock, x: Float64Array): number {
    let size = this.sizes.get(block);
    if (size === undefined)
      this.sizes.set(block, (size = Math.min(1, typicalSize(block, new Evaluator(x.map(() => 1))))));
    return size;
  }
}
