/** What an oracle call showed about the model. */
export interface StepReport {
  readonly predicted: number;
  /** The actual decrease, as a share of the predicted one. */
  readonly ratio: number;
  /** The new cut's error at the centre. */
  readonly cutError: number;
}

const SMALLEST = 1e-150;
const LARGEST = 1e150;

/** Kiwiel's proximity control: t moves to where a parabola through the last step has its minimum, with safeguards. */
export class ProximityControl {
  /** Serious steps in a row at this t, or if negative, null steps. */
  private streak = 0;
  /** Set once t had to be enlarged at this centre. Lowering it again could cycle. */
  private isHeld = false;

  constructor(
    public t: number,
    readonly isFixed = false,
  ) {}

  afterSeriousStep({ ratio }: StepReport): void {
    const factor = ratio >= 0.5 && this.streak > 0 ? interpolated(ratio) : this.streak > 3 ? 2 : 1;
    this.streak = factor === 1 ? Math.max(this.streak + 1, 1) : 1;
    this.isHeld = false;
    if (!this.isFixed) this.scale(factor);
  }

  afterNullStep({ predicted, ratio, cutError }: StepReport): void {
    const isTooFar = cutError > 10 * predicted && this.streak < -3 && !this.isHeld;
    this.streak = isTooFar ? -1 : Math.min(this.streak - 1, -1);
    if (isTooFar && !this.isFixed) this.scale(interpolated(ratio));
  }

  /** Tenfold, and null steps at this centre leave it so. False if t can grow no more. */
  enlarge(): boolean {
    this.isHeld = true;
    this.scale(10);
    return this.t < LARGEST;
  }

  scale(factor: number): void {
    this.t = Math.min(LARGEST, Math.max(SMALLEST, this.t * factor));
  }
}

function interpolated(ratio: number): number {
  return ratio >= 0.95 ? 10 : Math.max(0.1, 0.5 / (1 - ratio));
}
