import { largestMagnitude } from "../base/vectors";
import { cholesky, symmetricEigenvalues } from "../linalg/dense";
import { Evaluator, bindingsAt } from "../model/evaluate";
import type { Block, Instance } from "../model/instance";
import { Magnitudes, VARIABLE_SIZES } from "../model/magnitude";
import { spreadPoints, type Peak } from "../separation/scan";
import { isOverContinuum, violationNode, violationScanner, type ContinuumBlock } from "../separation/violation";

/** How far a block fails at one place. */
export interface Shortfall {
  readonly block: Block;
  readonly point?: Float64Array;
  /** In the units of the file; infinite where the constraint is undefined. */
  readonly amount: number;
  /** Relative to the size of the constraint's data. */
  readonly relative: number;
}

/** The verifier scans more finely than the methods, so that it does not merely repeat their blind spots. */
const VERIFIER_DENSITY = 3.7;
/** Large terms that cancel leave rounding error, for which this share of them is allowed as data. */
const ROUNDING_SHARE = 1e-5;

/** For each entry of a block's expression, the size of its data. Large values of the variables do not inflate it. */
export function dataSizes({ expression }: Block, values: Evaluator): Float64Array {
  const [constants, units, modest, actual] = (["none", "unit", "modest", "actual"] as const).map((rule) =>
    new Magnitudes(values, VARIABLE_SIZES[rule]).of(expression),
  );
  return units.map((unit, i) => Math.max(constants[i] > 1e-12 * unit ? modest[i] : unit, ROUNDING_SHARE * actual[i]));
}

function ratio(amount: number, size: number): number {
  return amount <= 0 ? 0 : amount / (size > 0 ? size : 1);
}

/** Each row and column is measured against its own diagonal entry, so a block of small entries is not overlooked. */
function relativeIndefiniteness(matrix: Float64Array, sizes: Float64Array, order: number, floor: number): number {
  const largest = Math.max(largestMagnitude(sizes), floor) || 1;
  const roots = new Float64Array(order).map((_, i) => Math.sqrt(Math.max(sizes[i * (order + 1)], floor) || largest));
  const balanced = matrix.map((entry, k) => entry / (roots[Math.floor(k / order)] * roots[k % order]));
  return Math.max(0, -symmetricEigenvalues(balanced, order)[0]);
}

function shortfallAt(block: Block, values: Evaluator, point?: Float64Array, floor = 0): Shortfall {
  const { cone, expression } = block;
  const none = { block, point, amount: 0, relative: 0 };
  if (cone === "semidefinite" && cholesky(values.value(expression), expression.rows)) return none;
  const violation = values.value(violationNode(block));
  const amount = violation.reduce((most, entry) => Math.max(most, entry), 0);
  if (amount === 0) return none;
  if (!(amount < Infinity)) return { block, point, amount: Infinity, relative: Infinity };
  const sizes = dataSizes(block, values);
  if (cone === "semidefinite")
    return {
      block,
      point,
      amount,
      relative: relativeIndefiniteness(values.value(expression), sizes, expression.rows, floor),
    };
  const sizeOfEntry = (entry: number): number =>
    Math.max(floor, cone === "second-order" ? largestMagnitude(sizes) : sizes[entry]);
  return {
    block,
    point,
    amount,
    relative: violation.reduce((most, entry, k) => Math.max(most, ratio(entry, sizeOfEntry(k))), 0),
  };
}

/** The median size of a block's data over its index set. It stands in where the data vanishes at single points. */
export function typicalSize(block: ContinuumBlock, values: Evaluator): number {
  const points = spreadPoints(block.domain, 5);
  const step = Math.ceil(points.length / 7);
  const sizes = points
    .filter((_, k) => k % step === 0)
    .map((point) => largestMagnitude(dataSizes(block, values.at(bindingsAt(block.domain.symbols, point)))));
  const usable = sizes.filter((size) => size > 0 && size < Infinity).sort((a, b) => a - b);
  return usable[usable.length >> 1] ?? 1;
}

function peaksOf(block: ContinuumBlock, x: Float64Array, floor: number, size: number): Peak[] {
  return violationScanner(block, VERIFIER_DENSITY).peaks(x, floor, 1e-15 * size);
}

function continuumShortfalls(block: ContinuumBlock, values: Evaluator): Shortfall[] {
  const size = typicalSize(block, values);
  const violated = peaksOf(block, values.x, 0, size).filter(({ value }) => value > 0);
  const at = ({ point }: Peak): Shortfall =>
    shortfallAt(block, values.at(bindingsAt(block.domain.symbols, point)), point, Math.min(1, size));
  return violated.slice(0, 12).map(at);
}

/** The point with its bounds met exactly, and with each stand-in set to the supremum that it stands for. */
export function completed(instance: Instance, given: Float64Array): Float64Array {
  const x = instance.bounds.clamped(given);
  for (const { node, block } of instance.suprema) {
    if (!isOverContinuum(block)) continue;
    const [top] = peaksOf(block, x, 0, typicalSize(block, new Evaluator(x)));
    if (top)
      x[node.standIn.offset] = new Evaluator(x, bindingsAt(block.domain.symbols, top.point)).value(node.args[0])[0];
  }
  return x;
}

/** Every place at which the model, as written, fails at the point; the worst first. */
export function shortfalls(instance: Instance, values: Evaluator): Shortfall[] {
  return instance.blocks
    .flatMap((block) => (isOverContinuum(block) ? continuumShortfalls(block, values) : shortfallAt(block, values)))
    .filter(({ amount }) => amount > 0)
    .sort((a, b) => (a.relative === b.relative ? 0 : b.relative - a.relative));
}
