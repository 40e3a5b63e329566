// Enclosures on a box without end. With s >= 1 the far coordinate in units of its near end, each step is enclosed as
// an interval times a power of s, which settles the ∞ / ∞ and 0 · ∞ of rational functions and decaying exponentials.
// Next to a zero of a coordinate, s is the reciprocal, which settles sin(t) / t and t log t in the same way.
import type { Box } from "../graph";
import { rangeBetween, type Range } from "../range";
import { USES_INDEX, type Instruction } from "../tape/tape";
import { aggregated } from "./aggregates";
import { applied, exp, log, quotient } from "./elementary";
import { isDefined, productDown, productUp, rangeSum, rangeTimes, sumDown, sumUp } from "./interval";
import type { TaylorRunner } from "./run";
import { interval, times, type Taylor } from "./taylor";

/** factor * s^power */
interface Growth {
  readonly factor: Taylor;
  /** A small multiple of `GRAIN`, so that sums of powers are exact. */
  readonly power: number;
}

const GRAIN = 1 / 64;
const STEEPEST = 1024;
/** For these, f(x) / x is within x² of 1 while |x| <= 1/2. */
const NEARLY_LINEAR = new Set(["sin", "tan", "sinh", "tanh", "asin", "atan"]);
const HOMOGENEOUS = new Set(["max", "norm", "p-norm", "lambda_max", "spectral-norm", "nuclear-norm"]);

/** The factor that goes with another power of s. */
function factorAt({ factor, power }: Growth, other: number): Range {
  return power === other ? factor.range : rangeTimes(factor.range, power < other ? [0, 1] : [1, Infinity]);
}

function leadingPower(parts: readonly Growth[]): number {
  const power = parts.reduce(
    (most, part) => (part.factor.magnitude === 0 ? most : Math.max(most, part.power)),
    -Infinity,
  );
  return power === -Infinity ? 0 : power;
}

function growthOfFunction({ fn }: Instruction, x: Growth): Growth | undefined {
  const { factor, power } = x;
  const { basis } = factor;
  if (fn?.name === "abs") return { factor: applied(fn, factor), power };
  if (fn?.name === "power") {
    const p = fn.parameter ?? 1;
    const isExact = Number.isInteger(p / GRAIN) && Number.isInteger((p * power) / GRAIN);
    if (!Number.isInteger(p) && factor.lower < 0) return undefined;
    if (isExact) return { factor: applied(fn, factor), power: p * power };
    return { factor: times(applied(fn, factor), interval(basis, [0, 1])), power: Math.ceil(p * power + GRAIN) };
  }
  if (power < 0 && fn && NEARLY_LINEAR.has(fn.name) && factor.magnitude <= 0.5) {
    const excess = productUp(factor.magnitude, factor.magnitude);
    return { factor: times(factor, interval(basis, [sumDown(1, -excess), sumUp(1, excess)])), power };
  }
  // log s <= 1.5 s^(1/4)
  if (fn?.name === "log" && power !== 0)
    return {
      factor: interval(
        basis,
        rangeSum(factorAt({ factor: log(factor), power: 0 }, 0.25), rangeBetween(0, 1.5 * power)),
      ),
      power: 0.25,
    };
  if (fn?.name !== "exp" || power <= 0 || !(factor.upper < 0 || factor.lower > 0)) return undefined;
  // s^p >= 1 + p log s, so exp(c s^p) is beyond exp(c) s^(c p).
  const rate = Math.min(STEEPEST, Math.floor(productDown(Math.max(factor.lower, -factor.upper), power)));
  return factor.upper < 0
    ? { factor: interval(basis, [0, exp(factor).upper]), power: -rate }
    : { factor: interval(basis, [exp(factor).lower, Infinity]), power: rate };
}

function growthOf(instruction: Instruction, args: readonly Growth[]): Growth | undefined {
  const { op, aggregate, number } = instruction;
  if (args.length === 0) return undefined;
  const [a, b] = args;
  const { basis } = a.factor;
  if (op === "apply") return growthOfFunction(instruction, a);
  if (op === "divide") return { factor: quotient(a.factor, b.factor), power: a.power - b.power };
  if (op === "dot") {
    const products: Growth[] = [];
    for (let k = 0; k < args.length; k += 2)
      products.push({ factor: times(args[k].factor, args[k + 1].factor), power: args[k].power + args[k + 1].power });
    const power = leadingPower(products);
    return { factor: interval(basis, products.map((part) => factorAt(part, power)).reduce(rangeSum)), power };
  }
  if (!aggregate || !HOMOGENEOUS.has(aggregate.name)) return undefined;
  const power = leadingPower(args);
  return {
    factor: aggregated(
      aggregate,
      args.map((arg) => interval(basis, factorAt(arg, power))),
      number,
    ),
    power,
  };
}

/** Fills the slots of a runner with intervals that hold over a box with an infinite side. */
export function encloseTail(runner: TaylorRunner, box: Box): void {
  const { lower, upper } = box;
  const far = lower.findIndex((end, i) => (end > 0 && upper[i] === Infinity) || (end === -Infinity && upper[i] < 0));
  encloseByGrowth(runner, box, far, 1);
}

/** The same for a box with one side that ends at zero, but for the points where that coordinate is zero. */
export function encloseBesideZero(runner: TaylorRunner, box: Box, axis: number): void {
  encloseByGrowth(runner, box, axis, -1);
}

/** Coordinate `axis` is its finite, nonzero end times s^power. */
function encloseByGrowth(runner: TaylorRunner, { lower, upper }: Box, axis: number, power: number): void {
  const { slots, basis, tape } = runner;
  const end = lower[axis] !== 0 && lower[axis] > -Infinity ? lower[axis] : upper[axis];
  const growths: Growth[] = [];
  runner.begin([]);
  tape.instructions.forEach((instruction, slot) => {
    const { op, uses, number, args } = instruction;
    let growth: Growth | undefined;
    if (op === "index") {
      slots[slot] = interval(basis, [lower[number], upper[number]]);
      if (number === axis) growth = { factor: interval(basis, [end, end]), power };
    } else if (uses & USES_INDEX) {
      const plain = runner.step(slot);
      growth = growthOf(
        instruction,
        args.map((arg) => growths[arg]),
      );
      if (growth && !(isDefined(growth.factor.range) && Math.abs(growth.power) < 1e6)) growth = undefined;
      const range = growth ? factorAt(growth, 0) : plain.range;
      slots[slot] = plain.isDefined ? plain.within(...range) : interval(basis, range);
      basis.work += 500;
    }
    growths[slot] = growth && growth.power !== 0 ? growth : { factor: slots[slot], power: 0 };
  });
}
