import { kernelExports, type Arena } from "../../../../linalg/kernels/arena";

/** The order, the number of sparse columns, and the addresses of their starts, rows and values. */
export type FactorArguments = readonly [n: number, head: number, start: number, rows: number, values: number];

interface SlackKernels {
  factorSlackHead(...args: [...FactorArguments, linkStart: number, links: number, work: number]): number;
  invertSlackOnPattern(...args: [...FactorArguments, inverse: number, work: number]): void;
  invertSlack(...args: [...FactorArguments, inverse: number]): void;
}

export function slackKernels(): SlackKernels {
  return kernelExports<SlackKernels>();
}

/** Copies a list into the arena, and returns its address. */
export function placed(arena: Arena, list: Int32Array | Float64Array): number {
  const copy = list instanceof Int32Array ? arena.ints(list.length) : arena.floats(list.length);
  copy.set(list);
  return copy.byteOffset;
}
