import type { Oracle } from "./oracle";
import type { Relaxation, Solved } from "./relaxation";

/** A point at which the scan finds every constraint over a continuum to hold with a relative `margin`. */
export interface Anchor {
  readonly x: Float64Array;
  readonly cost: number;
  readonly margin: number;
}

/** Small margins keep the anchor near the optimum, where the working set already describes the constraints. */
const MARGINS = [1e-5, 1e-7];
const MOST_ROUNDS = 10;

/** Solves the problem with its continua tightened, roughly. The working set is left as it was. */
export async function findAnchor(
  relaxation: Relaxation,
  oracle: Oracle,
  tol: number,
  ridge: number,
): Promise<Anchor | undefined> {
  if (oracle.blocks.some(({ cone }) => cone === "zero")) return undefined;
  const working = [...relaxation.working];
  try {
    for (const margin of MARGINS) {
      for (let round = 0; round < MOST_ROUNDS; round++) {
        const solved = await relaxation.solve(tol, { margin, ridge });
        if (solved.kind === "interrupted") return undefined;
        // Tightening changes no ray, so a subproblem that is unbounded here was so before, but for rounding.
        if (solved.kind === "unbounded" && ridge === 0) ridge = margin ** 2;
        else if (solved.kind !== "solved") break;
        if (solved.kind !== "solved") continue;
        const peaks = oracle
          .scan(solved.x, -margin)
          .filter(({ relative }, rank) => rank === 0 || relative > -margin / 2);
        if (peaks[0]?.relative <= -margin / 2) return { x: solved.x, cost: solved.cost, margin: -peaks[0].relative };
        if (peaks.filter((peak) => relaxation.add(peak)).length === 0) break;
      }
    }
    return undefined;
  } finally {
    relaxation.working = working;
  }
}

/**
 * The point on the way to the anchor at which, by convexity, a violation of `top` has become a margin of `depth`.
 * Undefined if that would raise the cost by more than the relative `allowance`.
 */
export function movedInside(
  { x, cost }: Solved,
  top: number,
  anchor: Anchor,
  depth: number,
  allowance: number,
): Float64Array | undefined {
  const share = Math.min(1, (top + depth) / (top + anchor.margin));
  if (share * (anchor.cost - cost) > allowance * Math.max(1, Math.abs(cost))) return undefined;
  return x.map((value, j) => value + share * (anchor.x[j] - value));
}
