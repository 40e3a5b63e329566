import { largestMagnitude } from "../base/vectors";
import { cholesky, symmetricEigenvalues } from "../linalg/dense";
import { Evaluator, bindingsAt, zeroPoint } from "../model/evaluate";
import type { Block, Supremum } from "../model/instance";
import { Magnitudes, VARIABLE_SIZES, smallerNonzero } from "../model/magnitude";
import { spreadPoints, type Peak } from "../separation/scan";
import {
  isOverContinuum,
  needsLowerLevel,
  violationNode,
  violationScanner,
  type ContinuumBlock,
} from "../separation/violation";

/** How far a block fails at one place. */
export interface Shortfall {
  readonly block: Block;
  readonly point?: Float64Array;
  /** In the units of the file; infinite where the constraint is undefined. */
  readonly amount: number;
  /** Relative to the size of the constraint's data. */
  readonly relative: number;
  readonly byEntry?: Float64Array;
  /** A diagonal that makes a matrix semidefinite, each entry on the scale of its own row. */
  readonly diagonalShift?: Float64Array;
}

/** Without a proof the verifier scans more finely than the methods, so as not to repeat their blind spots. */
const FINE_SCAN = 3.7;
const MOST_PEAKS_JUDGED = 12;
const LEAST_ORDER_BY_DIAGONAL = 40;
/** Large terms that cancel leave rounding error, for which this share of them is allowed as data. */
export const ROUNDING_SHARE = 1e-7;
/** Beside a constant term, a coefficient counts for at least this share of itself, however small its variable is. */
export const LEAST_COEFFICIENT_SHARE = 1e-3;

/** For each entry of a block's expression, the size of its data. Large values of the variables do not inflate it. */
export function dataSizes({ expression }: Block, values: Evaluator): Float64Array {
  return sizesBy((magnitudes) => magnitudes.of(expression), values);
}

/** The same for a matrix, of which only the diagonal counts unless that has an entry without data. */
function matrixSizes(block: Block, values: Evaluator): Float64Array {
  const { expression } = block;
  const order = expression.rows;
  if (order < LEAST_ORDER_BY_DIAGONAL) return dataSizes(block, values);
  const diagonal = sizesBy(
    (magnitudes) => Float64Array.from({ length: order }, (_, i) => magnitudes.ofEntry(expression, i * (order + 1))),
    values,
  );
  if (!diagonal.every((size) => size > 0)) return dataSizes(block, values);
  const sizes = new Float64Array(order * order);
  diagonal.forEach((size, i) => (sizes[i * (order + 1)] = size));
  return sizes;
}

function sizesBy(read: (magnitudes: Magnitudes) => Float64Array, values: Evaluator): Float64Array {
  const [constants, units, modest, actual] = (["none", "unit", "modest", "actual"] as const).map((rule) =>
    read(new Magnitudes(values, VARIABLE_SIZES[rule])),
  );
  // One huge coefficient, on a variable that is as good as zero, must not excuse a violation.
  const least = largestMagnitude(units) > 1 ? read(new Magnitudes(values, VARIABLE_SIZES.unit, smallerNonzero)) : units;
  return units.map((unit, i) => {
    const coefficient = Math.max(Math.min(1, unit), least[i]);
    return Math.max(
      modest[i],
      ROUNDING_SHARE * actual[i],
      coefficient * (constants[i] > 1e-12 * coefficient ? LEAST_COEFFICIENT_SHARE : 1),
    );
  });
}

function ratio(amount: number, size: number): number {
  return amount <= 0 ? 0 : amount / (size > 0 ? size : 1);
}

/** Each row and column is measured against its own diagonal entry, so a block of small entries is not overlooked. */
function relativeIndefiniteness(
  matrix: Float64Array,
  sizes: Float64Array,
  order: number,
  floor: number,
): Required<Pick<Shortfall, "relative" | "diagonalShift">> {
  const largest = Math.max(largestMagnitude(sizes), floor) || 1;
  const roots = new Float64Array(order).map((_, i) => Math.sqrt(Math.max(sizes[i * (order + 1)], floor) || largest));
  const balanced = matrix.map((entry, k) => entry / (roots[Math.floor(k / order)] * roots[k % order]));
  const relative = Math.max(0, -symmetricEigenvalues(balanced, order)[0]);
  return { relative, diagonalShift: roots.map((root) => relative * root * root) };
}

/** From this order on, a few factorizations cost less than the eigenvalues. */
const LARGE_ORDER = 200;
/** Tried by bisection, as shares of the least diagonal entry or of 1, whichever is less. */
const SMALL_SHIFTS = [1e-14, 1e-13, 1e-12, 1e-11, 1e-10, 1e-9, 5e-9];

