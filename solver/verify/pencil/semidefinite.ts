// Proves that M(y) + s D is positive definite, for a positive diagonal D. Lanczos only proposes s.
import { dot, largestMagnitude } from "../../base/vectors";
import { seededRandom } from "../../base/random";
import { cholesky, symmetricEigenvalues } from "../../linalg/dense";
import { SparseLdl } from "../../linalg/ldl";
import { SharedPattern } from "../../linalg/pencil/pattern";
import type { Factor, Pencil, SparseTerm, SymmetricOperator } from "../../linalg/pencil/pencil";
import { forFactorEntries } from "../../linalg/pencil/terms";
import { addScaled, setScaled } from "../../linalg/vector";

/** Steps after which the least Ritz value is looked at. */
const LOOKS = [20, 40, 60, 90, 130, 180, 250, 330];
const ROUNDING = 2e-14;
const MOST_BORDERS = 200;
/** A term that raises the matrix is written out if it has at most this many entries for each row of the matrix. */
const ENTRIES_PER_ROW = 50;

interface Estimate {
  /** Never below the least eigenvalue, but for rounding. */
  readonly least: number;
  /** About how far above it may be. */
  readonly doubt: number;
}

function estimated(operator: SymmetricOperator, diagonal: Float64Array): Estimate {
  const n = operator.order;
  const roots = diagonal.map((entry) => 1 / Math.sqrt(entry));
  const random = seededRandom(7);
  let [previous, vector, next] = [new Float64Array(n), roots.map(() => random() - 0.5), new Float64Array(n)];
  setScaled(vector, 1 / Math.sqrt(dot(vector, vector)), vector);
  const input = new Float64Array(n);
  const [along, across]: number[][] = [[], [0]];
  let estimate = { least: Infinity, doubt: Infinity };
  for (let size = 1; size <= LOOKS[LOOKS.length - 1]; size++) {
    for (let i = 0; i < n; i++) input[i] = roots[i] * vector[i];
    operator.multiply(next, input, 1);
    for (let i = 0; i < n; i++) next[i] = roots[i] * next[i] - across[size - 1] * previous[i];
    along.push(dot(next, vector));
    addScaled(next, -along[size - 1], vector);
    across.push(Math.sqrt(dot(next, next)));
    const isInvariant = !(across[size] > 1e-12 * (Math.abs(along[size - 1]) + across[size - 1]));
    if (isInvariant || LOOKS.includes(size)) {
      const tridiagonal = new Float64Array(size * size);
      along.forEach(
        (entry, i) => ((tridiagonal[i * (size + 1)] = entry), i > 0 && (tridiagonal[i * (size + 1) - 1] = across[i])),
      );
      const values = symmetricEigenvalues(tridiagonal, size);
      const rounding = ROUNDING * (largestMagnitude(values) || 1e-100);
      const moved = isInvariant ? 0 : estimate.least - values[0];
      estimate = { least: values[0], doubt: Math.max(rounding, moved) };
      if (!(moved > 100 * rounding)) break;
    }
    [previous, vector, next] = [vector, next, previous];
    setScaled(vector, 1 / across[size], vector);
  }
  return estimate;
}

/** weight × v v' */
interface Square {
  readonly weight: number;
  readonly entries: readonly (readonly [number, number])[];
}

function combined(n: number, k: number, parts: readonly (readonly [number, Factor])[]): Square["entries"] {
  const sum = new Map<number, number>();
  for (const [weight, factor] of parts)
    forFactorEntries(factor, n, k, (i, value) => sum.set(i, (sum.get(i) ?? 0) + weight * value));
  return [...sum];
}

function squaresOf({ order, matrices }: Pencil, weightOf: (k: number) => number): Square[] {
  return matrices.flatMap(({ lowRank = [] }, index) =>
    lowRank.flatMap(({ weight: own, left, right }) => {
      const weight = own * weightOf(index);
      // Vectors of one length keep the two squares of l r' + r l' from cancelling each other's digits.
      const balance = Math.sqrt(largestMagnitude(right.value) / largestMagnitude(left.value));
      if (weight === 0 || !(balance > 0 && balance < Infinity)) return [];
      return Array.from({ length: left.rank }, (_, k) =>
        left === right
          ? [{ weight, entries: combined(order, k, [[1, left]]) }]
          : [1, -1].map((sign) => ({
              weight: (sign * weight) / 4,
              entries: combined(order, k, [
                [balance, left],
                [sign / balance, right],
              ]),
            })),
      ).flat();
    }),
  );
}

/**
 * The squares as sparse entries, and the order with the border. S - u u' is definite exactly when [S, u; u', 1] is.
 * A long square that raises the matrix would make that indefinite, where a fixed order of pivots proves nothing.
 */
