import { describe, expect, it } from "vitest";
import { loadLanguage } from "../../solver/engine/load";
import { nodeCount } from "../../solver/model/build";
import { HUGE, plantModel } from "../support/large-texts";

function quickly(text) {
  const before = nodeCount();
  const loaded = loadLanguage(text, { quick: true });
  return { ...loaded, nodes: nodeCount() - before, codes: loaded.findings.map(({ code }) => code) };
}

const BIG = "param n = 1000000\nvar _x[n]\n";

describe("a quick check", () => {
  it.each(Object.entries(HUGE))("does not write out %s", (_, text) => {
    const { nodes, codes } = quickly(text);
    expect(codes).toEqual([]);
    expect(nodes).toBeLessThan(2000);
  });

  it("grows no faster than the file", () => {
    const [small, large] = [1000, 4000].map((lines) => quickly(plantModel(lines)));
    expect([...small.codes, ...large.codes]).toEqual([]);
    expect(large.nodes).toBeLessThanOrEqual(4.1 * small.nodes);
  });

  it.each([
    ["index", "minimize sum(_x[i + 1] for i in 1..n)"],
    ["index", "minimize max(_x[i - 1] for i in 1..n)"],
    ["index", "[_x[i + 1] for i in 1..n] <= 1"],
    ["index", "minimize sum(_x[i * j] for i in 1..1000, j in 1..1001)"],
    ["value", "param _H[i in 1..700, j in 1..700] = 1 / (i + j - 1400)"],
    ["shape", "param H[i in 1..700, j in 1..700] = i + j\nH * _x <= 1"],
    ["shape", "def total = sum(_x[i] for i in 1..n)\ntotal * [1, 2] <= [1, 2, 3]"],
  ])("finds the %s error at or beyond the ends in %j", (code, text) =>
    expect(quickly(BIG + text).codes).toEqual([code]),
  );

  it.each([
    "param k = sum(1 for i in 1..n)\n_x[k - 100] <= 1 / (k - 9)",
    "param w[i in 1..n] = i\nminimize sum(_x[i + 1] for i in 1..n where w[i] < n)",
    "param H[i in 1..700, j in 1..700] = i + j\nH + _x[1] * eye(700) >> 0",
    "_x[i] >= 1  for i in 1..n\nminimize 1 / _x[500]",
  ])("draws no false conclusion from what it left out of %j", (text) => expect(quickly(BIG + text).codes).toEqual([]));

  it.each([
    "var X[5000, 5000]\nX * X * X + X' >> 0",
    "var X[7000, 7000] psd\nminimize lambda_max(X * X)",
    "var x[20000000] >= 0\nminimize sum(x .^ 3)",
    "var x[100000]\nminimize sum(x) * sum(x .* (1..100000))",
    "var x[1000000]\nminimize prod(x)",
    "var x\nminimize integral(sin(1000 * x * s * t * u)^2 for s in [0, 1], t in [0, 1], u in [0, 1])",
    "var x\nx >= i  for i in 1..1e15, j in 1..1e15 where i == j + 1e14",
    "param _A = inv(eye(9000))\nparam _B = ones(9000, 9000)^1000000",
    `def f0(t) = t + 1\n${Array.from({ length: 60 }, (_, k) => `def f${k + 1}(t) = f${k}(t) + f${k}(-t)\n`).join("")}param _a = f60(1)`,
  ])("gives up on %j, and still checks the next line", (text) => {
    const { analysis, problem, nodes, codes } = quickly(`${text}\nvar z\nz <= [1, 2] + [1, 2, 3]`);
    expect([...analysis.unfinished.values()].includes("skipped") || problem.structure.isPartial).toBe(true);
    expect(codes).toEqual(["shape"]);
    expect(nodes).toBeLessThan(300_000);
  });
});
