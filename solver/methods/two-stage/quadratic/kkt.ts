import { SparseLdl, type PivotGuard } from "../../../linalg/ldl";
import { forEachEntry, type Matrices } from "./program";
import { SmallLdl } from "./small-ldl";

const REGULARIZATION = 1e-8;
const MOST_DENSE_ROWS = 48;
const BALANCING_PASSES = 5;

/** Factors that bring the largest entry of each row of [Q W'; W 0] near 1. */
export function balance({ Q, W }: Matrices): Float64Array {
  const scales = new Float64Array(W.cols + W.rows).fill(1);
  for (let pass = 0; pass < BALANCING_PASSES; pass++) {
    const largest = new Float64Array(scales.length);
    const note = (i: number, j: number, value: number): void => {
      const size = Math.abs(value) * scales[i] * scales[j];
      largest[i] = Math.max(largest[i], size);
      largest[j] = Math.max(largest[j], size);
    };
    forEachEntry(Q, note);
    forEachEntry(W, (i, j, value) => note(W.cols + i, j, value));
    largest.forEach((size, k) => (scales[k] /= Math.sqrt(size || 1)));
  }
  return scales;
}

/**
 * [Q W'; W 0] on some columns and rows. It is regularized, so a semidefinite Q and dependent rows do no harm:
 * repeated corrections act as proximal steps, and end at the solution nearest to their start.
 */
export class KktSystem {
  private readonly kept: number[] = [];
  private readonly ldl: SparseLdl | SmallLdl;
  private readonly entries: number[];
  private readonly guard: PivotGuard;
  private readonly work: Float64Array;

  constructor(
    { Q, W }: Matrices,
    private readonly scales: Float64Array,
    keeps: (k: number) => boolean,
  ) {
    const place = Int32Array.from(scales, (_, k) => (keeps(k) ? this.kept.push(k) - 1 : -1));
    const first = this.kept.map((_, i) => i);
    const second = [...first];
    this.entries = first.map(() => 0);
    const add = (i: number, j: number, value: number): void => {
      if (j > i || place[i] < 0 || place[j] < 0) return;
      first.push(place[i]);
      second.push(place[j]);
      this.entries.push(value);
    };
    forEachEntry(Q, add);
    forEachEntry(W, (i, j, value) => add(W.cols + i, j, value));
    this.ldl = new (this.kept.length <= MOST_DENSE_ROWS ? SmallLdl : SparseLdl)(this.kept.length, first, second);
    this.guard = {
      signs: Int8Array.from(this.kept, (k) => (k < W.cols ? 1 : -1)),
      threshold: 1e-15,
      substitute: 1e-12,
    };
    this.work = new Float64Array(this.kept.length);
  }

  /** `weights` are added to the diagonal of Q, and taken from that of the rows. */
  factor(weights?: Float64Array): this {
    const { kept, ldl, scales, guard } = this;
    ldl.values.set(this.entries);
    kept.forEach((k, i) => (ldl.values[i] = guard.signs[i] * (REGULARIZATION / scales[k] ** 2 + (weights?.[k] ?? 0))));
    ldl.factor(guard);
    return this;
  }

  /** In place. What the system leaves out becomes 0. */
  solve(side: Float64Array): void {
    const { kept, work } = this;
    for (let i = 0; i < kept.length; i++) work[i] = side[kept[i]];
    this.ldl.solve(work);
    side.fill(0);
    for (let i = 0; i < kept.length; i++) side[kept[i]] = work[i];
  }
}
