// The frequency-domain side of the KYP lemma: the least eigenvalue of W* M W, with W = [inv(iωI - A) B; I].
import { largestMagnitude } from "../../base/vectors";
import type { KypBlock } from "../../forms/kyp/problem";
import { FrequencyResponse } from "../../linalg/control/response";
import { eigenvalues } from "../../linalg/control/schur";
import { multiply, multiplyInto, symmetricEigen, symmetricEigenvalues } from "../../linalg/dense";
import { evenly, type Interval } from "./sample";

export interface FrequencyCurve {
  /** The value at each frequency that was tried, rising; NaN at a pole. */
  readonly samples: readonly (readonly [omega: number, value: number])[];
  /** Where the inequality is tight or fails. They may include 0 and infinity, which are beyond the samples. */
  readonly critical: readonly number[];
  /** How many lightly damped modes got no samples of their own. */
  readonly unresolved: number;
}

/** Of the samples, the shares of the even grid and of the modes. The rest refines the dips. */
const SHARES = { grid: 0.3, modes: 0.45 };
const LIGHT_DAMPING = 0.1;
/** Distances from a mode's frequency, in units of its rate of decay. */
const OFFSETS = [0, -1, 1, -0.4, 0.4, -2.5, 2.5, -6, 6, -0.7, 0.7, -1.6, 1.6, -4, 4, -12, 12, -0.2, 0.2];
/** Factors by which the axis reaches beyond the modes; the ends are probed `limit` times further still. */
const REACH = { shown: 30, limit: 1e4 };
const DIP_STEPS = 20;
const GOLDEN = (3 - Math.sqrt(5)) / 2;
/** A value counts as zero below these shares of its own terms, and of the largest entry that the inputs have in M. */
const TIGHT = { terms: 1e-5, entry: 1e-7 };

/** What does not depend on M, and so is kept from picture to picture. */
export class FrequencySweep {
  private readonly response: FrequencyResponse;
  private readonly range: Interval;
  /** The least damped first. */
  private readonly resonances: { omega: number; decay: number }[];

  constructor(private readonly block: Pick<KypBlock, "A" | "B" | "states" | "inputs">) {
    const { A, B, states, inputs } = block;
    this.response = new FrequencyResponse(A, B, states, inputs);
    const { real, imaginary } = eigenvalues(A, states);
    const sizes = Array.from(real, (re, k) => Math.hypot(re, imaginary[k]));
    const most = Math.max(...sizes);
    // An integrator has no frequency of its own.
    const own = sizes.filter((size) => size > 1e-10 * Math.max(most, largestMagnitude(A)));
    if (own.length === 0) own.push(largestMagnitude(A) || 1);
    this.range = [Math.min(...own) / REACH.shown, Math.max(...own) * REACH.shown];
    this.resonances = Array.from(imaginary, (omega, k) => ({ omega, decay: Math.max(Math.abs(real[k]), 1e-9 * omega) }))
      .filter(({ omega, decay }) => omega > this.range[0] && decay < LIGHT_DAMPING * omega)
      .sort((a, b) => a.decay / a.omega - b.decay / b.omega);
  }

  /** Takes about `count` samples at most. */
  curve(M: Float64Array, count: number): FrequencyCurve {
    const known = new Map<number, number>();
    const valueAt = (omega: number): number => {
      if (!known.has(omega)) known.set(omega, this.leastEigenvalue(M, omega));
      return known.get(omega) ?? NaN;
    };
    const sorted = (): [number, number][] => [...known].sort((a, b) => a[0] - b[0]);
    const [from, to] = this.range;
    for (const power of evenly([Math.log(from), Math.log(to)], Math.ceil(SHARES.grid * count)))
      valueAt(Math.exp(power));
    const resolved = this.resonances.slice(0, Math.floor(SHARES.modes * count));
    const offsets = OFFSETS.slice(0, Math.floor((SHARES.modes * count) / resolved.length));
    for (const { omega, decay } of resolved)
      for (const offset of offsets) if (omega + offset * decay > from) valueAt(omega + offset * decay);
    const dips = bracketedDips(sorted()).slice(0, Math.max(1, Math.floor((count - known.size) / DIP_STEPS)));
    const inner = dips.map((dip) => bottomOf(dip, valueAt)).filter((omega) => this.isTight(M, omega));
    const critical = [
      ...(this.isTight(M, from / REACH.limit) ? [0] : []),
      ...inner.sort((a, b) => a - b),
      ...(this.isTight(M, to * REACH.limit ** 2) ? [Infinity] : []),
    ];
    return { samples: sorted(), critical, unresolved: this.resonances.length - resolved.length };
  }

