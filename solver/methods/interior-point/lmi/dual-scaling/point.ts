import { dot } from "../../../../base/vectors";
import { addScaled, combine, setScaled } from "../../../../linalg/vector";
import type { Barrier } from "./barrier";

const BACKTRACK = 0.6;
const MAX_TRIALS = 24;
/** A step that gains this share of what its slope promises is not worth shortening. */
const GOOD_GAIN = 0.2;

/** The Newton step at x for mu, and the objective, less the constant, of the multiplier X = mu (W - W dS W). */
export interface Estimate {
  readonly x: Float64Array;
  readonly step: Float64Array;
  readonly mu: number;
  readonly value: number;
}

/** A step, the fall of the gradient over it, and that fall solved with the Schur factor. */
interface Secant {
  readonly step: Float64Array;
  readonly change: Float64Array;
  readonly solved: Float64Array;
  readonly curvature: number;
}

function sum(alpha: number, x: Float64Array, beta: number, y: Float64Array): Float64Array {
  const out = new Float64Array(x.length);
  combine(out, alpha, x, beta, y);
  return out;
}

/** A strictly feasible point that moves towards the minimizer of the merit: c'x / mu less the barrier. */
export class FeasiblePoint {
  private value: number;
  private gradient: Float64Array;
  /** The gradient and the cost, solved with the Schur factor. */
  private centring: Float64Array;
  private ascent: Float64Array;
  private secants: Secant[] = [];
  /** How much the inverse of the Schur matrix has shrunk since it was factored. */
  private shrinkage = 1;

  constructor(
    private readonly barrier: Barrier,
    private readonly c: Float64Array,
    public x: Float64Array,
  ) {
    this.value = barrier.moveTo(x);
    this.gradient = barrier.gradient();
    this.centring = this.ascent = new Float64Array(x.length);
  }

  /** Takes up a new Schur factor, made at this point. */
  renew(): void {
    this.centring = this.barrier.solve(this.gradient);
    this.ascent = this.barrier.solve(this.c);
    this.secants = [];
  }

  /** The mu with the shortest Newton step, or if that is infinite, one whose pull on the point has length one. */
  nearestMu(): number {
    const square = dot(this.c, this.ascent);
    return 1 / Math.max(dot(this.c, this.centring) / square, 1 / Math.sqrt(square));
  }

  /** The length of the Newton step in the norm of the Schur matrix. */
  decrement(mu: number): number {
    return Math.sqrt(Math.abs(dot(this.downhill(mu), this.newtonStep(mu))));
  }

  estimate(mu: number): Estimate {
    const { x, c, barrier, gradient } = this;
    const step = this.newtonStep(mu);
    // The drag counts as gap, so that mu falls until the damping no longer matters.
    return { x, step, mu, value: dot(c, x) - mu * (barrier.degree - dot(gradient, step) + barrier.drag(x)) };
  }

  /** The estimate's X is semidefinite exactly if S - dS is, which one sparse factorization decides. */
  isBound({ step }: Estimate): boolean {
    return this.isFeasibleAt(-1, step);
  }

  /** Whether the tangent of the central path is still in the cone where mu has fallen by the factor `sigma`. */
  canReach(mu: number, sigma: number): boolean {
    return this.isFeasibleAt(sigma, this.newtonStep(sigma * mu));
  }

  /** The Newton step for a mu that has just fallen by the factor `sigma`. Returns the share taken, 0 on failure. */
  advance(mu: number, sigma: number): number {
    // The full step would overshoot the tangent by 1 / sigma.
    const direction = this.newtonStep(mu).map((entry) => sigma * entry);
    const length = this.search(direction, mu, sigma < 1 ? 1 : this.safeLength(direction));
    this.shrinkage = sigma;
    return length;
  }

  /** One step of BFGS, started from the Schur factor. Returns the estimated decrement before it, 0 on failure. */
  correct(mu: number): number {
    const { secants } = this;
    const downhill = this.downhill(mu);
    const rest = downhill.slice();
    const direction = this.newtonStep(mu);
    const shares = new Float64Array(secants.length);
    for (let k = secants.length - 1; k >= 0; k--) {
      shares[k] = dot(secants[k].step, rest) / secants[k].curvature;
      addScaled(rest, -shares[k], secants[k].change);
      addScaled(direction, -shares[k], secants[k].solved);
    }
    setScaled(direction, this.shrinkage, direction);
    secants.forEach(({ step, change, curvature }, k) =>
      addScaled(direction, shares[k] - dot(change, direction) / curvature, step),
    );
    const decrement = Math.sqrt(dot(downhill, direction));
    if (!(decrement > 0)) return 0;
    return this.search(direction, mu, decrement > 1 ? this.safeLength(direction) : 1) > 0 ? decrement : 0;
  }

  private downhill(mu: number): Float64Array {
    return sum(1, this.gradient, -1 / mu, this.c);
  }

  private newtonStep(mu: number): Float64Array {
    return sum(1, this.centring, -1 / mu, this.ascent);
  }

  private isFeasibleAt(length: number, direction: Float64Array): boolean {
    return this.barrier.moveTo(sum(1, this.x, length, direction)) > -Infinity;
  }

  /** At most one, and well short of the boundary: the merit alone would let a single eigenvalue come very near it. */
  private safeLength(direction: Float64Array): number {
    let length = 1;
    for (let trial = 0; trial < MAX_TRIALS && !this.isFeasibleAt(length / BACKTRACK, direction); trial++)
      length *= BACKTRACK;
    return length;
  }

  /** Backtracks for as long as that promises a lower merit, and moves there. */
  private search(direction: Float64Array, mu: number, longest: number): number {
    const { barrier, x } = this;
    const slope = dot(this.c, direction) / mu;
    const promised = dot(this.gradient, direction) - slope;
    let best = { length: 0, gain: 0, value: this.value };
    let isThere = false;
    for (let trial = 0, length = longest; trial < MAX_TRIALS; trial++, length *= BACKTRACK) {
      const value = barrier.moveTo(sum(1, x, length, direction));
      const gain = value - this.value - length * slope;
      isThere = gain > best.gain;
      if (isThere) best = { length, gain, value };
      if (best.length > 0 && (!isThere || gain > GOOD_GAIN * length * promised)) break;
    }
    if (best.length > 0) this.x = sum(1, x, best.length, direction);
    this.value = best.value;
    if (!isThere) barrier.moveTo(this.x);
    this.learnFrom(direction.map((entry) => best.length * entry));
    return best.length;
  }

  private learnFrom(step: Float64Array): void {
    const gradient = this.barrier.gradient();
    const centring = this.barrier.solve(gradient);
    const change = sum(1, this.gradient, -1, gradient);
    const solved = sum(1, this.centring, -1, centring);
    const curvature = dot(step, change);
    if (curvature > 0) {
      this.secants.push({ step, change, solved, curvature });
      // One secant sees mostly the stiffest directions, so it only moves the estimate half way.
      this.shrinkage = Math.sqrt((this.shrinkage * curvature) / dot(change, solved));
    }
    this.gradient = gradient;
    this.centring = centring;
  }
}
