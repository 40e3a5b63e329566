import type { Mix } from "./model";

/** The shares of the predicted decrease that move the centre, that halve the weight, and that count as none. */
export const DESCENT = 0.1;
const GOOD = 0.5;
const POOR = 1e-3;
const NULL_STEPS = 10;
/** In units of |Z| / |X|, which makes the rule blind to the scale of the data. */
const WEIGHTS = { least: 1e-5, first: 10, most: 100 };

/** The weight α of the proximal term. */
export class Weight {
  value: number;
  private nullSteps = 0;

  constructor(
    private readonly unit: number,
    private readonly fixed: number,
  ) {
    this.value = fixed || WEIGHTS.first * unit;
  }

  /** `achieved` is the decrease as a share of the prediction, and `growth` is |X| in the unit's terms. */
  update(achieved: number, growth: number): void {
    this.nullSteps = achieved >= DESCENT ? 0 : this.nullSteps + 1;
    if (this.fixed) return;
    if (achieved >= GOOD) this.value = Math.max(this.value / 2, (WEIGHTS.least * this.unit) / Math.max(1, growth));
    else if (achieved <= POOR && this.nullSteps >= NULL_STEPS) {
      this.value = Math.min(2 * this.value, WEIGHTS.most * this.unit);
      this.nullSteps = 0;
    }
  }
}

/** Steps in a row that must point the same way before the rank moves. */
const PATIENCE = 4;
/** The subproblem costs the sixth power of the model's order, so directions that only speed things up stop here. */
const ROOM = 18;

/** What the model holds. */
export class Rank {
  /** The rank of the slack, as far as the steps show it. */
  used = 1;
  private streak = 0;

  constructor(
    private readonly fixed: number,
    private readonly fixedPast: number,
    private readonly most: number,
  ) {
    this.used = fixed || 1;
  }

  /** Eigenvectors of the trial point: r_c. */
  get current(): number {
    return this.fixed || Math.min(this.used + 1, this.most);
  }

  /** Directions of the last step: r_p. */
  get past(): number {
    return this.fixed ? this.fixedPast : Math.max(0, Math.min(this.used, ROOM - this.current));
  }

  /** How many of those also bring their gradient, and their place one step earlier. */
  get turning(): number {
    return this.fixed ? 0 : Math.max(0, Math.min(this.past, (ROOM - this.current - this.past) >> 1));
  }

  /** A direction is in use if it weighs more than the error of the step, which the unused ones only soak up. */
  update({ directions, beyond }: Mix, error: number): void {
    if (this.fixed) return;
    const floor = Math.max(error, 1e-7 * directions[0].value);
    const seen = Math.max(1, directions.filter(({ value }) => value > floor).length);
    // What the model has no room for collects in the aggregate.
    const trend = beyond > 5 * floor ? 1 : Math.sign(seen - this.used);
    this.streak = trend === Math.sign(this.streak) ? this.streak + trend : trend;
    if (Math.abs(this.streak) < PATIENCE) return;
    this.used = Math.min(this.used + trend, this.most);
    this.streak = 0;
  }
}
