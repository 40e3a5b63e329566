import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { writtenOut } from "../../solver/engine/families";
import { loadLanguage } from "../../solver/engine/load";
import { check } from "../../solver/index";
import { nodeCount } from "../../solver/model/build";
import { Evaluator } from "../../solver/model/evaluate";
import { problemOf } from "../support/problems";

const preamble = (seed) => `
param A[i in 1..600, k in 1..4] = sin(${seed} + i * k)
param b[i in 1..600] = cos(${seed} * i)
param E[e in 1..600, c in 1..3] = 1 + mod(${seed} + e * e * c + e, 12)
param T[k in 1..3, i in 1..12, j in 1..12] = k - i / j
set S = {2, 5, 7, 11}
var x[12, 12], y[4], z[0..30], t
var X[12, 12] symmetric
def gap(i, j) = x[i, j] - x[j, i]
def scaled(v, s) = s * v + 1
def at(M, i) = M[i, 1]
def total = sum(y)
`;
const CUBE = "for i in 1..12, j in 1..12, k in 1..12";
const SPELLINGS = [
  `0 <= x[i, j] + x[j, k] - x[i, k] <= 1 ${CUBE}`,
  `2 >= X[i, j] + X[j, k] + X[k, i] >= -1 ${CUBE} where j != k and mod(i + k, 5) > 0`,
  `gap(i, j) + gap(j, k) in [-i, b[k]] ${CUBE}`,
  `x[i, j] <= t + k and t / k <= x[j, k] and z[i + j] - t >= -T[1 + mod(k, 3), i, j] ${CUBE}`,
  `t <= x[i, j] <= x[j, k] <= 2 * z[k - 1] ${CUBE}`,
  `(if i > j then x[i - j, k] + t else -y[1]) <= scaled(z[k] - t, j) + at(x, i) + total ${CUBE}`,
  `w * x[i, j] + t <= sqrt(w) for (i, j, w) in E`,
  `x[i, j] + z[k] <= 1 for i in 1..12, j in {i, 13 - i} union S, k in 0..30 where not (k in S)`,
  `sum(A[i, k] * y[k] for k in 1..4) <= b[i] for i in 1..600`,
  `sum(A[i, k] * x[k, l] for k in 1..4, l in k..4 where A[i, l] > 0) <= t for i in 1..600`,
  `sum(k * z[k] for k in i..j) <= j for i in 0..30, j in 0..30`,
  `A[i, :] * y + norm(A[i, :]) * t <= b[i] for i in 1..600`,
  `-t <= dot(A[i, :], y) - b[i] <= t for i in 1..600`,
  `y' * A[i, :]' + sum(A[i, 2..3]' .* z[0..1]) >= x[1 + mod(i, 12), :] * E[1..12, 1] / 2 for i in 1..600`,
];

