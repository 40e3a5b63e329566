import type { State } from "./state";
import type { Stepper } from "./stepper";

/**
 * A barrier problem counts as solved at an error of `accuracy` times mu. Then mu falls, at most `cuts` times in an
 * iteration and each time to no less than `share`. Curved cones recover slowly from a point off the central path.
 */
const PACE = { flat: { accuracy: 10, cuts: 2, share: 1e-4 }, curved: { accuracy: 2, cuts: 1, share: 0.05 } };
const LEAST_MU = 1e-30;
/** After this many steps within rounding error, a barrier problem is as solved as it can be. */
const MOST_NEGLIGIBLE_STEPS = 4;
const SHORT_STEP = 0.1;
const MOST_RAISES = 10;

/** The weight mu of the barrier, and the rule that changes it. */
export class BarrierWeight {
  private readonly pace: typeof PACE.flat;
  private shortSteps = 0;
  private raises = 0;

  constructor(
    private readonly state: State,
    private readonly stepper: Stepper,
    private readonly tol: number,
    public mu: number,
  ) {
    this.pace = stepper.hasCurvedCones ? PACE.curved : PACE.flat;
  }

  get isCentered(): boolean {
    return this.state.barrierError(this.mu) <= this.pace.accuracy * this.mu;
  }

  /** Given the length of the last step. */
  update(step: number): void {
    const { state, stepper, pace } = this;
    this.shortSteps = step > 0 && step < SHORT_STEP ? this.shortSteps + 1 : 0;
    // Too near a curved boundary the iterates crawl along it. A stronger barrier lifts them off.
    if (stepper.hasCurvedCones && this.shortSteps >= 2 && this.raises++ < MOST_RAISES) return this.set(10 * this.mu);
    const enough = (0.1 * this.tol * state.objectiveUnit) / Math.max(1, state.cones.degree);
    for (let cut = 0; cut < pace.cuts && (this.isCentered || stepper.negligibleSteps >= MOST_NEGLIGIBLE_STEPS); cut++) {
      const { mu } = this;
      this.set(Math.max(Math.min(0.2 * mu, Math.max(mu ** 1.5, enough)), pace.share * mu, LEAST_MU));
    }
  }

  private set(mu: number): void {
    this.mu = mu;
    this.shortSteps = this.stepper.negligibleSteps = 0;
    this.stepper.filter.clear();
  }
}
