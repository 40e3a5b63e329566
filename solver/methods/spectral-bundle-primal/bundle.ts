import { dot } from "../../base/vectors";
import { addScaled, combine } from "../../linalg/vector";
import type { AffineSet } from "./affine-set";
import { type Direction, imageOf } from "./directions";
import { type Mix, SpectralModel } from "./model";
import { DESCENT, Rank, Weight } from "./rules";
import { lowestDirections } from "./spectrum";

/** A 0 leaves the choice to the method. */
export interface Settings {
  readonly currentRank: number;
  readonly pastRank: number;
  readonly maxRank: number;
  readonly weight: number;
  readonly penalty: number;
}

/** A matrix of the affine set. */
export interface Iterate {
  readonly matrix: Float64Array;
  readonly cost: number;
  /** Minus its least eigenvalue, or 0. */
  readonly violation: number;
}

export interface Step {
  readonly y: Float64Array;
  /** The model's estimate of the slack, and its distance from the slack at y. */
  readonly mix: Mix;
  readonly distance: number;
}

export function norm(x: Float64Array): number {
  return Math.sqrt(dot(x, x));
}

/** Proximal bundle steps on cost(X) + ρ max(0, λmax(-X)) over the affine set. */
export class PrimalBundle {
  centre: Iterate;
  penalty: number;
  readonly weight: Weight;
  readonly rank: Rank;
  /** The sizes of X and Z that the data suggest. */
  readonly scale: { readonly matrix: number; readonly slack: number };
  private readonly model: SpectralModel;
  private lowest: Direction[] = [];
  private leading: Direction[] = [];
  private spare: Float64Array;
  private blockedSteps = 0;

  constructor(
    private readonly set: AffineSet,
    settings: Settings,
  ) {
    const { problem, leastSlack } = set;
    const start = new Float64Array(problem.length);
    this.spare = new Float64Array(problem.length);
    set.project(this.spare);
    this.scale = { matrix: norm(this.spare) || 1, slack: norm(leastSlack) || 1 };
    problem.addIdentity(start, 1);
    problem.addIdentity(start, (1.5 * this.scale.matrix) / norm(start) - 1);
    set.project(start);
    this.penalty = settings.penalty || 2 * (Math.max(problem.trace(leastSlack), 0) + this.scale.slack);
    this.weight = new Weight(this.scale.slack / this.scale.matrix, settings.weight);
    this.rank = new Rank(settings.currentRank, settings.pastRank, settings.maxRank);
    this.centre = this.evaluate(start, 1e-6 * this.scale.matrix, 1e-3 * this.scale.matrix, []);
    this.model = new SpectralModel(set, this.lowest);
  }

  penalized({ cost, violation }: Iterate): number {
    return cost + this.penalty * violation;
  }

  step(): Step {
    const { set, centre, model, rank, penalty } = this;
    const weight = this.weight.value;
    const mix = model.solve(centre.matrix, weight, penalty);
    const matrix = this.spare;
    combine(matrix, 1 / weight, mix.slack, -1 / weight, set.leastSlack);
    addScaled(matrix, 1, centre.matrix);
    const y = set.leastY.slice();
    addScaled(y, weight, set.project(matrix));

    const predicted = this.penalized(centre) - set.cost(matrix) + dot(mix.slack, matrix);
    const margin = Math.abs(predicted) / penalty;
    const trial = this.evaluate(
      matrix,
      0.1 * margin,
      Math.max(margin, centre.violation, -this.lowest[0].value / 2),
      mix.directions.slice(0, rank.past),
    );
    const achieved = predicted > 0 ? (this.penalized(centre) - this.penalized(trial)) / predicted : 0;
    const error = weight * distanceBetween(matrix, centre.matrix);
    if (achieved >= DESCENT) [this.centre, this.spare] = [trial, centre.matrix];

    const leading = mix.directions.slice(0, rank.turning);
    const turns = [...leading.map((direction) => imageOf(matrix, direction)), ...this.leading];
    this.leading = leading;
    model.update(mix, rank.past, [...this.lowest, ...turns]);
    rank.update(mix, error);
    this.weight.update(achieved, norm(this.centre.matrix) / this.scale.matrix);
    this.adaptPenalty(mix, centre.violation, predicted);
    return { y, mix, distance: error };
  }

  /** ρ is too small if the model spends all of it, and the violation still does not fall. */
  private adaptPenalty({ slack }: Mix, lastViolation: number, predicted: number): void {
    const { violation } = this.centre;
    const isSpent = this.set.problem.trace(slack) >= 0.999 * this.penalty;
    if (!isSpent || violation < 0.9 * lastViolation) this.blockedSteps = 0;
    else if (violation !== lastViolation || predicted < 0.1 * this.penalty * violation) this.blockedSteps++;
    if (this.blockedSteps < 3) return;
    this.penalty *= 2;
    this.blockedSteps = 0;
  }

  private evaluate(matrix: Float64Array, tolerance: number, depth: number, guesses: readonly Direction[]): Iterate {
    const request = {
      count: this.rank.current,
      exact: this.rank.used,
      tolerance,
      depth,
      guesses: [...this.lowest, ...guesses],
    };
    this.lowest = lowestDirections(this.set.problem.blocks, matrix, request);
    return { matrix, cost: this.set.cost(matrix), violation: Math.max(0, -this.lowest[0].value) };
  }
}

function distanceBetween(a: Float64Array, b: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += (a[i] - b[i]) ** 2;
  return Math.sqrt(sum);
}
