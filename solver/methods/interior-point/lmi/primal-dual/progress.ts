import type { Standing } from "./path";

/** An iteration counts as progress if it brings a measure below this share of its best value. */
const GAIN = 0.9;
const PATIENCE = 6;
/** Below this error only rounding stops progress, and waiting does not help. */
const NEAR = 1e-6;
const NEAR_PATIENCE = 3;
/** Complementarity grows without bound if either side is infeasible. */
const DIVERGENCE = 1e4;

/** Tells when a run should give way to the embedding, which alone can prove infeasibility. */
export class Progress {
  private first?: Standing;
  private leastError = Infinity;
  private leastShare = Infinity;
  private idle = 0;

  isStuckAt(now: Standing): boolean {
    const first = (this.first ??= now);
    // The relative gap says little early on, when the objectives are far from their limit.
    const share = Math.max(
      now.mu / first.mu,
      now.primalResidual / first.primalResidual,
      now.dualResidual / Math.max(1, first.dualResidual),
    );
    this.idle++;
    if (now.error < GAIN * this.leastError) [this.leastError, this.idle] = [now.error, 0];
    const isNear = this.leastError < NEAR;
    if (!isNear && share < GAIN * this.leastShare) [this.leastShare, this.idle] = [share, 0];
    return !(share < DIVERGENCE) || this.idle >= (isNear ? NEAR_PATIENCE : PATIENCE);
  }
}
