import { transposeSparse, type SparseMatrix } from "../../linalg/sparse";
import { Scattered } from "./scattered";

const NEGLIGIBLE = 1e-14;
const LEAST_PIVOT = 1e-9;
/** A pivot may be this much smaller than the largest in its column, if its row is sparser. */
const THRESHOLD = 0.1;

/**
 * The inverse of a basis of [A I] as a product of elementary matrices. Variable j is a column of A, and variable
 * A.cols + i the slack of row i. It suits small bases that are nearly triangular, and allocates nothing once warm.
 */
export class BasisInverse {
  /** The variable that is basic in each row. */
  readonly basic: Int32Array;
  private readonly columns: SparseMatrix;
  private count = 0;
  private readonly pivotRow: Int32Array;
  private readonly pivot: Float64Array;
  /** Row k holds the entries of factor k besides its pivot. */
  private readonly factors: { start: Int32Array; column: Int32Array; value: Float64Array };
  /** Entries among the rows and columns that have no pivot yet; zero for the others. */
  private readonly inRow: Int32Array;
  private readonly inColumn: Int32Array;
  /** The exclusive or of those entries' indices, which names the last one. */
  private readonly rowPartner: Int32Array;
  private readonly waiting: Int32Array;
  private readonly postponed: Int32Array;
  private readonly work: Scattered;

  /** At most `mostUpdates` calls of `replace` may follow a `factor`. */
  constructor(
    private readonly A: SparseMatrix,
    mostUpdates: number,
  ) {
    const capacity = A.rows + mostUpdates + 1;
    this.columns = transposeSparse(A);
    this.basic = new Int32Array(A.rows);
    this.pivotRow = new Int32Array(capacity);
    this.pivot = new Float64Array(capacity);
    this.factors = { start: new Int32Array(capacity), column: new Int32Array(0), value: new Float64Array(0) };
    this.inRow = new Int32Array(A.rows);
    this.inColumn = new Int32Array(A.cols);
    this.rowPartner = new Int32Array(A.rows);
    this.waiting = new Int32Array(A.rows);
    this.postponed = new Int32Array(A.rows);
    this.work = new Scattered(A.rows);
  }

  /** The basis is the variables whose status is `mark`. False if they form none. */
  factor(status: Uint8Array, mark: number): boolean {
    const { basic, inColumn, waiting, postponed } = this;
    const { rows, cols } = this.A;
    let [open, size] = [0, 0];
    this.count = 0;
    for (let i = 0; i < rows; i++) {
      basic[i] = status[cols + i] === mark ? cols + i : -1;
      if (basic[i] < 0) open++;
    }
    for (let j = 0; j < cols; j++) {
      inColumn[j] = 0;
      if (status[j] !== mark) continue;
      if (size === open) return false;
      waiting[size++] = j;
    }
    if (size < open || !this.countEntries(size)) return false;
    const late = this.postponeColumnSingletons(size);
    this.takeRowSingletons();
    const from = this.count;
    for (let k = 0; k < size; k++) if (inColumn[waiting[k]] > 0 && !this.eliminate(waiting[k], from)) return false;
    for (let k = late - 1; k >= 0; k--) this.appendColumn(postponed[k]);
    return this.count === size;
  }

  /** out := inverse times the column of a variable, which no factor before `from` may change. */
  solveColumn(variable: number, out: Scattered, from = 0): void {
    const { pivotRow, pivot, factors, count, columns } = this;
    const { value } = out;
    out.clear();
    if (variable >= columns.rows) out.add(variable - columns.rows, 1);
    else out.addRow(1, columns, variable);
    for (let k = from; k < count; k++)
      if (value[pivotRow[k]] !== 0) out.addRow(-(value[pivotRow[k]] /= pivot[k]), factors, k);
  }

  /** v := inverse v */
  solve(v: Float64Array): void {
    const { pivotRow, pivot, count } = this;
    const { start, column: index, value } = this.factors;
    for (let k = 0; k < count; k++) {
      const row = pivotRow[k];
      if (v[row] === 0) continue;
      const t = (v[row] /= pivot[k]);
      for (let p = start[k], end = start[k + 1]; p < end; p++) v[index[p]] -= t * value[p];
    }
  }

  /** v := inverse' v */
  solveTransposed(v: Float64Array): void {
    const { pivotRow, pivot } = this;
    const { start, column: index, value } = this.factors;
    for (let k = this.count - 1; k >= 0; k--) {
      let sum = v[pivotRow[k]];
      for (let p = start[k], end = start[k + 1]; p < end; p++) sum -= v[index[p]] * value[p];
      v[pivotRow[k]] = sum === 0 ? 0 : sum / pivot[k];
    }
  }