function bordered(order: number, squares: readonly Square[]): { size: number; sparse: SparseTerm } | undefined {
  const [row, col, value]: number[][] = [[], [], []];
  const put = (i: number, j: number, entry: number): void => void (row.push(i), col.push(j), value.push(entry));
  let size = order;
  for (const { weight, entries } of squares) {
    if (weight < 0 && entries.length ** 2 > order) {
      for (const [j, entry] of entries) put(size, j, Math.sqrt(-weight) * entry);
      put(size, size++, 1);
    } else if (value.length + entries.length ** 2 / 2 > (ENTRIES_PER_ROW + size - order) * order) return undefined;
    else for (const [i, a] of entries) for (const [j, b] of entries) if (j <= i) put(i, j, weight * a * b);
    if (size > order + MOST_BORDERS) return undefined;
  }
  return { size, sparse: { row: Int32Array.from(row), col: Int32Array.from(col), value: Float64Array.from(value) } };
}

/** The ordering is the same for every y, unless low-rank terms change their signs. */
const sparseFactors = new WeakMap<Pencil, { pattern: SharedPattern; ldl: SparseLdl }>();

type Test = (shift: number) => boolean;

function sparseTest(pencil: Pencil, weightOf: (k: number) => number, diagonal: Float64Array): Test | undefined {
  const { order, matrices } = pencil;
  if (matrices.some(({ dense }) => dense)) return undefined;
  const hasLowRank = matrices.some(({ lowRank }) => lowRank?.length);
  const border = bordered(order, hasLowRank ? squaresOf(pencil, weightOf) : []);
  if (!border) return undefined;
  let known = sparseFactors.get(pencil);
  if (!known) {
    const pattern = new SharedPattern(border.size, [...matrices, border]);
    const { start, column } = pattern.lower;
    if (column.length > (order * order) / 8) return undefined;
    const rows = new Int32Array(column.length);
    for (let i = 0; i < border.size; i++) rows.fill(i, start[i], start[i + 1]);
    known = { pattern, ldl: new SparseLdl(border.size, rows, column) };
    if (!hasLowRank) sparseFactors.set(pencil, known);
  }
  const { pattern, ldl } = known;
  return (shift) => {
    pattern.fill((k) => (k < matrices.length ? weightOf(k) : 1));
    ldl.values.set(pattern.lower.value);
    for (let i = 0; i < order; i++) ldl.values[pattern.lower.start[i + 1] - 1] += shift * diagonal[i];
    const { positive } = ldl.factor();
    ldl.release();
    return positive === border.size;
  };
}

/** A pencil at one point. Its methods speak of M + s D. */
export class ShiftedMatrix {
  private readonly estimate: Estimate;
  private readonly verdicts = new Map<number, boolean>();
  private test?: Test;

  constructor(
    private readonly pencil: Pencil,
    readonly y: Float64Array,
    readonly diagonal: Float64Array,
    readonly constantWeight: number,
  ) {
    this.estimate = estimated(pencil.at(y, constantWeight), diagonal);
  }

  /** An upper estimate of the least eigenvalue, in units of D. */
  get least(): number {
    return this.estimate.least;
  }

  isDefinite(shift: number): boolean {
    const { pencil, y, constantWeight, diagonal } = this;
    this.test ??= sparseTest(pencil, (k) => (k < pencil.count ? y[k] : constantWeight), diagonal) ?? this.denseTest();
    const verdict = this.verdicts.get(shift) ?? this.test(shift);
    this.verdicts.set(shift, verdict);
    return verdict;
  }

  /** A proved s that is close to the least possible, and not below `floor`. Infinite if none is found. */
  provedShift(floor: number): number {
    const { least, doubt } = this.estimate;
    for (let pad = doubt, tries = 0; tries < 30 && Number.isFinite(least + pad); pad *= 8, tries++) {
      const shift = Math.max(floor, pad - least);
      if (this.isDefinite(shift)) return shift;
    }
    return Infinity;
  }

  private denseTest(): Test {
    const { pencil, diagonal } = this;
    const n = pencil.order;
    return (shift) => {
      const full = new Float64Array(n * n);
      pencil.denseAt(full, this.y, this.constantWeight);
      for (let i = 0; i < n; i++) full[i * (n + 1)] += shift * diagonal[i];
      return Number.isFinite(largestMagnitude(full)) && cholesky(full, n) !== undefined;
    };
  }
}

const lastAsked = new WeakMap<Pencil, ShiftedMatrix>();

/** A method asks about its last point before the engine does, so the last answer is kept. */
export function shiftedMatrix(
  pencil: Pencil,
  y: Float64Array,
  diagonal: Float64Array,
  constantWeight = 1,
): ShiftedMatrix {
  const isSame = (a: Float64Array, b: Float64Array): boolean => a.every((entry, k) => entry === b[k]);
  let matrix = lastAsked.get(pencil);
  if (matrix?.constantWeight !== constantWeight || !isSame(matrix.y, y) || !isSame(matrix.diagonal, diagonal))
    lastAsked.set(pencil, (matrix = new ShiftedMatrix(pencil, y.slice(), diagonal, constantWeight)));
  return matrix;
}
