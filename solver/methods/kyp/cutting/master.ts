import type { CutWeights, KypCut } from "./cut";

/**
 * slope'w + constant >= 0, with its largest slope scaled to 1. The master's unknowns w are those that the equalities
 * leave free, then a level for each block whose P has a cost.
 */
export interface MasterRow {
  readonly slope: Float64Array;
  readonly constant: number;
  /** The row is the cut times this. */
  readonly scale: number;
  readonly cut: KypCut;
}

export interface MasterSetup {
  readonly start: Float64Array;
  /** The slope of the objective in all unknowns, the levels too. */
  readonly objective: Float64Array;
  /** The user's linear inequalities, which are never dropped. */
  readonly given: readonly MasterRow[];
  /** By how much of their size they may be loosened, if they leave no interior. */
  readonly slack: number;
}

/** How far the optimum can lie below the best value. If `isBoxed`, that holds only inside the artificial box. */
export interface MasterBound {
  readonly gap: number;
  readonly weights: CutWeights;
  readonly isBoxed: boolean;
}

export type Proposal =
  | { readonly kind: "trial"; readonly w: Float64Array; readonly bound?: MasterBound }
  | { readonly kind: "contradiction"; readonly weights: CutWeights }
  /** The box was in the way and has grown. */
  | { readonly kind: "widened" }
  | { readonly kind: "stalled" };

/** Holds the cuts, and chooses the next trial point. */
export interface Master {
  readonly cutCount: number;
  readonly dropped: number;
  readonly radius: number;
  add(rows: readonly MasterRow[]): void;
  /** Takes a feasible point, with its levels, that is better than all before. */
  improve(w: Float64Array): void;
  propose(): Proposal;
  widen(): void;
  dispose?(): void;
}
