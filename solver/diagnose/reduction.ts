import type { Solution } from "./workbench";

/** What came of writing out the equalities that a problem without an interior implies. */
export interface Reduction {
  /** Clauses for the user that say what every feasible point must do. */
  readonly forced: string[];
  readonly steps: number;
  readonly outcome:
    { readonly kind: "solved" | "infeasible"; readonly solution: Solution } | { readonly kind: "unreduced" };
}
