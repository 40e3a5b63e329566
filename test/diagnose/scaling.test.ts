import { expect, it } from "vitest";
import { scalingFindings } from "../../solver/diagnose/scaling";
import { problemOf } from "../support/problems";
import { CONFLICTS, plantedConflict } from "./conflict-plants";

function findingsOf(text, status = "inaccurate") {
  return scalingFindings({
    instance: problemOf(text).instance,
    candidate: { iterations: 0 },
    verdict: { status, multipliers: [] },
  });
}

it("names the line that no units cure, and its range", () => {
  expect(findingsOf("var x, y\nminimize x + y\nplain: x - y <= 1\nwide: 1e14 * x + 0.01 * y >= 1")).toMatchObject([
    { code: "ill-scaled", severity: "warning", line: 4, message: expect.stringContaining("from 0.01 to 1e14") },
  ]);
});

it.each([
  "var x\nminimize x\n[1e-8 * (x - 2), -1e-4, 0; -1e-4, x - 2, -1e4; 0, -1e4, 1e8 * (x - 2)] >> 0",
  "var a, b in [-1e12, 1e12]\nminimize (1e5 * a - 4)^2 + (1e-6 * b - 3)^2\n1e9 * a + 2e-2 * b <= 5e4",
  "var x, y\nminimize x - y\nx + y <= 1e15\nx - 2 * y >= 1",
  "var a, b\nminimize a + b\na + b * cos(t) >= 1 for t in [0, pi / 2]",
  ...Object.keys(CONFLICTS).map((kind) => plantedConflict(kind, 1, -0.1).text),
])("is silent where rescaling is enough (%#)", (text) => {
  expect(findingsOf(text)).toEqual([]);
});

it("lets a solved problem have negligible coefficients", () => {
  const text = "var x, y\nminimize x + y\nx + 1e-17 * y >= 1\nx - y <= 1";
  expect([findingsOf(text).length, findingsOf(text, "optimal").length]).toEqual([1, 0]);
});

it("suggests Chebyshev polynomials for powers, and accepts them", () => {
  const fit = (term) => `var c[0..12]\nfit: abs(sum(c[k] * ${term} for k in 0..12) - sqrt(t)) <= 0.1 for t in [10, 12]`;
  expect(findingsOf(fit("t^k"))).toMatchObject([
    { constraints: ["fit"], message: expect.stringContaining("chebyshev") },
  ]);
  expect(findingsOf(fit("chebyshev(k, t - 11)"))).toEqual([]);
});
