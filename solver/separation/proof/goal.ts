import type { Box } from "../../model/graph";
import type { Peak } from "../scan";

export interface ProofGoal {
  /** The bound to prove. */
  aim: number;
  /** At least `aim`: what is accepted of a box whose enclosure cannot shrink further. */
  ceiling: number;
  /** Multiplies the budget of work, which is about five seconds' worth. */
  effort?: number;
}

export type Proof =
  | { kind: "proved"; bound: number }
  /** The function is above the aim by more than rounding, or undefined. */
  | { kind: "exceeded"; peak: Peak }
  /** `bound` holds all the same, but may be infinite. `region` is the worst box left. */
  | { kind: "undecided"; bound: number; region: Box };
