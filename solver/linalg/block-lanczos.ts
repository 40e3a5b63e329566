import { dot } from "../base/vectors";
import { seededRandom } from "../base/random";
import { multiplyInto } from "./dense";
import { Arena } from "./kernels/arena";
import { descendingEigen, orthonormalize } from "./orthonormal";
import type { SymmetricOperator } from "./pencil/pencil";
import { SparseOperator, type Filter } from "./sparse-operator";
import { addScaled, setScaled } from "./vector";

export interface EigenRequest {
  readonly count: number;
  /** `largest` unless given. */
  readonly end?: "largest" | "smallest";
  /** Any number of guesses, one after the other. They need not be orthogonal or independent. */
  readonly start?: Float64Array;
  /** For the norm of a residual. The default and the floor is the rounding error of the operator. */
  readonly tolerance?: number;
  /** How many leading pairs must meet the tolerance: all unless given. */
  readonly converge?: number;
  /** Asked at each restart, and with `restarts` = 0 about the guesses alone. True ends the search. */
  readonly isEnough?: (values: Float64Array, residuals: Float64Array, restarts: number) => boolean;
  readonly maxRestarts?: number;
  /** The most blocks in the basis before a restart. */
  readonly steps?: number;
  /** The highest degree of the Chebyshev filter; 1 is plain Lanczos. By default it suits the operator's cost. */
  readonly degree?: number;
  readonly seed?: number;
}

/** Ritz pairs, the most extreme first. No value lies beyond the eigenvalue that it stands for. */
export interface Eigenpairs {
  readonly values: Float64Array;
  /** Orthonormal, one after the other. */
  readonly vectors: Float64Array;
  readonly residuals: Float64Array;
  /** Products of the operator with one vector. */
  readonly products: number;
  readonly converged: boolean;
}

const DENSE_ORDER = 100;
const PROBE_STEPS = 16;
/** The filter may favour one vector of the block over another by this factor, or the lesser drowns in rounding. */
const MAX_GAIN = 1e5;

/** A few extreme eigenpairs by restarted block Lanczos with full reorthogonalization, on a polynomial of the operator. */
export function extremeEigenpairs(operator: SymmetricOperator, request: EigenRequest): Eigenpairs {
  const { order } = operator;
  const count = Math.min(request.count, order);
  const sign = request.end === "smallest" ? -1 : 1;
  const width = count + 2 + Math.floor(count / 8);
  if (order <= Math.max(DENSE_ORDER, 4 * width)) return denseEigenpairs(operator, count, sign);

  const degree = request.degree ?? Math.max(1, Math.min(40, Math.round((400 * order) / (operator.work + order))));
  const steps = Math.max(2, request.steps ?? Math.min(12, Math.floor((degree > 4 ? 48 : 120) / width)));
  const guesses = request.start ?? new Float64Array(0);
  const random = seededRandom(request.seed ?? 1);
  const arena = new Arena();
  try {
    const capacity = Math.max(steps * width, guesses.length / order + width, PROBE_STEPS);
    const space = new KrylovSpace(operator, sign, capacity, width, arena);
    let floor = space.probe(random);
    space.append(guesses);
    space.fill(width, random);
    for (let restarts = 0; ; restarts++) {
      const { all, residuals } = space.restart(width);
      const values = all.slice(0, count).map((value) => sign * value);
      const tolerance = Math.max(request.tolerance ?? 0, 1e-13 * Math.max(Math.abs(all[0]), Math.abs(floor)));
      // Guesses may be exact eigenvectors that are not extreme, so a pair further down must not reach above them.
      const needed = Math.min(request.converge ?? count, count);
      const converged =
        restarts > 0 && residuals.every((size, i) => size <= tolerance + (i < needed ? 0 : all[needed - 1] - all[i]));
      const isOver = converged || restarts >= (request.maxRestarts ?? 300) || !Number.isFinite(all[0]);
      if (isOver || request.isEnough?.(values, residuals.subarray(0, count), restarts)) {
        const { products } = space;
        return { values, vectors: space.leading(count), residuals: residuals.slice(0, count), products, converged };
      }
      floor = Math.min(floor, all[all.length - 1]);
      const filter = filterFor(floor, all[Math.min(width, all.length) - 1], all[0], degree);
      space.grow(steps - 1, filter);
    }
  } finally {
    arena.release();
  }
}

function denseEigenpairs(operator: SymmetricOperator, count: number, sign: number): Eigenpairs {
  const { order } = operator;
  const identity = new Float64Array(order * order);
  for (let i = 0; i < order; i++) identity[i * order + i] = sign;
  const matrix = new Float64Array(order * order);
  operator.multiply(matrix, identity, order);
  const { values, vectors } = descendingEigen(matrix, order);
  return {
    values: values.slice(0, count).map((value) => sign * value),
    vectors: vectors.slice(0, count * order),
    residuals: new Float64Array(count),
    products: order,
    converged: values.every(Number.isFinite),
  };
}