  /** Makes a variable basic in a row, given what `solveColumn` found. */
  replace(row: number, variable: number, { value: solved, written, count }: Scattered): void {
    let end = this.reserve();
    const { start, column, value } = this.factors;
    for (let k = 0; k < count; k++) {
      const i = written[k];
      if (Math.abs(solved[i]) <= NEGLIGIBLE || i === row) continue;
      column[end] = i;
      value[end++] = solved[i];
    }
    this.basic[row] = variable;
    this.pivotRow[this.count] = row;
    this.pivot[this.count] = solved[row];
    start[++this.count] = end;
  }

  private countEntries(size: number): boolean {
    const { basic, inRow, inColumn, rowPartner, waiting } = this;
    const { start, column } = this.columns;
    inRow.fill(0);
    rowPartner.fill(0);
    for (let k = 0; k < size; k++) {
      const j = waiting[k];
      for (let p = start[j]; p < start[j + 1]; p++) {
        if (basic[column[p]] >= 0) continue;
        inRow[column[p]]++;
        rowPartner[column[p]] ^= j;
        inColumn[j]++;
      }
      if (inColumn[j] === 0) return false;
    }
    return true;
  }

  /** A column with one open row causes no fill if it comes last. Returns how many rows are in `postponed`. */
  private postponeColumnSingletons(size: number): number {
    const { basic, inColumn, waiting, postponed, A, columns } = this;
    let late = 0;
    for (let before = -1; late > before;) {
      before = late;
      for (let k = 0; k < size; k++) {
        const j = waiting[k];
        if (inColumn[j] !== 1) continue;
        let p = columns.start[j];
        while (basic[columns.column[p]] >= 0) p++;
        const row = columns.column[p];
        this.retire(row, j);
        postponed[late++] = row;
        for (let e = A.start[row]; e < A.start[row + 1]; e++) if (inColumn[A.column[e]] > 0) inColumn[A.column[e]]--;
      }
    }
    return late;
  }

  /** A row with one open column causes no fill if it comes first, and may leave other rows so. */
  private takeRowSingletons(): void {
    const { basic, inRow, rowPartner } = this;
    for (let before = -1; this.count > before;) {
      before = this.count;
      for (let row = 0; row < basic.length; row++) {
        if (inRow[row] !== 1 || basic[row] >= 0) continue;
        this.retire(row, rowPartner[row]);
        this.appendColumn(row);
      }
    }
  }

  private eliminate(j: number, from: number): boolean {
    const { work, basic, inRow } = this;
    this.solveColumn(j, work, from);
    const { value, written, count } = work;
    let largest = 0;
    for (let k = 0; k < count; k++) if (basic[written[k]] < 0) largest = Math.max(largest, Math.abs(value[written[k]]));
    if (!(largest >= LEAST_PIVOT)) return false;
    let row = -1;
    for (let k = 0; k < count; k++) {
      const i = written[k];
      if (basic[i] < 0 && Math.abs(value[i]) >= THRESHOLD * largest && (row < 0 || inRow[i] < inRow[row])) row = i;
    }
    this.retire(row, j);
    this.replace(row, j, work);
    return true;
  }

  private retire(row: number, j: number): void {
    const { start, column } = this.columns;
    this.basic[row] = j;
    this.inColumn[j] = 0;
    for (let p = start[j]; p < start[j + 1]; p++) {
      this.inRow[column[p]]--;
      this.rowPartner[column[p]] ^= j;
    }
  }

  /** For a column that no earlier factor changes. */
  private appendColumn(row: number): void {
    const { start, column, value } = this.columns;
    const j = this.basic[row];
    let end = this.reserve();
    for (let p = start[j]; p < start[j + 1]; p++) {
      if (column[p] === row) this.pivot[this.count] = value[p];
      else {
        this.factors.column[end] = column[p];
        this.factors.value[end++] = value[p];
      }
    }
    this.pivotRow[this.count] = row;
    this.factors.start[++this.count] = end;
  }

  /** Makes room for one more factor, and returns where it starts. */
  private reserve(): number {
    const { factors } = this;
    const end = factors.start[this.count];
    if (end + this.A.rows > factors.column.length) {
      const { column, value } = factors;
      factors.column = new Int32Array(2 * (end + this.A.rows));
      factors.value = new Float64Array(factors.column.length);
      factors.column.set(column);
      factors.value.set(value);
    }
    return end;
  }
}
