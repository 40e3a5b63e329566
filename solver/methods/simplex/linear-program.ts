import type { Highs, IndexSelection, Model, SparseMatrix as HighsMatrix } from "highs";
import type { SparseMatrix } from "../../linalg/sparse";
import { loadHighs } from "./highs";

/** Ranges of values; an absent bound is infinite. */
export interface Bounds {
  readonly lower: Float64Array;
  readonly upper: Float64Array;
}

export interface Columns extends Bounds {
  readonly cost: Float64Array;
}

/** lower <= matrix x <= upper */
export interface Rows extends Bounds {
  readonly matrix: SparseMatrix;
}

/** `paused` means that the pivots allowed are spent, and that the next `solve` goes on from there. */
export type LpStatus = "optimal" | "infeasible" | "unbounded" | "paused" | "failed";

export interface LpSolution {
  readonly x: Float64Array;
  /** Positive on a row at its lower bound, negative at its upper bound. */
  readonly rowMultipliers: Float64Array;
  /** cost - matrix' rowMultipliers */
  readonly reducedCosts: Float64Array;
}

export interface LpProgress {
  readonly objective: number;
  /** The largest violation of a bound, and the largest reduced cost of the wrong sign, where they are known. */
  readonly primalInfeasibility?: number;
  readonly dualInfeasibility?: number;
}

/** One option says what HiGHS takes for zero in new rows, and in the sum of rows that proves infeasibility. */
const NEGLIGIBLE = { inData: 1e-12, inProof: 1e-9 };
const MOST_PIVOTS = 2 ** 31 - 1;
const TOLERANCE_RANGE = [1e-10, 1e-7];

/**
 * Minimizes cost'x by the simplex method of HiGHS. The basis outlives every change, so a solve after a few new rows,
 * bounds or costs takes a few pivots. Its memory is not garbage collected: call `dispose`.
 */
export class LinearProgram {
  /** Of the last `solve`. */
  pivots = 0;

  private constructor(
    private readonly highs: Highs,
    private readonly model: Model,
  ) {}

  /** `tolerance` is absolute, on bounds and on reduced costs. */
  static async create(columns: Columns, tolerance = 1e-9): Promise<LinearProgram> {
    return LinearProgram.within(await loadHighs(), columns, tolerance);
  }

  /** As `create`, for a caller that has loaded HiGHS. */
  static within(highs: Highs, columns: Columns, tolerance = 1e-9): LinearProgram {
    const model = highs.createModel();
    const feasibility = Math.min(Math.max(tolerance, TOLERANCE_RANGE[0]), TOLERANCE_RANGE[1]);
    model.options.set({
      output_flag: false,
      solver: "simplex",
      // A presolved run cannot be paused, and leaves no ray.
      presolve: "off",
      primal_feasibility_tolerance: feasibility,
      dual_feasibility_tolerance: feasibility,
      // By default HiGHS takes large numbers for infinite.

      large_matrix_value: Number.MAX_VALUE,
      infinite_bound: Number.MAX_VALUE,
      infinite_cost: Number.MAX_VALUE,
    });
    const program = new LinearProgram(highs, model);
    if (columns.cost.length > 0) {
      model.addVars(columns.lower, columns.upper);
      program.setCosts(columns.cost);
    }
    return program;
  }

  get rowCount(): number {
    return this.model.getDimensions().numRows;
  }

  addRows({ matrix, lower, upper }: Rows): void {
    if (matrix.rows === 0) return;
    this.model.options.set({ small_matrix_value: NEGLIGIBLE.inData });
    this.model.addRows({ lower, upper, matrix: toHighs(matrix) });
    this.model.options.set({ small_matrix_value: NEGLIGIBLE.inProof });
  }

  /** Later rows move up. The basis stays valid if the rows removed are slack. */
  removeRows(rows: readonly number[]): void {
    if (rows.length > 0) this.model.deleteRows({ kind: "set", indices: Int32Array.from(rows).sort() });
  }

  setRowBounds(row: number, lower: number, upper: number): void {
    this.model.changeRowBounds(row, lower, upper);
  }

  setColumnBounds(column: number, lower: number, upper: number): void {
    this.model.changeColBounds(column, lower, upper);
  }

  setCosts(cost: Float64Array): void {
    this.model.changeColsCost({ kind: "range", from: 0, to: cost.length - 1 }, cost);
  }

