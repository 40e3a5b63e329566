import { clamp } from "../../base/vectors";
import { brief } from "../../base/wording";
import type { Box } from "../../model/graph";
import type { Instance } from "../../model/instance";
import type { Run } from "../method";
import { JointProblem } from "./joint";
import type { Level } from "./levels";
import type { Smoothing } from "./smoothing";
import { valuesAt, type InteriorStart, type Starter } from "./start";
import { coldStep, warmStep, type Step } from "./step";

/** P(τ) is solved to this share of `tol`, so that its error leaves room for that of the smoothing. */
const INNER_SHARE = 0.01;
/** At the first τ the smoothing hides at most this share of the margins' size. */
const FIRST_SHARE = 0.1;
/** Multiples of the first τ, tried in turn until one P(τ) is solved. */
const FIRST_TRIES = [1, 0.1, 10, 0.01];
/** How often a cut of τ that fails is halved, on a logarithmic scale. */
const MOST_HALVINGS = 3;
const LARGEST_WARM_MU = 1e-3;
const MOST_MOVES = 20;
const LEAST_REACH = 0.1;
const SEARCH_REACH = 100;

/** A solution of P(τ). */
export interface Stage extends Step {
  readonly tau: number;
  readonly x: Float64Array;
  readonly indices: readonly Float64Array[];
}

function boxAround(x: Float64Array, reach: number): Box {
  const [lower, upper] = [-reach, reach].map((share) => x.map((value) => value + share * Math.max(1, Math.abs(value))));
  return { lower, upper };
}

/** Solves P(τ) for one τ after another. */
export class SmoothingPath {
  private readonly joint: JointProblem;
  private readonly tol: number;

  constructor(
    private readonly instance: Instance,
    private readonly levels: readonly Level[],
    private readonly start: InteriorStart,
    private readonly starter: Starter,
    smoothing: Smoothing,
    private readonly run: Run,
  ) {
    this.joint = new JointProblem(instance, levels, start.x, start.centres, smoothing);
    this.tol = Math.max(INNER_SHARE * run.tol, 1e-13);
  }

  /** A power of ten at which P(τ) still resembles the problem. A larger one lets the sets grow through the walls. */
  async safeTau(): Promise<number> {
    const { x, centres } = this.start;
    let size = 0;
    for (const [k, level] of this.levels.entries()) {
      const worst = await this.starter.centralIndex(level, x, centres[k], 0);
      const [central, least] = [centres[k], worst].map((y) => valuesAt(level, level.margin, x, y)[0]);
      const own = (Math.abs(central) + Math.abs(central - least)) / Math.max(1, level.slacks.rows);
      if (Number.isFinite(own)) size = Math.max(size, own);
    }
    return size > this.run.tol ? 10 ** Math.floor(Math.log10(FIRST_SHARE * size) / 2) : 0.1;
  }

  async first(tau: number): Promise<Stage> {
    const { x, centres } = this.start;
    for (let tries = 0; ; tries++) {
      const tried = FIRST_TRIES[tries] * tau;
      let stage = await this.cold(tried, x, centres);
      if (!stage.isSolved) stage = (await this.inShortMoves(tried)) ?? stage;
      if (stage.isSolved || stage.ray || tries === FIRST_TRIES.length - 1 || !(await this.run.proceed())) return stage;
      this.run.log(`No solution is found at τ = ${brief(tried, 3)}. Starting again.`);
    }
  }

  /** The solution at `tau`, or at a τ on the way there if that cut is too deep. */
  async next(from: Stage, tau: number): Promise<Stage> {
    for (let halvings = 0; ; halvings++, tau = Math.sqrt(tau * from.tau)) {
      const stage = await this.warm(from, tau, false);
      if (stage.isSolved || !(await this.run.proceed())) return stage;
      if (halvings === MOST_HALVINGS) return this.cold(tau, from.x, from.indices);
    }
  }

  /** The solution at the same τ of the problem whose margins cover the error of the smoothing. */
  onFeasibleSide(from: Stage): Promise<Stage> {
    return this.warm(from, from.tau, true);
  }

  /** Some point that meets all constraints, near the start. */
  async feasiblePoint(tau: number): Promise<Float64Array> {
    const { x, centres } = this.start;
    const start = await this.onCentralPath(tau, x, centres);
    const program = this.joint.program(tau, true, boxAround(x, SEARCH_REACH));
    return this.staged(tau, await coldStep(program, start, this.tol, this.run)).x;
  }

  /** Where the free steps run off, each solve is held in a box around the last, until it ends inside its box. */
  private async inShortMoves(tau: number): Promise<Stage | undefined> {
    let { x, centres: indices } = this.start;
    for (let [moves, reach] = [0, 1]; moves < MOST_MOVES && (await this.run.proceed()); moves++) {
      const stage = await this.cold(tau, x, indices, boxAround(x, reach));
      if (!stage.isSolved) {
        if ((reach /= 2) < LEAST_REACH) break;
        continue;
      }
      const { lower, upper } = boxAround(x, 0.99 * reach);
      // The box's rows come last, so the other multipliers keep their places.
      if (stage.x.every((value, j) => lower[j] < value && value < upper[j])) return stage;
      ({ x, indices } = stage);
    }
    return undefined;
  }

  /**
   * A small barrier keeps the active constraints, and a larger one lets them change. An index that is still far from
   * the boundary of its set moves too far for Newton steps, so the second try puts it on the central path first.
   */
  private async warm(from: Stage, tau: number, isSafe: boolean): Promise<Stage> {
    const { tol, run } = this;
    const program = this.joint.program(tau, isSafe);
    let step = await warmStep(program, from, tol, tol, run);
    if (step.isSolved) return this.staged(tau, step);
    const centred = { ...from, point: from.point.slice() };
    centred.point.set(await this.onCentralPath(tau, from.x, from.indices));
    const mu = clamp(tau * from.tau, tol, LARGEST_WARM_MU);
    for (const [start, weight] of [
      [centred, tol],
      [from, mu],
      [centred, mu],
    ] as const)
      if (!step.isSolved) step = await warmStep(program, start, weight, tol, run);
    return this.staged(tau, step);
  }

  private async cold(tau: number, x: Float64Array, inside: readonly Float64Array[], limits?: Box): Promise<Stage> {
    const start = await this.onCentralPath(tau, x, inside);
    return this.staged(tau, await coldStep(this.joint.program(tau, false, limits), start, this.tol, this.run));
  }

  private async onCentralPath(tau: number, x: Float64Array, inside: readonly Float64Array[]): Promise<Float64Array> {
    const indices: Float64Array[] = [];
    for (const [k, level] of this.levels.entries())
      indices.push(await this.starter.centralIndex(level, x, inside[k], tau ** 2));
    return this.joint.pointAt(x, indices, tau);
  }

  private staged(tau: number, step: Step): Stage {
    const x = step.point.slice(0, this.instance.unknowns);
    return { ...step, tau, x, indices: this.joint.indicesOf(step.point) };
  }
}
