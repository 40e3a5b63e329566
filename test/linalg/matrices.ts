import { largestMagnitude } from "../../solver/base/vectors";
import { Matrix } from "ml-matrix";
import { expect } from "vitest";
import { mirrorLower } from "../../solver/linalg/dense";
import type { Random } from "./random";

export const matrix = (a: Float64Array, rows: number, cols: number): Matrix =>
  Matrix.from1DArray(rows, cols, Array.from(a));

export function expectClose(actual: Float64Array, expected: Matrix | ArrayLike<number>, tolerance = 1e-11): void {
  const entries = expected instanceof Matrix ? expected.to1DArray() : expected;
  expect(actual.length).toBe(entries.length);
  expect(largestMagnitude(actual.map((value, i) => value - entries[i]))).toBeLessThan(tolerance);
}

export function symmetric(random: Random, n: number, shift = 0): Float64Array {
  const a = random.vector(n * n);
  mirrorLower(a, n);
  for (let i = 0; i < n; i++) a[i * n + i] += shift;
  return a;
}
