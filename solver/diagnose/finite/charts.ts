import { euclideanNorm } from "../../base/vectors";
import type { Cone } from "../../forms/conic/problem";
import { multiply, symmetricEigen, transposed } from "../../linalg/dense";
import { packSymmetric, unpackSymmetric } from "../../linalg/packed";

/**
 * One cone's part of a chain of certificates, as a function of numbers w that keeps each in its cone. Where an earlier
 * certificate has made a row an equality, the later ones are free.
 */
export interface Chart {
  readonly start: Float64Array;
  /** 1 for those free coordinates. */
  readonly isFree: Float64Array;
  /** Certificate k. */
  point(w: Float64Array, k: number): Float64Array;
  /** The gradient in w of a' point(w, k). */
  gradient(w: Float64Array, k: number, a: Float64Array): Float64Array;
}

function entrywiseChart(chain: readonly Float64Array[], least: readonly number[]): Chart {
  const size = chain[0].length;
  const isFree = new Float64Array(chain.length * size).map((_, at) =>
    Number(chain.some((z, k) => k < Math.floor(at / size) && z[at % size] > least[k])),
  );
  const own = (w: Float64Array, k: number): Float64Array => w.subarray(k * size, (k + 1) * size);
  const start = isFree.map((_, at) => {
    const k = Math.floor(at / size);
    return chain[k][at % size] > least[k] ? Math.sqrt(chain[k][at % size]) : 0;
  });
  return {
    start,
    isFree,
    point: (w, k) => own(w, k).map((entry, i) => (isFree[k * size + i] ? entry : entry * entry)),
    gradient: (w, k, a) =>
      w.map((entry, at) => (Math.floor(at / size) !== k ? 0 : (isFree[at] ? 1 : 2 * entry) * a[at % size])),
  };
}

function secondOrderChart(chain: readonly Float64Array[], least: readonly number[]): Chart {
  const size = chain[0].length;
  const exposing = chain.findIndex((z, k) => z[0] > least[k]);
  const isAbsent = (k: number): boolean => exposing < 0 || k < exposing;
  const isOnBoundary = (k: number): boolean => k === exposing && chain[k][0] - euclideanNorm(chain[k], 1) <= least[k];
  const own = (w: Float64Array, k: number): Float64Array => w.subarray(k * size, (k + 1) * size);
  const start = Float64Array.from(chain.flatMap((z) => [...z]));
  return {
    start,
    isFree: start.map((_, at) => Number(exposing >= 0 && Math.floor(at / size) > exposing)),
    point: (w, k) =>
      own(w, k).map((entry, i) => (isAbsent(k) ? 0 : i === 0 && isOnBoundary(k) ? euclideanNorm(own(w, k), 1) : entry)),
    gradient(w, k, a) {
      const gradient = new Float64Array(w.length);
      const pull = a[0] / euclideanNorm(own(w, k), 1);
      if (!isAbsent(k))
        gradient.set(isOnBoundary(k) ? own(w, k).map((entry, i) => (i === 0 ? 0 : a[i] + pull * entry)) : a, k * size);
      return gradient;
    },
  };
}

/** Z_k = W_k' W_k + E_k' C_k + C_k' E_k, where E_k stacks the W of the earlier steps. w holds each W, then each C. */
function semidefiniteChart(chain: readonly Float64Array[], order: number, least: readonly number[]): Chart {
  const factors = chain.map((z, k) => {
    const { values, vectors } = symmetricEigen(unpackSymmetric(z, order), order);
    const idle = values.filter((value) => value <= least[k]).length;
    return vectors.subarray(idle * order).map((entry, at) => entry * Math.sqrt(values[idle + Math.floor(at / order)]));
  });
  const factorAt = factors.reduce((ends, { length }, k) => [...ends, ends[k] + length], [0]);
  const crossAt = factors.reduce((ends, _, k) => [...ends, ends[k] + factorAt[k]], [factorAt[chain.length]]);
  const start = new Float64Array(crossAt[chain.length]);
  factors.forEach((factor, k) => start.set(factor, factorAt[k]));
  const parts = (w: Float64Array, k: number): Float64Array[] => [
    w.subarray(factorAt[k], factorAt[k + 1]),
    w.subarray(0, factorAt[k]),
    w.subarray(crossAt[k], crossAt[k + 1]),
  ];
  const inner = (left: Float64Array, right: Float64Array): Float64Array =>
    multiply(transposed(left, left.length / order, order), right, order, left.length / order, order);
  return {
    start,
    isFree: start.map((_, at) => Number(at >= crossAt[0])),
    point(w, k) {
      const [own, earlier, cross] = parts(w, k);
      const [mixed, mirrored] = [inner(earlier, cross), inner(cross, earlier)];
      return packSymmetric(
        inner(own, own).map((entry, at) => entry + mixed[at] + mirrored[at]),
        order,
      );
    },
    gradient(w, k, a) {
      const doubled = unpackSymmetric(a, order).map((entry) => 2 * entry);
      const [own, earlier, cross] = parts(w, k).map((part) =>
        multiply(part, doubled, part.length / order, order, order),
      );
      const gradient = new Float64Array(w.length);
      gradient.set(own, factorAt[k]);
      gradient.set(cross, 0);
      gradient.set(earlier, crossAt[k]);
      return gradient;
    },
  };
}

export function chartOf({ kind, size }: Cone, chain: readonly Float64Array[], least: readonly number[]): Chart {
  if (kind === "semidefinite") return semidefiniteChart(chain, size, least);
  return kind === "second-order" ? secondOrderChart(chain, least) : entrywiseChart(chain, least);
}
