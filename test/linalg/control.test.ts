import { largestMagnitude } from "../../solver/base/vectors";
import { describe, expect, it } from "vitest";
import { symmetrize } from "../../solver/linalg/control/kernels";
import { solveLu } from "../../solver/linalg/control/lu";
import { solveLyapunov } from "../../solver/linalg/control/lyapunov";
import { uncontrollableModes } from "../../solver/linalg/control/modes";
import { reordered } from "../../solver/linalg/control/reorder";
import { FrequencyResponse } from "../../solver/linalg/control/response";
import { solveRiccati } from "../../solver/linalg/control/riccati";
import { eigenvalues, realSchur } from "../../solver/linalg/control/schur";
import type { RealSchur, RiccatiEquation, RiccatiOutcome } from "../../solver/linalg/control/types";
import { multiply, transposed, identity } from "../../solver/linalg/dense";
import { kernelMemoryBytes } from "../../solver/linalg/kernels/runtime";
import * as scipy from "./control-scipy";

let seed = 7;
const draw = () => (seed = (seed * 48271) % 2147483647) / 2 ** 30 - 1;
const matrix = (rows: number, cols: number, entry: (i: number, j: number) => number = draw) =>
  Float64Array.from({ length: rows * cols }, (_, k) => entry(Math.floor(k / cols), k % cols));
const of = (...values: number[]) => Float64Array.from(values);
const distance = (a: Float64Array, b: Float64Array) => largestMagnitude(a.map((value, k) => value - b[k]));
const similar = (Q: Float64Array, A: Float64Array, n: number) =>
  multiply(multiply(Q, A, n, n, n), transposed(Q, n, n), n, n, n);
const rotation = (n: number) => realSchur(matrix(n, n), n).Q;
const stable = (n: number) => matrix(n, n, (i, j) => draw() / Math.sqrt(n) - (i === j ? 1.5 : 0));
const oscillators = (n: number, damping: number) =>
  matrix(n, n, (i, j) => (i === j ? -damping : i >> 1 === j >> 1 ? (j - i) * (1 + (i >> 1)) : 0));
const regulator = (A: Float64Array, B: Float64Array, n: number, m: number, Q = identity(n)): RiccatiEquation => ({
  states: n,
  inputs: m,
  A,
  B,
  Q,
  S: new Float64Array(n * m),
  R: identity(m),
});

function solved(outcome: RiccatiOutcome) {
  if (outcome.kind !== "solved") throw new Error(outcome.kind);
  return outcome;
}

function expectSchurOf(A: Float64Array, { order: n, T, Q, imaginary }: RealSchur) {
  expect(distance(similar(Q, T, n), A)).toBeLessThanOrEqual(1e-14 * n * largestMagnitude(A));
  expect(distance(similar(Q, identity(n), n), identity(n))).toBeLessThan(1e-13);
  expect(largestMagnitude(matrix(n, n, (i, j) => (i > j + Number(imaginary[j] > 0) ? T[i * n + j] : 0)))).toBe(0);
}

const KINDS: Record<string, (n: number) => Float64Array> = {
  random: (n) => matrix(n, n),
  zero: (n) => new Float64Array(n * n),
  "rank-one": (n) => matrix(n, n, () => 1),
  cyclic: (n) => matrix(n, n, (i, j) => Number(i === (j + 1) % n)),
  defective: (n) =>
    similar(
      rotation(n),
      matrix(n, n, (i, j) => Number(j === i + 1 && j % 4 > 0)),
      n,
    ),
  graded: (n) => matrix(n, n, (i, j) => draw() * 10 ** ((12 * (i - j)) / n)),
  huge: (n) => matrix(n, n, () => 1e200 * draw()),
  "lightly damped": (n) => similar(rotation(n), oscillators(n, 1e-7), n),
  symmetric: (n) => symmetrize(matrix(n, n), n),
};