  /** W as [Re W, Im W], and the Hermitian W* M W as the real [Re, -Im; Im, Re]. Undefined at a pole. */
  private formAt(M: Float64Array, omega: number): { W: Float64Array; form: Float64Array } | undefined {
    const { states: n, inputs: m } = this.block;
    const response = this.response.at(omega);

    const [order, width] = [n + m, 2 * m];
    const W = new Float64Array(order * width);
    for (let i = 0; i < n; i++) {
      W.set(response.real.subarray(i * m, (i + 1) * m), i * width);
      W.set(response.imaginary.subarray(i * m, (i + 1) * m), i * width + m);
    }
    for (let j = 0; j < m; j++) W[(n + j) * width + j] = 1;
    const [K, form] = [new Float64Array(width * width), new Float64Array(width * width)];
    multiplyInto(K, W, multiply(M, W, order, order, width), width, order, width, "left");
    for (let i = 0; i < m; i++)
      for (let j = 0; j < m; j++) {
        const [upper, lower] = [i * width + j, (m + i) * width + j];
        form[upper] = form[lower + m] = K[upper] + K[lower + m];
        form[lower] = K[upper + m] - K[lower];
        form[upper + m] = -form[lower];
      }
    return form.every(Number.isFinite) ? { W, form } : undefined;
  }

  private leastEigenvalue(M: Float64Array, omega: number): number {
    const at = this.formAt(M, omega);
    return at ? symmetricEigenvalues(at.form, 2 * this.block.inputs)[0] : NaN;
  }

  private isTight(M: Float64Array, omega: number): boolean {
    const at = this.formAt(M, omega);
    if (!at) return false;
    const { states: n, inputs: m } = this.block;
    const { values, vectors } = symmetricEigen(at.form, 2 * m);
    const weights = Float64Array.from({ length: 2 * m }, (_, k) => Math.hypot(vectors[k % m], vectors[m + (k % m)]));
    const sizes = multiply(at.W.map(Math.abs), weights, n + m, 2 * m, 1);
    const terms = multiply(M.map(Math.abs), sizes, n + m, n + m, 1).reduce((sum, row, i) => sum + row * sizes[i], 0);
    return values[0] <= TIGHT.terms * terms + TIGHT.entry * largestMagnitude(M.subarray(n * (n + m)));
  }
}

/** Three frequencies around each sample that lies below its neighbours, the lowest first. */
function bracketedDips(samples: readonly [number, number][]): number[][] {
  const isDip = (k: number): boolean => samples[k][1] < samples[k - 1]?.[1] && samples[k][1] <= samples[k + 1]?.[1];
  return [...samples.keys()]
    .filter(isDip)
    .sort((a, b) => samples[a][1] - samples[b][1])
    .map((k) => [samples[k - 1][0], samples[k][0], samples[k + 1][0]]);
}

/** Golden-section search. */
function bottomOf([left, best, right]: number[], valueAt: (omega: number) => number): number {
  for (let step = 0; step < DIP_STEPS; step++) {
    const trial = best + GOLDEN * (right - best > best - left ? right - best : left - best);
    const [kept, dropped] = valueAt(trial) < valueAt(best) ? [trial, best] : [best, trial];
    if (dropped < kept) left = dropped;
    else right = dropped;
    best = kept;
  }
  return best;
}
