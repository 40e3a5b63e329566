import { largestMagnitude } from "../../../base/vectors";
import { addSparseTransposedProduct } from "../../../linalg/sparse";
import { setScaled } from "../../../linalg/vector";
import { balance, KktSystem } from "./kkt";
import { pricesOf, quantitiesOf, Side, type Matrices, type Point, type Program } from "./program";

const MAX_CORRECTIONS = 8;
const MAX_FACTORIZATIONS_KEPT = 2000;
const ROUNDING = 1e-14;
const TOLERANCE = 1e-11;

/** The stationary point of a partition, and what keeps it from being optimal. */
export interface PartitionPoint extends Point {
  readonly partition: Uint8Array;
  readonly quantities: Float64Array;
  readonly prices: Float64Array;
  /** Whether the KKT equations have a solution. */
  readonly isConsistent: boolean;
  /** Free quantities beyond a limit, and held ones whose multiplier has the wrong sign. */
  readonly outside: readonly number[];
  readonly wrongSigned: readonly number[];
}

export function isOptimal(point: PartitionPoint): boolean {
  return point.isConsistent && point.outside.length === 0 && point.wrongSigned.length === 0;
}

export function keyOf(partition: Uint8Array): string {
  let key = "";
  for (let k = 0; k < partition.length; k += 4) {
    key += String.fromCharCode(
      partition[k] | (partition[k + 1] << 2) | (partition[k + 2] << 4) | (partition[k + 3] << 6),
    );
  }
  return key;
}

/** An active-set step. */
export function exchanged(
  program: Program,
  point: PartitionPoint,
  hold: readonly number[],
  free: readonly number[],
): Uint8Array {
  const partition = point.partition.slice();
  for (const k of hold) partition[k] = point.quantities[k] < program.lower[k] ? Side.lower : Side.upper;
  for (const k of free) partition[k] = Side.free;
  return partition;
}

/**
 * Held limits that barely conflict make the multipliers drift, too slowly for any to change sign.
 * This is the limit whose multiplier would do so first, if there is one.
 */
function firstToTurn(
  { W, lower, upper }: Program,
  partition: Uint8Array,
  prices: Float64Array,
  fall: Float64Array,
): number[] {
  const drift = new Float64Array(partition.length);
  addSparseTransposedProduct(drift, 1, W, fall);
  setScaled(drift.subarray(W.cols), -1, fall);
  const noise = 1e-6 * largestMagnitude(drift);
  let [first, soonest] = [-1, Infinity];
  partition.forEach((side, k) => {
    if (side === Side.free || lower[k] === upper[k] || (side === Side.lower ? -drift[k] : drift[k]) <= noise) return;
    if (-prices[k] / drift[k] < soonest) [first, soonest] = [k, -prices[k] / drift[k]];
  });
  return first < 0 ? [] : [first];
}

/** Solves programs that share Q and W on given partitions, with one factorization for each. */
export class PartitionSolver {
  readonly scales: Float64Array;
  factorizations = 0;
  private readonly residual: Float64Array;
  private readonly systems = new Map<string, KktSystem>();

  constructor(private readonly matrices: Matrices) {
    this.scales = balance(matrices);
    this.residual = new Float64Array(this.scales.length);
  }

  /** Where the partition has many stationary points, it gives the nearest to `near`, or to the origin. */
  solve(program: Program, proposed: Uint8Array, near?: Point): PartitionPoint {
    const { W, q, lower, upper } = program;
    const { scales } = this;
    const n = W.cols;
    const limit = (k: number, side: number): number => (side === Side.upper ? upper[k] : lower[k]);
    const partition = proposed.map((side, k) =>
      lower[k] === upper[k] ? Side.lower : Number.isFinite(limit(k, side)) ? side : Side.free,
    );
    const system = this.systemOf(partition);
    const y = near?.y.slice() ?? new Float64Array(n);
    const multipliers = near?.multipliers.slice() ?? new Float64Array(W.rows);
    for (let j = 0; j < n; j++) if (partition[j] !== Side.free) y[j] = limit(j, partition[j]);
    for (let i = 0; i < W.rows; i++) if (partition[n + i] === Side.free) multipliers[i] = 0;

    const { residual } = this;
    const quantities = new Float64Array(partition.length);
    const prices = new Float64Array(partition.length);
    for (let corrections = 0, previous = Infinity; ; corrections++) {
      quantitiesOf(W, y, quantities);
      pricesOf(program, { y, multipliers }, prices);
      let [primalSize, dualSize, primalError, dualError] = [1e-3, 1e-3, 0, 0];
      for (let j = 0; j < n; j++) {
        residual[j] = partition[j] === Side.free ? -prices[j] : 0;
        primalSize = Math.max(primalSize, Math.abs(y[j]) / scales[j]);
        dualSize = Math.max(dualSize, Math.abs(q[j]) * scales[j]);
        dualError = Math.max(dualError, Math.abs(residual[j]) * scales[j]);
      }
      for (let k = n; k < partition.length; k++) {
        residual[k] = partition[k] === Side.free ? 0 : limit(k, partition[k]) - quantities[k];
        dualSize = Math.max(dualSize, Math.abs(prices[k]) / scales[k]);
        primalError = Math.max(primalError, Math.abs(residual[k]) * scales[k]);
      }
      const error = Math.max(primalError / primalSize, dualError / dualSize);
      const hasStalled = corrections > 2 && !(error < previous / 3);
      if (error <= ROUNDING || hasStalled || corrections === MAX_CORRECTIONS) {
        const outside: number[] = [];
        const wrongSigned: number[] = [];
        for (let k = 0; k < partition.length; k++) {
          const unit = k < n ? scales[k] : 1 / scales[k];
          if (partition[k] === Side.free) {
            const excess = Math.max(lower[k] - quantities[k], quantities[k] - upper[k]);
            if (excess > TOLERANCE * primalSize * unit) outside.push(k);
          } else if (lower[k] !== upper[k]) {
            const pull = partition[k] === Side.lower ? -prices[k] : prices[k];
            if (pull * unit > TOLERANCE * dualSize) wrongSigned.push(k);
          }
        }
        if (primalError > TOLERANCE * primalSize && outside.length + wrongSigned.length === 0) {
          system.solve(residual);
          wrongSigned.push(...firstToTurn(program, partition, prices, residual.subarray(n)));
        }
        return {
          y,
          multipliers,
          partition,
          quantities,
          prices,
          isConsistent: error <= TOLERANCE,
          outside,
          wrongSigned,
        };
      }
      previous = error;
      system.solve(residual);
      for (let j = 0; j < n; j++) y[j] += residual[j];
      for (let i = 0; i < W.rows; i++) multipliers[i] -= residual[n + i];
    }
  }

  private systemOf(partition: Uint8Array): KktSystem {
    const key = keyOf(partition);
    let system = this.systems.get(key);
    if (!system) {
      const n = this.matrices.W.cols;
      system = new KktSystem(this.matrices, this.scales, (k) => k < n === (partition[k] === Side.free)).factor();
      this.factorizations++;
      if (this.systems.size === MAX_FACTORIZATIONS_KEPT) this.systems.clear();
      this.systems.set(key, system);
    }
    return system;
  }
}