/** A tiny multiple of the identity that makes a matrix positive definite, which bounds its violation. */
function smallShift(matrix: Float64Array, order: number): Pick<Shortfall, "amount" | "relative"> | undefined {
  let unit = 1;
  for (let at = 0; at < matrix.length; at += order + 1) unit = Math.min(unit, matrix[at]);
  const shifted = matrix.slice();
  let [low, high] = [0, SMALL_SHIFTS.length];
  while (low < high && unit > 0) {
    const middle = (low + high) >> 1;
    for (let at = 0; at < matrix.length; at += order + 1) shifted[at] = matrix[at] + unit * SMALL_SHIFTS[middle];
    if (cholesky(shifted, order)) high = middle;
    else low = middle + 1;
  }
  return high < SMALL_SHIFTS.length ? { amount: unit * SMALL_SHIFTS[high], relative: SMALL_SHIFTS[high] } : undefined;
}

export function shortfallAt(block: Block, values: Evaluator, point?: Float64Array, floor = 0): Shortfall {
  const { cone, expression } = block;
  const none = { block, point, amount: 0, relative: 0 };
  if (cone === "semidefinite" && cholesky(values.value(expression), expression.rows)) return none;
  const shift =
    cone === "semidefinite" && expression.rows >= LARGE_ORDER
      ? smallShift(values.value(expression), expression.rows)
      : undefined;
  if (shift) return { block, point, ...shift };
  const violation = values.value(violationNode(block));
  const amount = violation.reduce((most, entry) => Math.max(most, entry), 0);
  if (amount === 0 && cone !== "semidefinite") return none;
  if (!(amount < Infinity)) return { block, point, amount: Infinity, relative: Infinity };
  const sizes = cone === "semidefinite" ? matrixSizes(block, values) : dataSizes(block, values);
  if (cone === "semidefinite") {
    const balanced = relativeIndefiniteness(values.value(expression), sizes, expression.rows, floor);
    // Beside huge entries, rounding can hide a small negative eigenvalue that the balanced matrix shows.
    const atLeast = balanced.diagonalShift.reduce((least, entry) => Math.min(least, entry));
    return { block, point, amount: Math.max(amount, atLeast), ...balanced };
  }

  const sizeOfEntry = (entry: number): number =>
    Math.max(floor, cone === "second-order" ? largestMagnitude(sizes) : sizes[entry]);
  return {
    block,
    point,
    amount,
    byEntry: violation,
    relative: violation.reduce((most, entry, k) => Math.max(most, ratio(entry, sizeOfEntry(k))), 0),
  };
}

const typicalSizes = new WeakMap<Block, number>();

/** The median size of a block's data over its index set. It stands in where the data vanishes at single points. */
export function typicalSize(block: ContinuumBlock, unknowns: number): number {
  let typical = typicalSizes.get(block);
  if (typical !== undefined) return typical;
  const values = new Evaluator(zeroPoint(unknowns));
  const points = spreadPoints(block.domain, 5);
  const step = Math.ceil(points.length / 7);
  const sizeAt = (point: Float64Array): number =>
    largestMagnitude(dataSizes(block, values.at(bindingsAt(block.domain.symbols, point))));
  const sizes = points.filter((_, k) => k % step === 0).map(sizeAt);
  const usable = sizes.filter((size) => size > 0 && size < Infinity).sort((a, b) => a - b);
  typicalSizes.set(block, (typical = usable[usable.length >> 1] ?? 1));
  return typical;
}

/** The peaks of a block's violation that may be positive, and in any case its highest. None where no scan will do. */
export function peaksOf(block: ContinuumBlock, x: Float64Array, density = FINE_SCAN): Peak[] {
  if (needsLowerLevel(block)) return [];
  return violationScanner(block, density).peaks(x, 0, 1e-15 * Math.min(1, typicalSize(block, x.length)));
}

/** Holds the highest of the given peaks against the model's own graph. */
export function shortfallsAtPeaks(block: ContinuumBlock, peaks: readonly Peak[], values: Evaluator): Shortfall[] {
  const floor = Math.min(1, typicalSize(block, values.x.length));
  const violated = peaks.filter(({ value }) => value > 0).slice(0, MOST_PEAKS_JUDGED);
  return violated.map(({ point }) =>
    shortfallAt(block, values.at(bindingsAt(block.domain.symbols, point)), point, floor),
  );
}

/** Sets the stand-in of a supremum to the highest value that a scan finds. */
export function settleStandIn({ node, block }: Supremum, x: Float64Array, density = FINE_SCAN): void {
  const [top] = isOverContinuum(block) ? peaksOf(block, x, density) : [];
  if (top) x[node.standIn.offset] = new Evaluator(x, bindingsAt(node.domain.symbols, top.point)).value(node.args[0])[0];
}

/** The size of a block's data at a peak, which includes the allowance for rounding in large terms. */
export function sizeAtPeak(block: ContinuumBlock, point: Float64Array | undefined, x: Float64Array): number {
  const sizes = point ? dataSizes(block, new Evaluator(x, bindingsAt(block.domain.symbols, point))) : [];
  return Math.max(largestMagnitude(sizes), typicalSize(block, x.length));
}

export function worstFirst(found: readonly Shortfall[]): Shortfall[] {
  return found
    .filter(({ amount }) => amount > 0)
    .sort((a, b) => (a.relative === b.relative ? 0 : b.relative - a.relative));
}
