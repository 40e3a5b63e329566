import { dot, largestMagnitude } from "../../../base/vectors";
import type { ConicProblem } from "../../../forms/conic/problem";
import { PivotedQr } from "../../../linalg/qr";
import type { SparseMatrix } from "../../../linalg/sparse";
import { addScaled, setScaled } from "../../../linalg/vector";
import type { ProductCone } from "../cones/product";
import type { LinearSystem } from "./system";

/** Unit vectors closer than this to the span of the others differ from it by rounding only. */
const DEPENDENCE = 2e-14;
/** An equality is a row this much heavier than any other, which pivoting makes both exact and stable. */
const EQUALITY_DOMINANCE = 1e12;
/** A redundant equality stays light: if it contradicts the others, its multiplier grows into a certificate. */
const REDUNDANT_WEIGHT = 1e4;
/** Likewise a redundant variable is only damped: if it has a cost, its step grows into a ray. */
const REDUNDANT_DAMPING = 1e-4;

/**
 * The Newton equations as a least-squares problem in inverse(W') A stacked on a square root of P. The condition
 * number is never squared, and nothing of full rank is regularised.
 */
export class QrSystem implements LinearSystem {
  readonly eliminatesCones = false;
  /** The columns of A, of the root of P below it, and of the damping rows below that. */
  private readonly stacked: Float64Array[];
  private readonly scaled: Float64Array[];
  private readonly qr: PivotedQr;
  private readonly redundantEqualities: number[];
  private readonly equalityWeights: Float64Array;
  private readonly right: Float64Array;

  constructor(
    { A, P }: ConicProblem,
    private readonly cones: ProductCone,
  ) {
    const root = P ? squareRootRows(P) : [];
    const height = A.rows + root.length;
    let matrix: Float64Array = new Float64Array(height * A.cols);
    for (let i = 0; i < A.rows; i++) {
      for (let p = A.start[i]; p < A.start[i + 1]; p++) matrix[A.column[p] * height + i] = A.value[p];
    }
    root.forEach((row, k) => row.forEach((entry, j) => (matrix[j * height + A.rows + k] = entry)));
    const columns = split(matrix, A.cols, height);
    const equalities = Array.from(cones.equalityRows, (i) => new Float64Array(columns.map((column) => column[i])));
    this.redundantEqualities = dependentAmong(equalities, A.cols);
    // A root of full rank leaves no direction free, however small P is.
    const redundant = root.length === A.cols ? [] : dependentAmong(columns, height);

    const rows = height + redundant.length;
    if (redundant.length > 0) matrix = new Float64Array(rows * A.cols);
    this.stacked = split(matrix, A.cols, rows);
    columns.forEach((column, j) => this.stacked[j].set(column));
    redundant.forEach((j, k) => (this.stacked[j][height + k] = REDUNDANT_DAMPING));
    this.qr = new PivotedQr(rows, A.cols);
    this.scaled = split(this.qr.columns, A.cols, rows);
    this.equalityWeights = new Float64Array(equalities.length);
    this.right = new Float64Array(rows);
  }

  factor(): void {
    const { cones, scaled, equalityWeights } = this;
    for (let j = 0; j < scaled.length; j++) {
      scaled[j].set(this.stacked[j]);
      cones.scalePrimal(scaled[j], scaled[j]);
    }
    if (equalityWeights.length > 0) {
      const heaviest = Math.max(1, largestMagnitude(this.qr.columns));
      equalityWeights.fill(EQUALITY_DOMINANCE * heaviest);
      for (const k of this.redundantEqualities) equalityWeights[k] = REDUNDANT_WEIGHT;
      for (const column of scaled) this.weighEqualities(column);
    }
    this.qr.factor();
  }

  solve(x: Float64Array, u: Float64Array): void {
    const { right } = this;
    right.set(u);
    right.fill(0, u.length);
    this.weighEqualities(right);
    this.qr.solveAugmented(x, right);
    this.weighEqualities(right);
    for (let i = 0; i < u.length; i++) u[i] = right[i];
  }

  private weighEqualities(v: Float64Array): void {
    const rows = this.cones.equalityRows;
    for (let k = 0; k < rows.length; k++) v[rows[k]] *= this.equalityWeights[k];
  }
}

function split(matrix: Float64Array, count: number, length: number): Float64Array[] {
  const parts: Float64Array[] = [];
  for (let j = 0; j < count; j++) parts.push(matrix.subarray(j * length, (j + 1) * length));
  return parts;
}

function dependentAmong(vectors: readonly Float64Array[], length: number): number[] {
  if (vectors.length === 0) return [];
  const qr = new PivotedQr(length, vectors.length);
  vectors.forEach((vector, j) => {
    const norm = Math.sqrt(dot(vector, vector)) || 1;
    for (let i = 0; i < length; i++) qr.columns[j * length + i] = vector[i] / norm;
  });
  qr.factor();
  return qr.dependentColumns(DEPENDENCE);
}

/** The rows of an F with F'F = P, by Cholesky pivoting on the diagonal entry that has lost the least of itself. */
function squareRootRows(P: SparseMatrix): Float64Array[] {
  const n = P.rows;
  const rest = split(new Float64Array(n * n), n, n);
  for (let i = 0; i < n; i++) for (let p = P.start[i]; p < P.start[i + 1]; p++) rest[i][P.column[p]] = P.value[p];
  const diagonal = rest.map((row, i) => row[i]);
  const open = new Set(diagonal.keys());
  const root: Float64Array[] = [];
  for (;;) {
    let pivot = -1;
    let share = 4 * n * Number.EPSILON;
    for (const i of open) {
      if (!(diagonal[i] > 0 && rest[i][i] > share * diagonal[i])) continue;
      pivot = i;
      share = rest[i][i] / diagonal[i];
    }
    if (pivot < 0) return root;
    open.delete(pivot);
    const row = rest[pivot];
    setScaled(row, 1 / Math.sqrt(row[pivot]), row);
    for (const i of open) {
      if (row[i] !== 0) addScaled(rest[i], -row[i], row);
      rest[i][pivot] = 0;
    }
    root.push(row);
  }
}
