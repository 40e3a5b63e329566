import { euclideanNorm } from "../../base/vectors";
import { choleskyInto } from "../../linalg/dense";
import { unpackSymmetric } from "../../linalg/packed";
import type { ConeBlock, ProductCone } from "../interior-point/cones/product";

function logDeterminant(block: ConeBlock, s: Float64Array): number {
  const { first, end } = block;
  let sum = 0;
  if (block.kind === "nonnegative") for (let i = first; i < end; i++) sum += Math.log(s[i]);
  if (block.kind === "second-order") {
    const tail = euclideanNorm(s.subarray(first, end), 1);
    sum = (Math.log(s[first] - tail) + Math.log(s[first] + tail)) / 2;
  }
  if (block.kind === "semidefinite") {
    const factor = unpackSymmetric(s.subarray(first, end), block.order);
    if (!choleskyInto(factor, factor, block.order)) return NaN;
    for (let i = 0; i < block.order; i++) sum += 2 * Math.log(factor[i * (block.order + 1)]);
  }
  return sum;
}

/** The logarithmic barrier, whose gradient is minus the Jordan inverse of s. Not finite outside the cones. */
export function barrierOf(cones: ProductCone, s: Float64Array): number {
  let sum = 0;
  for (const block of cones.blocks) sum -= logDeterminant(block, s);
  return sum;
}
