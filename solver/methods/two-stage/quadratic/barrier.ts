// The engine's cone solver is asynchronous and heavy for a thread that solves thousands of small programs.
import { dot, largestMagnitude } from "../../../base/vectors";
import { addSparseProduct, addSparseTransposedProduct, multiplySparse } from "../../../linalg/sparse";
import { addScaled } from "../../../linalg/vector";
import { KktSystem } from "./kkt";
import { pricesOf, quantitiesOf, Side, type Point, type Program } from "./program";

const MAX_ITERATIONS = 80;
const REFINEMENTS = 2;
const TO_BOUNDARY = 0.99;
const DIVERGED = 1e14;

export interface BarrierPoint extends Point {
  /** The largest of the relative residuals and the relative gap. */
  readonly error: number;
  /** A guess at the optimal one. */
  readonly partition: Uint8Array;
}

/** sign (quantity - limit) = slack >= 0 */
interface Inequality {
  readonly k: number;
  readonly sign: number;
  readonly limit: number;
  slack: number;
  price: number;
  residual: number;
  /** What the step aims slack times price at. */
  target: number;
  slackStep: number;
  priceStep: number;
}

/** The iterates of Mehrotra's predictor and corrector. They end when they diverge or can get no better. */
export function* barrierPoints(program: Program, scales: Float64Array): Generator<BarrierPoint> {
  const { Q, W, q, lower, upper } = program;
  const n = W.cols;
  const isFixed = (k: number): boolean => lower[k] === upper[k];
  const isLimited = (k: number): boolean => lower[k] > -Infinity || upper[k] < Infinity;
  const system = new KktSystem(program, scales, (k) => (k < n ? !isFixed(k) : isLimited(k)));
  // The rows' values are variables of their own, which meet Wy in the end.
  const values = lower.map((limit, k) => Math.min(Math.max(0, limit), upper[k]));
  const y = values.subarray(0, n);
  const multipliers = new Float64Array(W.rows);
  const inequalities = startingInequalities(program, values, scales);
  const partition = new Uint8Array(values.length);
  const costSize = Math.max(1e-3, largestMagnitude(q));

  for (let iteration = 0; iteration < MAX_ITERATIONS; iteration++) {
    const quantities = quantitiesOf(W, y);
    const prices = pricesOf(program, { y, multipliers });
    const unbalanced = prices.map((price, k) => (isFixed(k) ? 0 : price));
    const weights = new Float64Array(values.length);
    let gap = 0;
    let primalError = largestMagnitude(quantities.map((value, k) => (isLimited(k) ? value - values[k] : 0)));
    for (const each of inequalities) {
      each.residual = each.sign * (values[each.k] - each.limit) - each.slack;
      primalError = Math.max(primalError, Math.abs(each.residual) / (1 + Math.abs(each.limit)));
      unbalanced[each.k] -= each.sign * each.price;
      weights[each.k] += each.price / each.slack;
      gap += each.slack * each.price;
    }
    const cost = Math.abs(dot(q, y)) + (Q ? dot(y, multiplySparse(Q, y)) : 0);
    const dualError = largestMagnitude(unbalanced) / (costSize + largestMagnitude(prices));
    const error = Math.max(primalError / (1 + largestMagnitude(y)), dualError, gap / (costSize * 1e-3 + cost));
    if (!(error < Infinity) || largestMagnitude(y) > DIVERGED || largestMagnitude(multipliers) > DIVERGED * costSize)
      return;
    yield { y: y.slice(), multipliers: multipliers.slice(), error, partition: partition.slice() };
    if (error < 1e-13) return;

    for (let k = n; k < weights.length; k++) weights[k] = weights[k] > 0 ? 1 / weights[k] : 0;
    system.factor(weights);
    /** Newton's step for the present targets: in the values, and in the multipliers with their sign turned. */
    const newton = (): { step: Float64Array; fall: Float64Array; length: number } => {
      const pull = prices.map((price) => -price);
      for (const each of inequalities)
        pull[each.k] += (each.sign * (each.target - each.price * each.residual)) / each.slack;
      const side = pull.map((value, k) => (k < n ? value : values[k] - quantities[k] + weights[k] * value));
      const step = solveRefined(program, system, weights, side);
      const fall = step.slice(n);
      for (let k = n; k < step.length; k++) step[k] = weights[k] * (pull[k] + step[k]);
      let length = Infinity;
      for (const each of inequalities) {
        each.slackStep = each.sign * step[each.k] + each.residual;
        each.priceStep = (each.target - each.price * each.slackStep) / each.slack - each.price;
        if (each.slackStep < 0) length = Math.min(length, -each.slack / each.slackStep);
        if (each.priceStep < 0) length = Math.min(length, -each.price / each.priceStep);
      }
      return { step, fall, length: Math.min(1, TO_BOUNDARY * length) };
    };

    for (const each of inequalities) each.target = 0;
    const reach = newton().length;
    const centre = (Math.max(1e-3, (1 - reach) ** 2) * gap) / inequalities.length;
    // After a short predictor the full second-order term misleads, and can make the iterates cycle.
    for (const each of inequalities) each.target = centre - reach * each.slackStep * each.priceStep;
    const { step, fall, length } = newton();
    addScaled(values, length, step);
    addScaled(multipliers, -length, fall);
    partition.fill(Side.free);
    for (const each of inequalities) {
      if (each.slackStep / each.slack < Math.min(0, each.priceStep / each.price)) {
        partition[each.k] = each.sign > 0 ? Side.lower : Side.upper;
      }
      each.slack += length * each.slackStep;
      each.price += length * each.priceStep;
    }
  }
}

function startingInequalities(
  { W, q, lower, upper }: Program,
  values: Float64Array,
  scales: Float64Array,
): Inequality[] {
  const units = scales.map((scale, k) => (k < W.cols ? scale : 1 / scale));
  const primalSize = 1 + largestMagnitude(values.map((value, k) => value / units[k]));
  const dualSize = primalSize + largestMagnitude(q.map((cost, j) => cost * units[j]));
  const inequalities: Inequality[] = [];
  const add = (k: number, sign: number, limit: number): void => {
    if (!Number.isFinite(limit) || lower[k] === upper[k]) return;
    const slack = Math.max(sign * (values[k] - limit), primalSize * units[k]);
    const price = (primalSize * dualSize) / slack;
    inequalities.push({ k, sign, limit, slack, price, residual: 0, target: 0, slackStep: 0, priceStep: 0 });
  };
  lower.forEach((limit, k) => add(k, 1, limit));
  upper.forEach((limit, k) => add(k, -1, limit));
  return inequalities;
}

function solveRefined({ Q, W }: Program, system: KktSystem, weights: Float64Array, side: Float64Array): Float64Array {
  const n = W.cols;
  const solution = side.slice();
  system.solve(solution);
  for (let round = 0; round < REFINEMENTS; round++) {
    const residual = side.map((value, k) => value - (k < n ? 1 : -1) * weights[k] * solution[k]);
    if (Q) addSparseProduct(residual, -1, Q, solution);
    addSparseTransposedProduct(residual, -1, W, solution.subarray(n));
    addSparseProduct(residual.subarray(n), -1, W, solution);
    system.solve(residual);
    addScaled(solution, 1, residual);
  }
  return solution;
}
