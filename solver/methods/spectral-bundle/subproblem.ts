import { dot, largestMagnitude } from "../../base/vectors";
import {
  choleskyInto,
  guardedCholesky,
  invertFromCholesky,
  invertLower,
  congruenceInto,
  multiplyInto,
  solveLower,
  solveLowerTransposed,
  symmetricEigenInto,
} from "../../linalg/dense";
import { Arena } from "../../linalg/kernels/arena";
import { packedIndex, packInto, unpackInto } from "../../linalg/packed";
import { addScaled } from "../../linalg/vector";

/**
 * Minimize x'Qx / 2 + linear'x over x = (γ, packed S), with `scalars` entries γ >= 0 and S positive semidefinite of
 * the given order, subject to Σγ + tr S = trace, or <= trace.
 */
export interface QuadraticSdp {
  readonly scalars: number;
  readonly order: number;
  /** Positive semidefinite and in full, but only its lower triangle is read. */
  readonly quadratic: Float64Array;
  readonly linear: Float64Array;
  readonly trace: number;
  readonly traceIs: "equal" | "at-most";
  /** So many of the first scalars have no part in the trace. */
  readonly untraced?: number;
  /** So many of those come first and have no sign. */
  readonly free?: number;
  /** The duality gap that suffices. By default it goes on to the rounding error. */
  readonly gap?: number;
}

export interface QuadraticSdpSolution {
  /** Strictly inside the cone. */
  readonly x: Float64Array;
  readonly value: number;
  /** Of the trace: the rate at which the value falls as the trace grows. */
  readonly multiplier: number;
  readonly gap: number;
  readonly iterations: number;
}

const MAX_ITERATIONS = 60;

/** A feasible primal-dual interior-point method with Mehrotra's corrector, in the direction that linearizes Z = μ S⁻¹. */
export function solveQuadraticSdp(problem: QuadraticSdp): QuadraticSdpSolution {
  if (problem.traceIs === "at-most") return withSlack(problem);
  const arena = new Arena();
  try {
    const path = new CentralPath(problem, arena);
    let iterations = 0;
    while (iterations < MAX_ITERATIONS && !path.isClosed() && path.advance()) iterations++;
    return { ...path.solution(), iterations };
  } finally {
    arena.release();
  }
}

function withSlack(problem: QuadraticSdp): QuadraticSdpSolution {
  const { scalars, linear, quadratic } = problem;
  const size = linear.length;
  const place = (i: number): number => (i < scalars ? i : i + 1);
  const wider = { quadratic: new Float64Array((size + 1) ** 2), linear: new Float64Array(size + 1) };
  for (let i = 0; i < size; i++) {
    wider.linear[place(i)] = linear[i];
    for (let j = 0; j <= i; j++) wider.quadratic[place(i) * (size + 1) + place(j)] = quadratic[i * size + j];
  }
  const solution = solveQuadraticSdp({ ...problem, ...wider, scalars: scalars + 1, traceIs: "equal" });
  return { ...solution, x: solution.x.filter((_, i) => i !== scalars) };
}

interface Direction {
  readonly x: Float64Array;
  readonly z: Float64Array;
  readonly multiplier: number;
}

/** The iterates keep Qx + linear + multiplier · identity = z and the trace. */
class CentralPath {
  private readonly size: number;
  private readonly identity: Float64Array;
  private readonly x: Float64Array;
  private readonly z: Float64Array;
  private multiplier: number;
  private readonly system: Float64Array;
  private readonly floor: number;

  constructor(
    private readonly problem: QuadraticSdp,
    arena: Arena,
  ) {
    const { scalars, order, linear, trace, untraced = 0, free = 0 } = problem;
    const size = (this.size = linear.length);
    this.system = arena.floats(size * size);
    const identity = (this.identity = new Float64Array(size).fill(1, untraced, scalars));
    for (let i = 0; i < order; i++) identity[scalars + packedIndex(i, i)] = 1;
    const share = trace / (scalars - untraced + order);
    this.x = identity.map((entry) => entry * share).fill(share, 0, untraced);
    this.z = this.gradient();
    const reach = Math.sqrt(dot(this.z, this.z)) || 1;
    this.multiplier = 2 * reach;
    addScaled(this.z, this.multiplier, identity);
    this.z.fill(this.multiplier, 0, untraced).fill(0, 0, free);
    this.floor = 1e-15 * trace * (largestMagnitude(linear) || reach);
  }

  isClosed(): boolean {
    const { untraced = 0, gap = 0, trace } = this.problem;
    const wanted = Math.max(gap, this.floor);
    if (dot(this.x, this.z) > wanted) return false;
    // Only the scalars outside the trace start with a residual.
    const gradient = this.gradient().subarray(0, untraced);
    return gradient.every((entry, i) => Math.abs(entry - this.z[i]) * trace <= 1e3 * wanted);
  }

  solution(): Omit<QuadraticSdpSolution, "iterations"> {
    const { x, z, multiplier } = this;
    return { x, multiplier, gap: dot(x, z), value: (dot(x, this.gradient()) + dot(x, this.problem.linear)) / 2 };
  }