const NO_FILTER: Filter = { centre: 0, radius: 1, degree: 1 };

function filterFor(floor: number, cut: number, top: number, maxDegree: number): Filter {
  const [centre, radius] = [(cut + floor) / 2, (cut - floor) / 2];
  if (!(radius > 1e-10 * Math.abs(centre))) return NO_FILTER;
  const degree = Math.floor(Math.acosh(MAX_GAIN) / Math.acosh(Math.max(1, (top - centre) / radius)));
  return { centre, radius, degree: Math.max(1, Math.min(maxDegree, degree)) };
}

/** An orthonormal basis with its images under the operator, which is negated if the smallest pairs are wanted. */
class KrylovSpace {
  products = 0;
  private size = 0;
  private readonly order: number;
  private readonly basis: Float64Array;
  private readonly images: Float64Array;
  private readonly spare: Float64Array[];

  constructor(
    private readonly operator: SymmetricOperator,
    private readonly sign: number,
    capacity: number,
    width: number,
    arena: Arena,
  ) {
    const order = (this.order = operator.order);
    this.basis = arena.floats((capacity + 1) * order);
    this.images = arena.floats((capacity + 1) * order);
    this.spare = [0, 1, 2].map(() => arena.floats(width * order));
  }

  /** Estimates the far end of the spectrum from a random vector, and keeps the best vector for the near end. */
  probe(random: () => number): number {
    this.fill(1, random);
    this.grow(PROBE_STEPS - 1, NO_FILTER);
    const { all } = this.restart(1);
    return all[all.length - 1] - 0.03 * (all[0] - all[all.length - 1]);
  }

  append(vectors: Float64Array): number {
    const used = this.size * this.order;
    this.basis.set(vectors, used);
    const block = this.basis.subarray(used, used + vectors.length);
    const added = orthonormalize(block, this.order, this.basis.subarray(0, used));
    const images = this.images.subarray(used, used + added * this.order);
    if (added > 0) this.apply(images, block.subarray(0, images.length));
    if (this.sign < 0) setScaled(images, -1, images);
    this.size += added;
    return added;
  }

  fill(size: number, random: () => number): void {
    if (this.size < size) this.append(new Float64Array((size - this.size) * this.order).map(() => random() - 0.5));
  }

  /** Adds blocks, each the filtered one before it. */
  grow(blocks: number, filter: Filter): void {
    for (let step = 0, last = this.size; step < blocks && last > 0; step++)
      last = this.append(this.filtered(this.size - last, filter));
  }

  /** Shrinks the basis to its leading Ritz vectors. `all` has the values of the others too. */
  restart(width: number): { all: Float64Array; residuals: Float64Array } {
    const { order, size } = this;
    const [basis, images] = [this.basis, this.images].map((set) => set.subarray(0, size * order));
    const projected = new Float64Array(size * size);
    multiplyInto(projected, basis, images, size, order, size, "right");
    const { values, vectors } = descendingEigen(projected, size);
    const kept = (this.size = Math.min(width, size));
    for (const set of [basis, images]) {
      multiplyInto(this.spare[0], vectors, set, kept, size, order);
      set.set(this.spare[0].subarray(0, kept * order));
    }
    const residuals = values.slice(0, kept).map((value, i) => {
      const residual = this.spare[0].subarray(0, order);
      residual.set(images.subarray(i * order, (i + 1) * order));
      addScaled(residual, -value, basis.subarray(i * order, (i + 1) * order));
      return Math.sqrt(dot(residual, residual));
    });
    return { all: values, residuals };
  }

  leading(count: number): Float64Array {
    return this.basis.slice(0, count * this.order);
  }

  private filtered(first: number, { centre, radius, degree }: Filter): Float64Array {
    const [from, length] = [first * this.order, (this.size - first) * this.order];
    let [previous, current] = this.spare.map((set) => set.subarray(0, length));
    const image = this.spare[2].subarray(0, length);
    previous.set(this.basis.subarray(from, from + length));
    if (this.operator instanceof SparseOperator && degree > 1) {
      this.operator.filter(previous, { centre: this.sign * centre, radius: this.sign * radius, degree });
      this.products += (degree * length) / this.order;
      return previous;
    }
    for (let i = 0; i < length; i++) current[i] = (this.images[from + i] - centre * previous[i]) / radius;
    for (let k = 1; k < degree; k++) {
      this.apply(image, current);
      recur(previous, (2 * this.sign) / radius, image, (-2 * centre) / radius, current);
      [previous, current] = [current, previous];
    }
    return current;
  }

  private apply(out: Float64Array, vectors: Float64Array): void {
    this.operator.multiply(out, vectors, vectors.length / this.order);
    this.products += vectors.length / this.order;
  }
}

function recur(previous: Float64Array, alpha: number, image: Float64Array, beta: number, current: Float64Array): void {
  for (let i = 0; i < previous.length; i++) previous[i] = alpha * image[i] + beta * current[i] - previous[i];
}
