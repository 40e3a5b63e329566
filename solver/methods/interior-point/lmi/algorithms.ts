import { DUAL_SCALING } from "./dual-scaling/algorithm";
import { PRIMAL_DUAL } from "./primal-dual/algorithm";
import type { LmiAlgorithm } from "./problem";

/** In the order in which they are tried. */
export const LMI_ALGORITHMS: readonly LmiAlgorithm[] = [DUAL_SCALING, PRIMAL_DUAL];