  /** False if rounding errors allow no further step. */
  advance(): boolean {
    const { x, z, size, identity, system } = this;
    const { scalars, order, free = 0 } = this.problem;
    const [primalRoot, dualRoot] = [this.matrixOf(x), this.matrixOf(z)];
    if (order > 0 && !(choleskyInto(primalRoot, primalRoot, order) && choleskyInto(dualRoot, dualRoot, order)))
      return false;
    const inverse = new Float64Array(order * order);
    if (order > 0) {
      invertFromCholesky(inverse, primalRoot, order);
      for (const root of [primalRoot, dualRoot]) invertLower(root, root, order);
    }
    this.factor(inverse);
    const solve = (side: Float64Array): Float64Array => {
      solveLower(system, size, side);
      solveLowerTransposed(system, size, side);
      return side;
    };
    const alongTrace = solve(identity.slice());
    const residual = this.gradient();
    addScaled(residual, this.multiplier, identity);

    /** Aims at z + dz = target - sym(S⁻¹ dS Z). */
    const directionTo = (target: Float64Array): Direction => {
      const dx = solve(target.map((entry, i) => entry - residual[i]));
      const multiplier = (dot(identity, dx) + dot(identity, x) - this.problem.trace) / dot(identity, alongTrace);
      addScaled(dx, -multiplier, alongTrace);
      const dz = this.scaledProduct(inverse, dx, z);
      for (let i = 0; i < size; i++) dz[i] = target[i] - z[i] - dz[i];
      return { x: dx, z: dz, multiplier };
    };
    const reach = (d: Direction): number =>
      Math.min(this.stepToBoundary(x, d.x, primalRoot), this.stepToBoundary(z, d.z, dualRoot));

    const affine = directionTo(new Float64Array(size));
    const affineStep = Math.min(1, reach(affine));
    const centring = (Math.max(1e-3, (1 - affineStep) ** 2) * dot(x, z)) / (scalars - free + order);
    const target = new Float64Array(size);
    for (let i = free; i < scalars; i++) target[i] = 1 / x[i];
    packInto(target, scalars, inverse, order);
    const correction = this.scaledProduct(inverse, affine.x, affine.z);
    const trust = affineStep < 0.1 ? affineStep : 1;
    const direction = directionTo(target.map((entry, i) => centring * entry - trust * correction[i]));
    const step = Math.min(1, (0.9 + 0.08 * affineStep) * reach(direction));
    if (!(step > 1e-6)) return false;
    addScaled(x, step, direction.x);
    addScaled(z, step, direction.z);
    this.multiplier += step * direction.multiplier;
    return true;
  }

  /** Q plus the symmetric Kronecker product of S⁻¹ and Z. */
  private factor(inverse: Float64Array): void {
    const { size, system, x, z } = this;
    const { scalars, order, quadratic, free = 0 } = this.problem;
    const dual = this.matrixOf(z);
    system.set(quadratic);
    for (let i = free; i < scalars; i++) system[i * size + i] += z[i] / x[i];
    for (let i = 0, row = scalars; i < order; i++)
      for (let j = 0; j <= i; j++, row++) addKroneckerRow(system, row * size + scalars, inverse, dual, order, i, j);
    const floors = x.map((_, i) => 1e-15 * system[i * size + i]);
    guardedCholesky(
      system,
      size,
      floors,
      floors.map((floor) => 1e3 * floor || 1),
    );
  }

  private gradient(): Float64Array {
    const { x, size } = this;
    const { quadratic, linear } = this.problem;
    const gradient = linear.slice();
    for (let i = 0, row = 0; i < size; i++, row += size) {
      const entry = x[i];
      let sum = quadratic[row + i] * entry;
      for (let j = 0; j < i; j++) {
        sum += quadratic[row + j] * x[j];
        gradient[j] += quadratic[row + j] * entry;
      }
      gradient[i] += sum;
    }
    return gradient;
  }

  /** The symmetric part of S⁻¹ A B. */
  private scaledProduct(inverse: Float64Array, a: Float64Array, b: Float64Array): Float64Array {
    const { scalars, order, free = 0 } = this.problem;
    const out = new Float64Array(this.size);
    for (let i = free; i < scalars; i++) out[i] = (a[i] * b[i]) / this.x[i];
    if (order === 0) return out;
    const product = this.matrixOf(a);
    multiplyInto(product, inverse, product, order, order, order);
    multiplyInto(product, product, this.matrixOf(b), order, order, order);
    for (let i = 0; i < order; i++)
      for (let j = 0; j < i; j++) product[i * order + j] = (product[i * order + j] + product[j * order + i]) / 2;
    packInto(out, scalars, product, order);
    return out;
  }

  private stepToBoundary(point: Float64Array, direction: Float64Array, inverseRoot: Float64Array): number {
    const { scalars, order, free = 0 } = this.problem;
    let fastest = 0;
    for (let i = free; i < scalars; i++) fastest = Math.max(fastest, -direction[i] / point[i]);
    if (order > 0) {
      const scaled = this.matrixOf(direction);
      congruenceInto(scaled, inverseRoot, scaled, order, false);
      const values = new Float64Array(order);
      symmetricEigenInto(values, undefined, scaled, order);
      fastest = Math.max(fastest, -Math.min(...values));
    }
    return 1 / fastest;
  }

  private matrixOf(packed: Float64Array): Float64Array {
    const { scalars, order } = this.problem;
    const full = new Float64Array(order * order);
    unpackInto(full, packed, scalars, order);
    return full;
  }
}

/** Row (i, j), up to the end of the packed row i. */
function addKroneckerRow(
  system: Float64Array,
  at: number,
  a: Float64Array,
  b: Float64Array,
  order: number,
  i: number,
  j: number,
): void {
  const weight = i === j ? Math.SQRT1_2 / 2 : 0.5;
  const [rowI, rowJ] = [i * order, j * order];
  for (let k = 0; k <= i; k++) {
    const aik = weight * a[rowI + k];
    const ajk = weight * a[rowJ + k];
    const bik = weight * b[rowI + k];
    const bjk = weight * b[rowJ + k];
    for (let l = 0; l < k; l++)
      system[at++] += aik * b[rowJ + l] + ajk * b[rowI + l] + bik * a[rowJ + l] + bjk * a[rowI + l];
    system[at++] += Math.SQRT2 * (aik * b[rowJ + k] + ajk * b[rowI + k]);
  }
}
