import { dot } from "../../../base/vectors";
import type { Settings } from "./options";
import type { Triple } from "./triangle";

/** A subgradient, or a mix of them, as seen from the current point. */
export class Cut {
  readonly slope: Float64Array;
  /** How far the cut lies below the function at the point. */
  offset = 0;
  /** No less than the mean distance to where the subgradients were taken. */
  distance = 0;
  /** The mean of the errors that the oracle declared. */
  doubt = 0;

  constructor(
    n: number,
    private readonly settings: Pick<Settings, "distanceWeight" | "distancePower">,
  ) {
    this.slope = new Float64Array(n);
  }

  get locality(): number {
    const { distanceWeight, distancePower } = this.settings;
    const remoteness = distanceWeight && distanceWeight * this.distance ** distancePower;
    return Math.max(Math.abs(this.offset) + this.doubt, remoteness);
  }

  copy(other: Cut): void {
    this.slope.set(other.slope);
    this.offset = other.offset;
    this.distance = other.distance;
    this.doubt = other.doubt;
  }

  /** This cut may be one of the three. */
  mix([p, q, r]: Triple, [a, b, c]: readonly Cut[]): void {
    const { slope } = this;
    const [first, second, third] = [a.slope, b.slope, c.slope];
    for (let j = 0; j < slope.length; j++) slope[j] = p * first[j] + q * second[j] + r * third[j];
    this.offset = p * a.offset + q * b.offset + r * c.offset;
    this.distance = p * a.distance + q * b.distance + r * c.distance;
    this.doubt = p * a.doubt + q * b.doubt + r * c.doubt;
  }

  /** The point moves by `step`, which has this length, and the value changes by `change`. */
  follow(step: Float64Array, length: number, change: number): void {
    this.offset += change - dot(this.slope, step);
    this.distance += length;
  }
}