describe("the real Schur form", () => {
  it.each(Object.keys(KINDS))("factors and reorders %s matrices", (kind) => {
    for (const n of [1, 2, 3, 4, 9, 35, 91, 170]) {
      const A = KINDS[kind](n);
      const schur = realSchur(A, n);
      expectSchurOf(A, schur);
      const ordered = reordered(schur, (real) => real < 0);
      expectSchurOf(A, ordered);
      if (kind !== "random") continue;
      const count = schur.real.filter((real) => real < 0).length;
      expect(ordered.real.every((real, k) => real < 0 === k < count)).toBe(true);
    }
  });

  it("has SciPy's eigenvalues, also after a bad scaling", () => {
    const { real, imaginary } = eigenvalues(
      matrix(4, 4, (i, j) => scipy.A[4 * i + j] * 1e5 ** (i - j)),
      4,
    );
    const order = [0, 1, 2, 3].sort((i, j) => real[i] - real[j] || imaginary[i] - imaginary[j]);
    expect(distance(of(...order.map((k) => real[k])), scipy.real)).toBeLessThan(1e-12);
    expect(distance(of(...order.map((k) => imaginary[k])), scipy.imaginary)).toBeLessThan(1e-12);
  });

  it.each([NaN, Infinity])("passes on an entry of %d as a failure", (bad) => {
    const A = matrix(5, 5).fill(bad, 7, 8);
    expect(reordered(realSchur(A, 5), () => true).real.every(Number.isNaN)).toBe(true);
    expect(eigenvalues(A, 5).real.every(Number.isNaN)).toBe(true);
    expect(solveRiccati(regulator(A, matrix(5, 1), 5, 1), "stabilizing").kind).toBe("singular");
    expect(largestMagnitude(new FrequencyResponse(A, matrix(5, 1), 5, 1).at(1).real)).toBeNaN();
  });
});

describe("linear equations", () => {
  it.each([1, 2, 13, 101])("have small residuals at order %d", (n) => {
    const [A, B, C] = [stable(n), matrix(n, 3), symmetrize(matrix(n, n), n)];
    for (const form of ["A'X + XA", "AX + XA'"] as const) {
      const X = solveLyapunov(realSchur(A, n), C, form);
      const half = form === "A'X + XA" ? multiply(X, A, n, n, n) : multiply(A, X, n, n, n);
      expect(
        distance(
          symmetrize(half, n).map((value) => -2 * value),
          C,
        ),
      ).toBeLessThan(1e-12);
    }
    const M = matrix(n, n);
    expect(distance(multiply(M, solveLu(M, B, n, 3)!, n, n, 3), B)).toBeLessThan(1e-10);
    const { real, imaginary } = new FrequencyResponse(M, B, n, 3).at(0.7);
    expect(
      distance(
        multiply(M, real, n, n, 3).map((value, k) => -value - 0.7 * imaginary[k]),
        B,
      ),
    ).toBeLessThan(1e-10);
    expect(
      distance(
        multiply(M, imaginary, n, n, 3),
        real.map((value) => 0.7 * value),
      ),
    ).toBeLessThan(1e-10);
  });

  it("agree with SciPy", () => {
    expect(distance(solveLyapunov(realSchur(scipy.A, 4), scipy.Q, "AX + XA'"), scipy.lyapunov)).toBeLessThan(1e-10);
    const { real, imaginary } = new FrequencyResponse(scipy.A, scipy.B, 4, 2).at(1.5);
    expect(distance(real, scipy.responseReal) + distance(imaginary, scipy.responseImaginary)).toBeLessThan(1e-12);
  });

  it("have no solution with a singular matrix", () => {
    expect(solveLu(of(1, 2, 2, 4), of(1, 1), 2, 1)).toBeUndefined();
  });
});

