import { dot } from "../../base/vectors";
import { seededRandom } from "../../base/random";
import type { PencilProblem } from "../../forms/pencil/problem";
import { extremeEigenpairs } from "../../linalg/block-lanczos";
import { packedIndex } from "../../linalg/packed";
import type { Pencil } from "../../linalg/pencil/pencil";
import { addScaled } from "../../linalg/vector";

/** An unknown that adds `rate` times the identity to one block and is in no other constraint, as t is in t I - M(y). */
export interface Level {
  readonly column: number;
  readonly rate: number;
}

/** For each block its level, if it has one that the objective presses against the block. */
export function levelsOf({ rest, blocks }: PencilProblem): (Level | undefined)[] {
  const random = seededRandom(6);
  const constrained = new Set(rest.A.column);
  // A matrix whose quadratic form is the same at random unit vectors is a multiple of the identity.
  const probes = blocks.map((block) =>
    [0, 1, 2].map(() => {
      const vector = Float64Array.from({ length: block.order }, () => random() - 0.5);
      const square = dot(vector, vector);
      return block.inner(vector, 1).map((entry) => entry / square);
    }),
  );
  return probes.map((own) => {
    const column = rest.c.findIndex(
      (cost, j) =>
        cost * own[0][j] > 0 &&
        !constrained.has(j) &&
        own.every((probe) => Math.abs(probe[j] - own[0][j]) <= 1e-12 * Math.abs(probe[j])) &&
        probes.every((other) => other === own || other[0][j] === 0),
    );
    return column < 0 ? undefined : { column, rate: own[0][column] };
  });
}

/** That the block is semidefinite on the span of one vector or of two. Each row ends with its constant. */
export interface EigenCut {
  readonly vectors: readonly Float64Array[];
  readonly rows: readonly Float64Array[];
}

/** Finds the least eigenvalues of a block at one point after another, and makes cuts of their vectors. */
export class EigenOracle {
  private violated = Infinity;
  private last: Float64Array | undefined;

  constructor(
    private readonly block: Pencil,
    private readonly mostVectors: number,
  ) {}

  /** `least` errs downwards, by about `accuracy` at most. The cuts come from the eigenvalues below zero. */
  query(y: Float64Array, accuracy: number): { least: number; cuts: EigenCut[] } {
    const { block } = this;
    const { values, vectors, residuals } = extremeEigenpairs(block.at(y), {
      count: Math.min(this.mostVectors, this.violated + 2),
      end: "smallest",
      start: this.last,
      tolerance: accuracy,
      converge: 1,
      isEnough: (found, sizes, restarts) => restarts > 0 && errorOf(found, sizes) <= accuracy,
    });
    const earlier = this.last?.subarray(0, block.order);
    this.last = vectors;
    const count = Math.max(1, values.filter((value) => value < 0).length);
    this.violated = count;
    const basis = withCompanion(
      vectors.subarray(0, count * block.order),
      count < this.mostVectors ? earlier : undefined,
    );
    return { least: values[0] - errorOf(values, residuals), cuts: cutsFrom(block, basis, basis.length / block.order) };
  }
}

/** How far the least Ritz value lies above its eigenvalue: the residual, or its square over the way to the next one. */
function errorOf(values: Float64Array, residuals: Float64Array): number {
  const apart = values[1] - residuals[1] - values[0];
  return apart > residuals[0] ? residuals[0] ** 2 / apart : residuals[0];
}

/** Adds the direction in which the least eigenvector has turned, which tells the cuts of the curvature. */
function withCompanion(vectors: Float64Array, earlier: Float64Array | undefined): Float64Array {
  if (!earlier) return vectors;
  const turn = earlier.slice();
  for (let at = 0; at < vectors.length; at += turn.length) {
    const vector = vectors.subarray(at, at + turn.length);
    addScaled(turn, -dot(turn, vector), vector);
  }
  const length = Math.sqrt(dot(turn, turn));
  return length > 1e-8 ? Float64Array.from([...vectors, ...turn.map((entry) => entry / length)]) : vectors;
}

/** One vector gives a linear cut. Of more, each 2 by 2 principal minor [a b; b c] gives a + c >= |(a - c, 2b)|. */
function cutsFrom(block: Pencil, vectors: Float64Array, count: number): EigenCut[] {
  const projected = block.project(vectors, count);
  const width = packedIndex(count, 0);
  const entry = (i: number, j: number): Float64Array =>
    Float64Array.from({ length: block.count + 1 }, (_, k) => projected[k * width + packedIndex(i, j)]);
  const own = Array.from({ length: count }, (_, i) => vectors.slice(i * block.order, (i + 1) * block.order));
  const diagonal = own.map((_, i) => entry(i, i));
  if (count === 1) return [{ vectors: own, rows: diagonal }];
  return diagonal.flatMap((a, i) =>
    diagonal.slice(0, i).map((c, j) => ({
      vectors: [own[i], own[j]],
      rows: [a.map((x, k) => x + c[k]), a.map((x, k) => x - c[k]), entry(i, j).map((x) => Math.SQRT2 * x)],
    })),
  );
}

/** The vectors v for which Σ v'Mv is the cut's rows at these multipliers. */
export function factorsOf({ vectors: [first, second] }: EigenCut, x: Float64Array): Float64Array[] {
  if (x.length === 1) return [first.map((entry) => entry * Math.sqrt(x[0]))];
  const [length, angle] = [Math.hypot(x[1], x[2]), Math.atan2(x[2], x[1]) / 2];
  return [1, -1].map((sign) => {
    const size = Math.sqrt(Math.max(0, x[0] + sign * length));
    const turn = sign > 0 ? angle : angle + Math.PI / 2;
    const factor = first.map((entry) => entry * size * Math.cos(turn));
    addScaled(factor, size * Math.sin(turn), second);
    return factor;
  });
}
