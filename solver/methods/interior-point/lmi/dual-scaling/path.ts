import { dot, largestMagnitude } from "../../../../base/vectors";
import type { Arena } from "../../../../linalg/kernels/arena";
import { addScaled } from "../../../../linalg/vector";
import type { LmiProblem, LmiSettings } from "../problem";
import { Barrier } from "./barrier";
import { planOf } from "./plan";
import { FeasiblePoint, type Estimate } from "./point";

/** The range of the factor by which mu falls, and the ratio between the factors that are tried. */
const [GENTLEST, BOLDEST, BOLDER] = [0.3, 0.015, 0.7];
/** Decrements: below the first mu may fall, and below the second the correctors stop. */
const [NEAR_PATH, CENTRED] = [2, 0.3];
const [FEWEST_CORRECTORS, MOST_CORRECTORS] = [10, 40];
/** The bound is sought down to this share of mu. */
const DEEPEST = 1e-3;
const REFINEMENTS = 2;

/** Follows the central path of one problem from a strictly feasible point. */
export class Path {
  mu = NaN;
  /** The last estimate with a semidefinite X, whose value bounds the optimum. */
  bound?: Estimate;
  /** For how many iterations the point has been too far from the path for mu to fall. */
  waited = 0;
  private step = 0;
  private readonly barrier: Barrier;
  private readonly point: FeasiblePoint;
  private readonly correctors: number;

  constructor(
    private readonly problem: LmiProblem,
    start: Float64Array,
    private readonly settings: LmiSettings,
    arena: Arena,
  ) {
    this.barrier = new Barrier(problem, arena);
    this.point = new FeasiblePoint(this.barrier, problem.c, start);
    const { newtonWork, correctorWork } = planOf(problem);
    this.correctors = Math.max(FEWEST_CORRECTORS, Math.min(MOST_CORRECTORS, (2 * newtonWork) / correctorWork));
  }

  get x(): Float64Array {
    return this.point.x;
  }

  /** The gap as a multiple of the one that the tolerance allows. */
  get excess(): number {
    return this.bound ? (dot(this.problem.c, this.x) - this.bound.value) / this.allowedGap : Infinity;
  }

  private get allowedGap(): number {
    const { c, constant } = this.problem;
    return this.settings.tol * Math.max(1, Math.abs(constant + dot(c, this.x)));
  }

  /** Builds and factors the Schur matrix, and looks for a new bound. False if the run cannot go on. */
  async linearize(): Promise<boolean> {
    const { barrier, point } = this;
    barrier.buildSchur();
    if (!(await this.settings.proceed())) return false;
    barrier.factorSchur();
    point.renew();
    if (Number.isNaN(this.mu)) this.mu = point.nearestMu();
    // The X of a smaller mu gives a far better bound, but that matters only when the end is in sight.
    const least = DEEPEST * this.mu * barrier.degree < 3 * this.allowedGap ? DEEPEST * this.mu : this.mu;
    if (!(least > 0 && least < Infinity)) return false;
    for (let mu = this.mu; mu >= least; mu /= 3) {
      const estimate = point.estimate(mu);
      if (!point.isBound(estimate)) break;
      this.bound = estimate;
    }
    return true;
  }

  /** Without a bound, the residual limits how far X is from semidefinite, in the scale of S. */
  report(): Omit<Parameters<LmiSettings["onIteration"]>[0], "iteration"> {
    const { bound, mu, step, point, problem } = this;
    return {
      primal: problem.constant + dot(problem.c, this.x),
      dual: problem.constant + (bound ?? point.estimate(mu)).value,
      primalResidual: 0,
      dualResidual: bound ? 0 : Math.max(0, point.decrement(mu) - 1),
      mu,
      step,
    };
  }

  /** Lowers mu, takes the Newton step, and centres with the same Schur factor. False if the run cannot go on. */
  async advance(): Promise<boolean> {
    const { point } = this;
    const sigma = this.chooseSigma();
    this.waited = sigma < 1 ? 0 : this.waited + 1;
    this.mu *= sigma;
    this.step = point.advance(this.mu, sigma);
    for (let k = 0; this.step > 0 && k < this.correctors; k++) {
      if (!(await this.settings.proceed())) return false;
      if (point.correct(this.mu) < CENTRED) break;
    }
    return this.step > 0;
  }

  /** Forms the bound's X and offers it, with its Newton step refined if the equalities need that. True if taken. */
  offer(): boolean {
    const { barrier, bound, settings, x } = this;
    if (!bound) return false;
    const step = bound.step.slice();
    for (let round = 0; ; round++) {
      barrier.moveTo(bound.x);
      barrier.gradient();
      const { multipliers, residual } = barrier.multipliers(step, bound.mu);
      if (settings.offer({ x, ...multipliers })) return true;
      const isAccurate = largestMagnitude(residual) < 1e-3 * settings.tol * largestMagnitude(this.problem.c);
      if (isAccurate || round === REFINEMENTS || bound.x !== x) return false;
      addScaled(step, -1 / bound.mu, barrier.solve(residual));
    }
  }

  private chooseSigma(): number {
    const { point, mu } = this;
    const isBounded = this.bound?.x === this.x;
    if (!isBounded && !(point.decrement(mu) < NEAR_PATH)) return 1;
    // Going further than the tolerance needs would only cost accuracy.
    const least = isBounded ? Math.max(BOLDEST, 0.3 / this.excess) : BOLDEST;
    let sigma = GENTLEST;
    while (BOLDER * sigma > least && point.canReach(mu, BOLDER ** 2 * sigma)) sigma *= BOLDER;
    return sigma;
  }
}