describe("a scanned family", () => {
  it.each(SPELLINGS)("has the interpreter's rows: %s", (spelling) => {
    const agrees = (seed) => {
      const { problem, analysis } = loadLanguage(`${preamble(seed)}c: ${spelling}`, {});
      const [family] = problem.instance.families;
      const { blocks, unknowns } = writtenOut(problem, analysis).instance;
      const x = Float64Array.from({ length: unknowns }, (_, j) => Math.sin(seed + j * j));
      const valuesAt = (point, of = blocks) => {
        const values = new Evaluator(point);
        return of.map(({ expression }) => values.value(expression)[0]);
      };
      const expected = valuesAt(x);
      const errors = [];
      family.forEachRow(({ id, constant, columns, weights }) => {
        const value = weights.reduce((sum, weight, k) => sum + weight * x[columns[k]], constant);
        errors.push(new Set(columns).size === columns.length && id === errors.length ? value - expected[id] : NaN);
      });
      expect([errors.length, family.rowCount]).toEqual([blocks.length, blocks.length]);
      expect(Math.max(...errors.map(Math.abs))).toBeLessThan(1e-11);

      const worst = family.violated(x, -Infinity, 25);
      const least = expected.toSorted((p, q) => p - q);
      worst.forEach(({ violation }, k) => expect(-violation).toBeCloseTo(least[k], 10));
      const ids = worst.map(({ id }) => id);
      const found = family.blocks(ids);
      expect(valuesAt(x, found)).toEqual(ids.map((id) => expected[id]));
      expect(found.map(({ member }) => member.indices)).toEqual(ids.map((id) => blocks[id].member.indices));
      expect(family.blocks([ids[3]])[0]).toBe(found[3]);
      expect(family.violated(x, 0.123456, Infinity).length).toBe(expected.filter((value) => value < -0.123456).length);
    };
    fc.assert(fc.property(fc.integer({ min: 1, max: 999 }), agrees), { seed: 9, numRuns: 2 });
  });

  it("gives the longest step", () => {
    const [family] = problemOf("var x[2]\ncos(i) * x[1] + sin(i) * x[2] <= 1 for i in 1..700").instance.families;
    const steepest = Math.max(...Array.from({ length: 700 }, (_, i) => Math.sin(i + 1)));
    const [from, up] = [Float64Array.of(0, 0.5), Float64Array.of(0, 2)];
    expect(family.longestStep(from, up, 9)).toBeCloseTo((1 / steepest - 0.5) / 2, 12);
    expect(family.longestStep(from, up, 0.1)).toBe(0.1);
  });

  it.each([
    "x[i, j] <= k for i in 1..12, j in 1..12, k in 1..12",
    "x[i, j] + t == k for i in 1..12, j in 1..12, k in 1..12",
    "t^2 + y[1] <= b[i] for i in 1..600",
    "y + t <= b[i] for i in 1..600",
    "y[1] + t <= (if i == 550 then inf else i) for i in 1..600",
    "y[1] + t <= b[i] for i in 1..499",
    "y[1] + s * t <= b[i] for i in 1..600, s in [0, 1]",
  ])("is not made of %s", (spelling) => {
    const { families, blocks } = problemOf(preamble(1) + spelling).instance;
    expect([families.length, blocks.length >= 499]).toEqual([0, true]);
  });

  it.each([
    `x[i, j] + x[j, k + (i == 9)] <= 1 ${CUBE}`,
    `x[i, j] + t / (i * j - 77) <= k ${CUBE}`,
    `x[i, j] + t <= sqrt(30 - i - j - k) ${CUBE}`,
    `x[i, j] + t <= 1 ${CUBE} where b[5 * i * j] < k`,
    `x[i, j] + z[3 * k] <= 1 ${CUBE} where b[51 * i] < 2`,
    `x[i, j] + t <= k for i in 1..12, j in 1..12, k in (if i < 12 then 1 else 0.5)..12`,
    `scaled(t, at(A, 601 - 51 * i)) + x[j, k] <= 1 ${CUBE}`,
    `sum(z[k] for k in i..j + (i == 20)) <= 1 for i in 0..30, j in 0..30`,
    `A[i, :] * z <= 1 for i in 1..600`,
  ])("reports the interpreter's error in %s", (spelling) => {
    const text = preamble(1) + spelling;
    const errorsOf = ({ findings }) => findings.filter(({ severity }) => severity === "error");
    // With an observer, everything is interpreted.
    const expected = errorsOf(loadLanguage(text, { observe: () => undefined }));
    expect(expected.length).toBe(1);
    expect(errorsOf(check(text))).toEqual(expected);
  });

  it("builds only the members that are asked for", () => {
    const before = nodeCount();
    const { instance } = problemOf(
      "var x[200, 200]\n0 <= x[i, j] + x[j, k] - x[i, k] <= 1 for i in 1..200, j in i+1..200, k in j+1..200",
    );
    const [family] = instance.families;
    expect(family.memberCount).toBe((200 * 199 * 198) / 6);
    expect(family.blocks([family.rowCount - 1])[0].member.indices).toEqual({ i: 198, j: 199, k: 200 });
    expect(nodeCount() - before).toBeLessThan(100);
  });

  it("draws no lint for having no blocks", () => {
    expect(check("var x[2]\nminimize x[1]\nx[1] >= i * x[2] for i in 1..600 where i > 3").findings).toEqual([]);
  });

  it("is refused beyond the limit", () => {
    const { findings } = check("var x[2]\ni * x[1] + j * x[2] <= k for i in 1..1e5, j in 1..1e5, k in 1..1e5");
    expect(findings).toMatchObject([{ code: "limit", line: 2, message: expect.stringContaining("250,000,000") }]);
  });
});
