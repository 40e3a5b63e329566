import * as build from "../model/build";
import type { Node } from "../model/graph";
import type { Instance } from "../model/instance";
import { newVariable } from "./variants";

/** All the unknowns of an instance as one vector. */
export function unknownsNode(instance: Instance): Node {
  return build.variableNode({ ...newVariable(instance, instance.unknowns), offset: 0 });
}

/** The positions of the unknowns that the user declared. */
export function decisionColumns({ model }: Instance): number[] {
  return model.variables
    .filter(({ role }) => role !== "stand-in")
    .flatMap(({ offset, count }) => Array.from({ length: count }, (_, k) => offset + k));
}
