import { largestMagnitude } from "../../base/vectors";
import { toConic } from "../../forms/program/to-conic";
import type { Instance } from "../../model/instance";
import { finiteProgram } from "../interior-point/finite";
import { BoundedForm } from "../simplex/bounded-form";
import { toHighs } from "../simplex/linear-program";
import type { MipJob } from "./highs-thread";
import type { IntegerBox } from "./tree";

export interface PosedMip extends MipJob {
  /** Whether some row mixes sizes so far apart that a tolerance on one term can swallow another. */
  readonly isDelicate: boolean;
}

const DELICATE_RATIO = 1e6;
const TOLERANCE_RANGE = [1e-9, 1e-6];
/** What HiGHS takes for zero by default, and the least that it allows. */
const NEGLIGIBLE = { usual: 1e-9, least: 1e-12 };

/** A linear instance as HiGHS wants it, with these columns whole and within the box. */
export function mipJob(instance: Instance, whole: readonly number[], box: IntegerBox, tol: number): PosedMip {
  const conic = toConic(finiteProgram(instance));
  const { columns, rows } = new BoundedForm(conic);
  const { start, value } = rows.matrix;
  const integrality = new Int32Array(conic.c.length);
  whole.forEach((j, k) => {
    integrality[j] = 1;
    columns.lower[j] = Math.max(Math.ceil(columns.lower[j] - 1e-9), box.lower[k]);
    columns.upper[j] = Math.min(Math.floor(columns.upper[j] + 1e-9), box.upper[k]);
  });
  let [isDelicate, smallest] = [false, Infinity];
  for (let i = 0; i < rows.matrix.rows; i++) {
    const entries = value.subarray(start[i], start[i + 1]);
    const largest = largestMagnitude(entries) || 1;
    // The tolerances of HiGHS are absolute, so a row of small numbers would hardly count.
    const scale = 2 ** Math.max(0, -Math.floor(Math.log2(largest)));
    rows.lower[i] *= scale;
    rows.upper[i] *= scale;
    entries.forEach((entry, p) => {
      entries[p] *= scale;
      if (entry === 0) return;
      isDelicate ||= DELICATE_RATIO * Math.abs(entry) < largest;
      smallest = Math.min(smallest, Math.abs(entries[p]));
    });
  }
  const tolerance = Math.min(Math.max(tol, TOLERANCE_RANGE[0]), TOLERANCE_RANGE[1]);
  return {
    isDelicate,
    model: {
      numCols: conic.c.length,
      numRows: rows.matrix.rows,
      offset: conic.constant,
      colCost: columns.cost,
      colLower: columns.lower,
      colUpper: columns.upper,
      rowLower: rows.lower,
      rowUpper: rows.upper,
      matrix: toHighs(rows.matrix),
      integrality,
    },
    options: {
      output_flag: false,
      mip_rel_gap: 0,
      mip_abs_gap: 0,
      mip_feasibility_tolerance: tolerance,
      primal_feasibility_tolerance: tolerance,
      dual_feasibility_tolerance: tolerance,
      small_matrix_value: smallest > NEGLIGIBLE.usual ? NEGLIGIBLE.usual : NEGLIGIBLE.least,
      large_matrix_value: Number.MAX_VALUE,
      infinite_bound: Number.MAX_VALUE,
      infinite_cost: Number.MAX_VALUE,
    },
  };
}
