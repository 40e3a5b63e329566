import type { Instance } from "../../model/instance";
import { dimensionOf } from "../../separation/region";
import { followersOf, isConvexAt, type Follower } from "./follower";
import { NONE } from "./index-terms";
import { MOST_INDEX_DIMENSIONS } from "../../separation/scan";

/** Below this, a search over the index set is as quick. */
const LEAST_DIMENSION = 5;

function hasFiniteBounds({ region }: Follower): boolean {
  return region.lower.every(Number.isFinite) && region.upper.every(Number.isFinite);
}

/** How the followers curve, if the problem is one for the bilevel methods. Convexity is judged at three points. */
export function kindOfFollowers(instance: Instance): "convex" | "nonconvex" | undefined {
  const widest = instance.blocks.reduce((most, { domain }) => Math.max(most, domain ? dimensionOf(domain) : 0), 0);
  if (widest < LEAST_DIMENSION) return undefined;
  const followers = followersOf(instance);
  if (!followers.some(({ terms }) => terms.some(({ second }) => second !== NONE))) return undefined;
  if (widest <= MOST_INDEX_DIMENSIONS && !followers.every(hasFiniteBounds)) return undefined;
  const probes = [0, 1, -1].map((value) => instance.bounds.clamped(new Float64Array(instance.unknowns).fill(value)));
  return followers.every((follower) => probes.every((x) => isConvexAt(follower, x))) ? "convex" : "nonconvex";
}
