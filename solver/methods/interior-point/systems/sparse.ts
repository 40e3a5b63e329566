import type { ConicProblem } from "../../../forms/conic/problem";
import { type PivotGuard, SparseLdl } from "../../../linalg/ldl";
import { inverseOf } from "../../../linalg/ordering";
import type { EntrySink } from "../cones/cone";
import type { ProductCone } from "../cones/product";
import type { LinearSystem } from "./system";

/** Makes the matrix quasi-definite, so that any order of pivots is possible. */
const SHIFT = 1e-11;
const EQUALITY_SHIFT = 1e-10;
/** An equality that is eliminated before all its variables has this as its whole pivot, which must not drown the rest. */
const LEADING_EQUALITY_SHIFT = 1e-6;
/** The keen guard keeps every digit that may be real; the blunt one lets no noise through on a degenerate problem. */
const KEEN_GUARD = { threshold: 1e-15, substitute: 1e-10 };
const BLUNT_GUARD = { threshold: 1e-13, substitute: 1e-6 };

/** Sparse LDL of [-W'W, A; A', P] in the unknowns (-dz, dx), followed by the cones' extra rows. */
export class SparseSystem implements LinearSystem {
  readonly eliminatesCones = false;
  readonly ldl: SparseLdl;
  /** The one in use comes first. */
  private readonly guards: PivotGuard[];
  /** The entries from this one on belong to the cones, and change with the scaling. */
  private readonly firstConeEntry: number;
  private readonly firstExtra: number;
  private readonly right: Float64Array;

  constructor(
    { A, P }: ConicProblem,
    private readonly cones: ProductCone,
  ) {
    const m = A.rows;
    this.firstExtra = m + A.cols;
    const signs = new Int8Array(this.firstExtra + cones.extraSigns.length).fill(-1, 0, m).fill(1, m);
    signs.set(cones.extraSigns, this.firstExtra);
    const rows: number[] = [];
    const columns: number[] = [];
    const values: number[] = [];
    const collect: EntrySink = (row, column, value) => {
      rows.push(row);
      columns.push(column);
      values.push(value);
    };
    for (let i = 0; i < this.firstExtra; i++) collect(i, i, signs[i] * SHIFT);

    for (let i = 0; i < m; i++)
      for (let p = A.start[i]; p < A.start[i + 1]; p++) collect(i, m + A.column[p], A.value[p]);
    for (let i = 0; P && i < P.rows; i++) {
      for (let p = P.start[i]; p < P.start[i + 1] && P.column[p] <= i; p++) collect(m + i, m + P.column[p], P.value[p]);
    }
    this.firstConeEntry = values.length;
    cones.emitHessian(collect, this.firstExtra);
    const hollow = new Uint8Array(signs.length).fill(1, m, this.firstExtra);
    for (const i of cones.equalityRows) hollow[i] = 1;
    for (let j = 0; P && j < P.rows; j++) if (P.start[j + 1] > P.start[j]) hollow[m + j] = 0;
    this.ldl = new SparseLdl(signs.length, rows, columns, hollow);
    const position = inverseOf(this.ldl.order);
    for (const i of cones.equalityRows) {
      const leads = A.column.subarray(A.start[i], A.start[i + 1]).every((j) => position[m + j] > position[i]);
      values[i] = leads ? -LEADING_EQUALITY_SHIFT : -EQUALITY_SHIFT;
    }
    this.ldl.values.set(values);
    this.guards = [KEEN_GUARD, BLUNT_GUARD].map((guard) => ({ signs, ...guard }));
    this.right = new Float64Array(signs.length);
  }

  factor(): void {
    const { values } = this.ldl;
    let next = this.firstConeEntry;
    this.cones.emitHessian((_row, _column, value) => void (values[next++] = value), this.firstExtra);
    this.ldl.factor(this.guards[0]);
  }

  swapGuard(): void {
    this.guards.reverse();
  }

  solve(x: Float64Array, u: Float64Array): void {
    const { cones, right } = this;
    cones.unscalePrimal(right, u);
    right.set(x, u.length);
    right.fill(0, this.firstExtra);
    this.ldl.solve(right);
    for (let j = 0; j < x.length; j++) x[j] = right[u.length + j];
    for (let i = 0; i < u.length; i++) u[i] = -right[i];
    cones.scaleDual(u, u);
  }

  release(): void {
    this.ldl.release();
  }
}
