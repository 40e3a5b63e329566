import type { KypBlock } from "../../../forms/kyp/problem";
import { FrequencyResponse } from "../../../linalg/control/response";
import { multiply, multiplyInto, symmetricEigen } from "../../../linalg/dense";
import { addScaled } from "../../../linalg/vector";

/** A frequency, with the distance over which the inequality is expected to change there. */
export interface Frequency {
  readonly omega: number;
  readonly width: number;
  /** The real parts of the columns of V(ω), then their imaginary parts. */
  readonly columns: Float64Array;
}

/** The least eigenvalue of V(ω)* M V(ω), and the real and imaginary part of V(ω) times its eigenvector. */
export interface Sample extends Frequency {
  readonly least: number;
  readonly vectors: Float64Array;
}

const MOST_SAMPLES = 12;
/** The search for a dip ends when a step promises less than this share of the depth. */
const DEEP_ENOUGH = 1e-3;

/**
 * The frequency-domain inequality V(ω)* M V(ω) >> 0 of a block, where the columns of V(ω) span the (state, input)
 * pairs that oscillate at ω. They are taken from the loop closed by `gain`, so A may have eigenvalues on the axis.
 */
export class FrequencyInequality {
  private readonly response: FrequencyResponse;

  constructor(
    private readonly block: KypBlock,
    private readonly gain: Float64Array | undefined,
  ) {
    const { A, B, states: n, inputs: m } = block;
    const closed = A.slice();
    if (gain) addScaled(closed, -1, multiply(B, gain, n, m, n));
    this.response = new FrequencyResponse(closed, B, n, m);
  }

  frequency(omega: number, width: number): Frequency {
    const { states: n, inputs: m } = this.block;
    const { real, imaginary } = this.response.at(omega);
    const columns = new Float64Array(2 * m * (n + m));
    [real, imaginary].forEach((part, half) => {
      const feedback = this.gain && multiply(this.gain, part, m, n, m);
      for (let j = 0; j < m; j++) {
        const at = (half * m + j) * (n + m);
        for (let i = 0; i < n; i++) columns[at + i] = part[i * m + j];
        for (let i = 0; i < m; i++) columns[at + n + i] = Number(half === 0 && i === j) - (feedback?.[i * m + j] ?? 0);
      }
    });
    return { omega, width, columns };
  }

  sample(M: Float64Array, { omega, width, columns }: Frequency): Sample {
    const { states, inputs: m } = this.block;
    const [order, wide] = [states + m, 2 * m];
    const [images, parts, form] = [wide * order, wide * wide, wide * wide].map((size) => new Float64Array(size));
    multiplyInto(images, columns, M, wide, order, order);
    multiplyInto(parts, images, columns, wide, order, wide, "right");
    // The Hermitian matrix X + iY has the eigenvalues of [X, -Y; Y, X].
    for (let i = 0; i < m; i++)
      for (let j = 0; j < m; j++) {
        const [top, bottom] = [i * wide + j, (m + i) * wide + j];
        form[top] = form[bottom + m] = parts[top] + parts[bottom + m];
        form[bottom] = parts[top + m] - parts[bottom];
        form[top + m] = -form[bottom];
      }
    const { values, vectors } = symmetricEigen(form, wide);
    const [re, im] = [vectors.subarray(0, m), vectors.subarray(m, wide)];
    const mix = Float64Array.from([...re, ...im.map((entry) => -entry), ...im, ...re]);
    return { omega, width, columns, least: values[0], vectors: multiply(mix, columns, 2, wide, order) };
  }

  /** Walks downhill in ω until a dip is enclosed, then closes in by parabolas. The inequality is even in ω. */
  deepen(M: Float64Array, start: Sample): Sample {
    const at = (omega: number): Sample => this.sample(M, this.frequency(omega, start.width));
    let [left, middle, right] = [at(start.omega - start.width), start, at(start.omega + start.width)];
    for (let count = 2; count < MOST_SAMPLES; count++) {
      const [before, after] = [middle.omega - left.omega, right.omega - middle.omega];
      if (left.least < Math.min(middle.least, right.least))
        [left, middle, right] = [at(left.omega - 3 * before), left, middle];
      else if (right.least < middle.least) [left, middle, right] = [middle, right, at(right.omega + 3 * after)];
      else {
        const [fall, rise] = [(middle.least - left.least) / before, (right.least - middle.least) / after];
        const curvature = (rise - fall) / (before + after);
        const step = -(fall + curvature * before) / (2 * curvature);
        const isLopsided = Math.max(before, after) > 10 * Math.min(before, after);
        if (!(curvature * step * step > DEEP_ENOUGH * Math.abs(middle.least))) break;
        const next = at(middle.omega + (isLopsided && count % 2 ? (after - before) / 4 : step));
        if (next.least < middle.least)
          [left, middle, right] = next.omega < middle.omega ? [left, next, middle] : [middle, next, right];
        else if (next.omega < middle.omega) left = next;
        else right = next;
      }
    }
    const width = Math.max((right.omega - left.omega) / 4, 1e-10 * Math.abs(middle.omega));
    if (middle.omega >= 0) return { ...middle, width };
    return this.sample(M, this.frequency(-middle.omega, width));
  }
}