  /** Changes everything but the matrix. */
  replace({ cost, lower, upper }: Columns, rows: Bounds): void {
    const all = ({ length }: Float64Array): IndexSelection => ({ kind: "range", from: 0, to: length - 1 });
    if (rows.lower.length > 0) this.model.changeRowsBounds(all(rows.lower), rows.lower, rows.upper);
    if (cost.length === 0) return;
    this.model.changeColsBounds(all(cost), lower, upper);
    this.setCosts(cost);
  }

  /** The status of each column, then of each row: 0 at the lower bound, 1 basic, 2 at the upper bound, 3 free at zero. */
  basis(): Uint8Array {
    const { colStatus, rowStatus } = this.model.getBasis();
    const basis = new Uint8Array(colStatus.length + rowStatus.length);
    basis.set(colStatus);
    basis.set(rowStatus, colStatus.length);
    return basis;
  }

  /** One that HiGHS rejects leaves the basis as it is. */
  setBasis(basis: Uint8Array): void {
    const [statuses, { numCols }] = [new Int32Array(basis), this.model.getDimensions()];
    this.model.raw.setBasis({ colStatus: statuses.subarray(0, numCols), rowStatus: statuses.subarray(numCols) });
  }

  solve(maxPivots = MOST_PIVOTS): LpStatus {
    const { model } = this;
    if (this.isEmpty()) return this.farkasMultipliers()?.some((sign) => sign !== 0) ? "infeasible" : "optimal";
    model.options.set({ simplex_iteration_limit: Math.min(Math.ceil(maxPivots), MOST_PIVOTS) });
    // The raw call reports a numerical breakdown as a status, where the other would throw.
    model.raw.run();
    this.pivots = Math.max(0, this.info("simplex_iteration_count") ?? 0);
    const { optimal, empty, infeasible, unbounded, iterationLimit } = this.highs.constants.modelStatus;
    const statuses: Partial<Record<number, LpStatus>> = {
      [optimal]: "optimal",
      [empty]: "optimal",
      [infeasible]: "infeasible",
      [unbounded]: "unbounded",
      [iterationLimit]: "paused",
    };
    return statuses[model.getModelStatus()] ?? "failed";
  }

  /** At the current basis, optimal or not. */
  solution(): LpSolution {
    const none = new Float64Array(0);
    if (this.isEmpty()) return { x: none, rowMultipliers: new Float64Array(this.rowCount), reducedCosts: none };
    const { colValue, rowDual, colDual } = this.model.getSolution();
    return { x: colValue, rowMultipliers: rowDual, reducedCosts: colDual };
  }

  progress(): LpProgress {
    if (this.isEmpty()) return { objective: 0 };
    return {
      objective: this.model.getObjectiveValue(),
      primalInfeasibility: this.info("max_primal_infeasibility"),
      dualInfeasibility: this.info("max_dual_infeasibility"),
    };
  }

  /** After `infeasible`: row multipliers, signed as in a solution, whose sum no x within its bounds satisfies. */
  farkasMultipliers(): Float64Array | undefined {
    if (this.hasEntries()) return this.model.raw.getDualRay().value?.values;
    const { rowLower, rowUpper } = this.model.getLp();
    return rowLower.map((lower, i) => (lower > 0 ? 1 : rowUpper[i] < 0 ? -1 : 0));
  }

  /** After `unbounded`: a direction that keeps every bound and lowers the cost. */
  improvingRay(): Float64Array | undefined {
    if (this.hasEntries()) return this.model.raw.getPrimalRay().value?.values;
    const { colCost, colLower, colUpper } = this.model.getLp();
    return colCost.map((cost, j) => (Number.isFinite(cost > 0 ? colLower[j] : colUpper[j]) ? 0 : -cost));
  }

  dispose(): void {
    this.model.dispose();
  }

  /** Without columns, HiGHS neither looks at the rows nor keeps a solution. */
  private isEmpty(): boolean {
    return this.model.getDimensions().numCols === 0;
  }

  /** HiGHS settles a problem with an empty matrix by inspection, and keeps no certificate. */
  private hasEntries(): boolean {
    return this.model.getDimensions().numNonzeros > 0;
  }

  private info(name: string): number | undefined {
    const value = Number(this.model.raw.getInfoValue(name).value);
    return Number.isFinite(value) ? value : undefined;
  }
}

export function toHighs({ rows, cols, start, column, value }: SparseMatrix): HighsMatrix {
  const [indices, values] = [column.subarray(0, start[rows]), value.subarray(0, start[rows])];
  return { format: "csr", numRows: rows, numCols: cols, starts: start, indices, values };
}