describe("the Riccati solver", () => {
  it.each([1, 1e4])("agrees with SciPy when the states' units differ by factors of %d", (unit) => {
    const scaled = (a: Float64Array, cols: number, left: number, right: number) =>
      matrix(4, cols, (i, j) => a[i * cols + j] * unit ** (left * i + right * j));
    const [A, B, Q, S] = [
      scaled(scipy.A, 4, -1, 1),
      scaled(scipy.B, 2, -1, 0),
      scaled(scipy.Q, 4, 1, 1),
      scaled(scipy.S, 2, 1, 0),
    ];
    const equation = { states: 4, inputs: 2, A, B, Q, S, R: scipy.R };
    const pair = {
      stabilizing: solveRiccati(equation, "stabilizing"),
      antistabilizing: solveRiccati(equation, "antistabilizing"),
    };
    for (const which of ["stabilizing", "antistabilizing"] as const) {
      const { P, gain, closedLoop } = solved(pair[which]);
      expect(distance(scaled(P, 4, -1, -1), scipy[which])).toBeLessThan(1e-10);
      const loop = multiply(B, gain, 4, 2, 4).map((value, k) => A[k] - value);
      expect(distance(similar(closedLoop.Q, closedLoop.T, 4), loop)).toBeLessThan(1e-12 * largestMagnitude(loop));
    }
  });

  it("finds a planted solution, and needs no more memory the next time", () => {
    const n = 110;
    const [loop, B, P] = [
      stable(n),
      matrix(n, 2),
      symmetrize(
        matrix(n, n, () => draw() / n),
        n,
      ),
    ];
    const gain = multiply(transposed(B, n, 2), P, 2, n, n);
    const A = multiply(B, gain, n, 2, n).map((value, k) => value + loop[k]);
    const PA = symmetrize(multiply(P, A, n, n, n), n);
    const Q = multiply(transposed(gain, 2, n), gain, n, 2, n).map((value, k) => value - 2 * PA[k]);
    const error = () => distance(solved(solveRiccati(regulator(A, B, n, 2, Q), "stabilizing")).P, P);
    expect(error()).toBeLessThan(1e-13);
    const bytes = kernelMemoryBytes();
    for (let run = 0; run < 5; run++) error();
    expect(kernelMemoryBytes()).toBe(bytes);
  });

  it("gives zero when nothing is weighted", () => {
    const equation = regulator(stable(100), matrix(100, 1), 100, 1, new Float64Array(1e4));
    expect(largestMagnitude(solved(solveRiccati(equation, "stabilizing")).P)).toBe(0);
  });

  it("stabilizes undamped and repeated modes", () => {
    expect(
      solved(solveRiccati(regulator(oscillators(40, 0), matrix(40, 1), 40, 1), "stabilizing")).residual,
    ).toBeLessThan(1e-12);
    const { P } = solved(solveRiccati(regulator(of(0, 1, 0, 0), of(0, 1), 2, 1), "stabilizing"));
    expect(distance(P, of(Math.sqrt(3), 1, 1, Math.sqrt(3)))).toBeLessThan(1e-14);
  });

  it.each([0.1, 1e-4])("changes its outcome at the peak gain of an oscillator with damping %d", (zeta) => {
    const peak = 1 / (2 * zeta * Math.sqrt(1 - zeta ** 2));
    const at = (gamma: number) =>
      solveRiccati(regulator(of(0, 1, -1, -2 * zeta), of(0, 1), 2, 1, of(-(gamma ** -2), 0, 0, 0)), "stabilizing");
    expect(at(peak * (1 + 1e-7)).kind).toBe("solved");
    const crossing = expect.closeTo(Math.sqrt(1 - 2 * zeta ** 2), 3) as number;
    expect(at(peak * (1 - 1e-7))).toEqual({ kind: "imaginary", frequencies: [crossing, crossing] });
  });

  it("says why there is no solution", () => {
    expect(solveRiccati({ ...regulator(of(1), of(1), 1, 1), R: of(-1) }, "stabilizing").kind).toBe("indefinite");
    expect(solveRiccati(regulator(of(1), of(0), 1, 1), "stabilizing").kind).toBe("singular");
    expect(solveRiccati(regulator(of(0), of(0), 1, 1), "stabilizing")).toEqual({ kind: "imaginary", frequencies: [0] });
    const Q = rotation(6);
    const A = similar(
      Q,
      matrix(6, 6, (i, j) => (i === j ? i - 2.5 : 0)),
      6,
    );
    expect(solveRiccati(regulator(A, multiply(Q, of(1, 1, 1, 1, 1, 0), 6, 6, 1), 6, 1), "stabilizing").kind).toBe(
      "singular",
    );
  });
});

describe("uncontrollable modes", () => {
  it("are absent from a random pair and from a chain of integrators", () => {
    expect(uncontrollableModes(stable(60), matrix(60, 1), 60, 1)).toEqual([]);
    expect(uncontrollableModes(of(0, 1, 0, 0, 0, 1, 0, 0, 0), of(0, 0, 1), 3, 1)).toEqual([]);
  });

  it("include one of two equal modes that share an input", () => {
    const modes = uncontrollableModes(of(2, 0, 0, 2), of(1, 2), 2, 1);
    expect(modes.map(({ real }) => real)).toEqual([expect.closeTo(2, 12)]);
    expect(distance(modes[0].direction, of(1, 0.5))).toBeLessThan(1e-12);
  });

  it.each([5, 40])("include a pair hidden by a rotation of order %d", (n) => {
    const Q = rotation(n);
    const A = matrix(n, n, (i, j) => (i > 1 ? draw() : j > 1 ? 0 : i === j ? 0.5 : 9 * (j - i)));
    const B = matrix(n, 1, (i) => (i > 1 ? draw() : 0));
    const modes = uncontrollableModes(similar(Q, A, n), multiply(Q, B, n, n, 1), n, 1);
    expect(modes.map(({ real, imaginary }) => [real, imaginary])).toEqual([
      [expect.closeTo(0.5, 9), expect.closeTo(9, 9)],
    ]);
    const sizes = matrix(n, 1, (i) => Math.hypot(Q[i * n], Q[i * n + 1]));
    expect(
      distance(
        modes[0].direction,
        sizes.map((size) => size / largestMagnitude(sizes)),
      ),
    ).toBeLessThan(1e-9);
  });
});
