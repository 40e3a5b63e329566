import { extremeEigenpairs, type EigenRequest } from "../../linalg/block-lanczos";
import type { MatrixFamily } from "./block-diagonal";

/** The top of the spectrum of -M(y). */
export interface Evaluation {
  readonly y: Float64Array;
  /** Descending Ritz values. The first is at most λmax. */
  readonly values: Float64Array;
  readonly vectors: Float64Array;
  /** The first value plus its residual: at least λmax, unless Lanczos has missed an eigenvector altogether. */
  readonly ceiling: number;
  readonly products: number;
}

export interface EvaluationRequest {
  readonly count: number;
  readonly start?: Float64Array;
  /** The error that λmax may be estimated to have. */
  readonly accuracy: number;
  /** Whether the ceiling too must be that close. */
  readonly isStrict?: boolean;
  /** A Ritz value above this ends the search. */
  readonly nullAbove?: number;
  /** 0 leaves out the constant matrix. */
  readonly constantWeight?: number;
}

export class EigenvalueOracle {
  evaluations = 0;
  products = 0;

  constructor(private readonly settings: Pick<EigenRequest, "steps" | "degree">) {}

  evaluate(family: MatrixFamily, y: Float64Array, request: EvaluationRequest): Evaluation {
    const { count, start, accuracy, isStrict, nullAbove = Infinity } = request;
    const isEnough = (values: Float64Array, residuals: Float64Array, restarts: number): boolean => {
      if (restarts === 0) return false;
      if (-values[0] > nullAbove) return true;
      if (restarts < 2 && !start) return false;
      // A Ritz value errs by its squared residual over the distance to the eigenvalues that the block leaves out.
      const distance = values[values.length - 1] - values[0];
      const errorOf = (residual: number): number => Math.min(residual, (4 * residual ** 2) / distance || 0);
      const leading = residuals.subarray(0, Math.ceil(values.length / 2));
      if (isStrict && residuals[0] > accuracy) return false;
      return leading.every((residual, i) => errorOf(residual) <= accuracy + values[i] - values[0]);
    };
    const seed = ++this.evaluations;
    const operator = family.at(y, request.constantWeight);
    const found = extremeEigenpairs(operator, { ...this.settings, end: "smallest", count, start, isEnough, seed });
    const { vectors, products, residuals } = found;
    const values = found.values.map((value) => -value);
    this.products += products;
    return { y, values, vectors, ceiling: values[0] + residuals[0], products };
  }
}
