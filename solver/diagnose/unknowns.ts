import { FILE_START } from "../base/input-error";
import * as build from "../model/build";
import type { Node } from "../model/graph";
import type { Instance } from "../model/instance";
import { atMost, auxiliaryBlock, newVariable, variantOf, writtenBlocks } from "./variants";

/** All the unknowns of an instance as one vector. */
export function unknownsNode(instance: Instance): Node {
  return build.variableNode({ ...newVariable(instance, instance.unknowns), offset: 0 });
}

/** Within this, the rounding error of a term is still below the accuracy of a margin. */
const BOX_RADIUS = 1e5;

/** For a problem whose iterates run off until rounding takes over. */
export function withinBox(instance: Instance): Instance {
  const at = FILE_START;
  const share = build.times(build.scalar(1 / BOX_RADIUS, at), unknownsNode(instance), at);
  const sides = [atMost(build.scalar(-1, at), share), atMost(share, build.scalar(1, at))];
  return variantOf(instance, { blocks: [...writtenBlocks(instance), ...sides.map(auxiliaryBlock)] });
}

/** The positions of the unknowns that the user declared. */
export function decisionColumns({ model }: Instance): number[] {
  return model.variables
    .filter(({ role }) => role !== "stand-in")
    .flatMap(({ offset, count }) => Array.from({ length: count }, (_, k) => offset + k));
}
