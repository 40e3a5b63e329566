// Dual points for scenarios that are not solved, drawn from those that were. They need a Q and a W that are not random.
import { dot, largestMagnitude } from "../../../base/vectors";
import { multiplySparse } from "../../../linalg/sparse";
import { exchanged, isOptimal, keyOf, PartitionSolver, type PartitionPoint } from "./partition";
import { pricesOf, quantitiesOf, Side, type Matrices, type Point, type Program } from "./program";

export interface Estimator {
  /** How many different dual points or partitions it holds. */
  readonly stored: number;
  learn(scenario: number, program: Program, solution: Point): void;
  /** Undefined if nothing stored bounds this scenario. */
  estimate(scenario: number, program: Program): Point | undefined;
}

export const REPAIR_RULES = ["single-swap", "aggressive-dual", "aggressive-primal", "aggressive-both"] as const;
export type RepairRule = (typeof REPAIR_RULES)[number];

const MAX_DUALS = 5000;
const MAX_REPAIR_STEPS = 10;
const NEGLIGIBLE = 1e-10;

/** A dual point, with its prices for the linear cost q. */
interface Dual extends Point {
  readonly q: Float64Array;
  readonly prices: Float64Array;
  readonly halfCurvature: number;
  readonly noise: number;
}

function dualOf(program: Program, { y, multipliers }: Point): Dual {
  const prices = pricesOf(program, { y, multipliers });
  const halfCurvature = program.Q ? dot(y, multiplySparse(program.Q, y)) / 2 : 0;
  return {
    y,
    multipliers,
    q: program.q.slice(),
    prices,
    halfCurvature,
    noise: NEGLIGIBLE * (largestMagnitude(prices) + largestMagnitude(program.q)),
  };
}

/** It only ranks the candidates: the winner's cut is checked anew. */
function dualValue({ q, lower, upper }: Program, dual: Dual): number {
  let value = -dual.halfCurvature;
  for (let k = 0; k < lower.length; k++) {
    const price = k < q.length ? dual.prices[k] + (q[k] - dual.q[k]) : dual.prices[k];
    if (price > dual.noise) value += price * lower[k];
    else if (price < -dual.noise) value += price * upper[k];
  }
  return value;
}

function bestOf<D extends Dual>(program: Program, duals: Iterable<D>): D | undefined {
  let best: D | undefined;
  let highest = -Infinity;
  for (const dual of duals) {
    const value = dualValue(program, dual);
    if (value > highest) [best, highest] = [dual, value];
  }
  return best;
}

/** Algorithm 4: each scenario takes the stored dual point that is best for it. */
export class DualStore implements Estimator {
  private readonly duals = new Map<string, Dual>();

  get stored(): number {
    return this.duals.size;
  }

  learn(_: number, program: Program, { y, multipliers }: Point): void {
    const key = Float32Array.from([...y, ...multipliers]).join();
    this.duals.set(key, dualOf(program, { y: y.slice(), multipliers: multipliers.slice() }));
    if (this.duals.size > MAX_DUALS) this.duals.delete(this.duals.keys().next().value!);
  }

  estimate(_: number, program: Program): Point | undefined {
    return bestOf(program, this.duals.values());
  }
}

export interface PartitionSettings {
  readonly rule: RepairRule;
  /** How many partitions one scenario may try. */
  readonly tries: number;
  readonly random: () => number;
}

/** Algorithm 5: each scenario takes the best of the dual points that the stored partitions give it. */
export class PartitionStore implements Estimator {
  readonly solver: PartitionSolver;
  private readonly byKey = new Map<string, Uint8Array>();
  /** The one that was last found optimal comes first. */
  private readonly recent: Uint8Array[] = [];
  private readonly lastBest = new Map<number, Uint8Array>();

  constructor(
    matrices: Matrices,
    private readonly settings: PartitionSettings,
  ) {
    this.solver = new PartitionSolver(matrices);
  }

  get stored(): number {
    return this.byKey.size;
  }

  learn(scenario: number, program: Program, solution: Point): void {
    this.promote(scenario, partitionOf(program, solution));
  }

  estimate(scenario: number, program: Program): Point | undefined {
    const own = this.lastBest.get(scenario);
    const order = new Set([...(own ? [own] : []), ...this.recent.slice(0, this.settings.tries)]);
    const duals: (Dual & { partition: Uint8Array })[] = [];
    for (const partition of [...order].slice(0, this.settings.tries)) {
      const point = this.repair(program, partition);
      if (point && isOptimal(point)) {
        // No other partition can give more.
        this.promote(scenario, point.partition);
        return point;
      }
      if (point) duals.push({ ...dualOf(program, point), partition: point.partition });
    }
    const best = bestOf(program, duals);
    if (best) this.lastBest.set(scenario, best.partition);
    return best;
  }

  /** Algorithm 1: exchanges violators until no multiplier has the wrong sign. It can cycle, hence the cap. */
  repair(program: Program, partition: Uint8Array): PartitionPoint | undefined {
    const { rule, random } = this.settings;
    const chosen = (violators: readonly number[], takesAll: boolean): readonly number[] =>
      takesAll || violators.length < 2 ? violators : [violators[Math.floor(random() * violators.length)]];
    for (let step = 0; step <= MAX_REPAIR_STEPS; step++) {
      const point = this.solver.solve(program, partition);
      if (point.isConsistent && point.wrongSigned.length === 0) return point;
      if (point.outside.length + point.wrongSigned.length === 0) break;
      const hold = chosen(point.outside, rule === "aggressive-primal" || rule === "aggressive-both");
      const free = chosen(point.wrongSigned, rule === "aggressive-dual" || rule === "aggressive-both");
      partition = exchanged(program, point, hold, free);
    }
    return undefined;
  }

  private promote(scenario: number, found: Uint8Array): void {
    const key = keyOf(found);
    const known = this.byKey.get(key);
    if (known) this.recent.splice(this.recent.indexOf(known), 1);
    else this.byKey.set(key, found);
    this.recent.unshift(known ?? found);
    this.lastBest.set(scenario, known ?? found);
  }
}

function partitionOf({ W, lower, upper }: Program, { y }: Point): Uint8Array {
  const near = NEGLIGIBLE * (1 + largestMagnitude(y));
  return Uint8Array.from(quantitiesOf(W, y), (value, k) =>
    value <= lower[k] + near || lower[k] === upper[k] ? Side.lower : value >= upper[k] - near ? Side.upper : Side.free,
  );
}
