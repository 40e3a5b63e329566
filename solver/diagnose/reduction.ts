import type { ConicProblem } from "../forms/conic/problem";
import type { Solution } from "./workbench";

/** What came of writing out the equalities that a problem without an interior implies. */
export interface Reduction {
  /** Clauses for the user that say what every feasible point must do. */
  readonly forced: string[];
  readonly steps: number;
  /** For a finite cone program, the program that was reduced. */
  readonly conic?: ConicProblem;
  readonly outcome:
    { readonly kind: "solved" | "infeasible"; readonly solution: Solution } | { readonly kind: "unreduced" };
}

export const UNREDUCED: Reduction = { forced: [], steps: 0, outcome: { kind: "unreduced" } };
