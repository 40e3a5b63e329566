import { describe, expect, it } from "vitest";
import { indexSetFindings } from "../../solver/diagnose/index-sets";
import { withVerdictFindings } from "../../solver/engine/verdict-findings";
import { PartMaker } from "../../solver/forms/parts";
import { buildProgram } from "../../solver/forms/program/build";
import { check, solve } from "../../solver/index";
import { evidenceAt } from "../../solver/methods/lower-level/evidence";
import { verified } from "../../solver/methods/lower-level/verified";
import { solveQuietly, worstCases } from "../../solver/methods/lower-level/worst-case";
import { constraintLines } from "../../solver/report/constraints";
import { verify } from "../../solver/verify/verify";
import { problemOf } from "../support/problems";

const run = { tol: 1e-8, proceed: () => true };
const X = Float64Array.of(3, -1, 4, -1, 5, -9, 2, 6);
const NORM = Math.hypot(...X);
const instanceOf = (constraint, objective = "maximize sum(x)") =>
  problemOf(`var x[8]\n${objective}\nsubject to\n  c: ${constraint}`).instance;
const judged = async (instance, x) => {
  const cases = await worstCases(instance, x, run);
  const evidence = await evidenceAt(instance, x, cases, [], run);
  return verify(instance, { x, evidence, worstCases: cases, iterations: 0 }, run.tol);
};
const BALL = "y' * x <= 1 for y[8] where norm(y) <= 1";
const BEST = new Float64Array(8).fill(8 ** -0.5);

describe("the bound of a lower level", () => {
  it.each([
    ["y' * x <= 0 for y[8] in [-1, 1]", 31],
    ["y' * x <= 0 for y[8] where sumsq(y - 1) <= 4", 9 + 2 * NORM],
    ["y' * x <= 0 for y[8] where norm((eye(8) - ones(8, 8) / 4) * y) <= 1", NORM],
    ["y' * x <= 0 for y[8] in [0, 1] where sum(y) <= 2.5", 13],
    ["y' * x <= 0 for y[8] where norm(y, 1) <= 2", 18],
    ["y' * x <= 0 for y[8] where sum(y .^ 10) <= 1", X.reduce((sum, t) => sum + Math.abs(t) ** (10 / 9), 0) ** 0.9],
    ["abs(y' * x - 10) <= 0 for y[8] in [0, 1]", 21],
    ["max(y .* x) <= 0 for y[8] in [-1, 1]", 9],
    ["y' * x <= 0 for y[8] where norm(y) <= 1 or norm(y - 1) <= 1", 9 + NORM],
    ["sum(log(y)) <= x[2] for y[8] in [0.1, 9] where sum(y) == 8", 1],
    ["sum(x .* y .^ 2) <= 0 for y[8] in [0, 1] where sum(y) == 1", 6],
    ["max(y' * x for y[8] where norm(y) <= 1) <= 1", NORM - 1],
    ["y' * x <= 0 for y[8] where norm(y) <= x[1]", 3 * NORM],
    ["y[1..2] <= [0, inf] for y[8] in [0, x[1]]", 3],
  ])("meets the closed form of %s", async (constraint, violation) => {
    const instance = instanceOf(constraint);
    const x = Float64Array.from({ length: instance.unknowns }, (_, j) => X[j] ?? 0);
    const { point } = (await verified(instance, { x, iterations: 0 }, run)).verdict;
    expect(point.unproved).toEqual([]);
    expect(point.violation).toBeCloseTo(violation, 7);
  });

  it("never falls below the truth with spoiled multipliers or those of another point", async () => {
    const instance = instanceOf(BALL);
    const [found] = await worstCases(instance, X, run);
    const [stale] = await worstCases(instance, BEST, run);
    const spoiled = [0, 0.5, -1].map((factor) => ({
      ...found,
      evidence: "z" in found.evidence ? { ...found.evidence, z: found.evidence.z.map((z) => factor * z) } : undefined,
    }));
    for (const own of [...spoiled, stale]) {
      const worst = [{ ...own, point: new Float64Array(8) }];
      const { point } = verify(instance, { x: X, worstCases: worst, iterations: 0 }, run.tol);
      expect(point.violation).toBeGreaterThanOrEqual(NORM - 1 - 1e-9);
    }
  });

  it("is missing for a nonconvex level, or without worst cases, and feasibility is then not claimed", async () => {
    const instance = instanceOf("sum(sin(y)) <= 100 + x[1] for y[8] in [0, 9]", "");
    const { verdict } = await verified(instance, { x: X, iterations: 0 }, run);
    expect(verdict.status).toBe("inaccurate");
    expect(withVerdictFindings([], instance, verdict, run.tol)).toMatchObject([
      { code: "uncertified", line: 4, message: expect.stringContaining("not shown to be convex") },
    ]);
    expect(verify(instanceOf(BALL, ""), { x: X.map(() => 0), iterations: 0 }, run.tol).status).toBe("inaccurate");
  });
});

describe("the outer evidence", () => {
  it("shows an optimum, and no other point", async () => {
    expect((await judged(instanceOf(BALL), BEST)).status).toBe("optimal");
    expect(
      (
        await judged(
          instanceOf(BALL),
          BEST.map((t) => 0.99 * t),
        )
      ).status,
    ).toBe("inaccurate");
  });

  it("finds the other worst cases where they tie", async () => {
    const instance = instanceOf("y' * x <= 1 for y[8] in [0, 1] where sum(y) <= 2", "maximize sum(x) + x[1] / 10");
    expect((await judged(instance, new Float64Array(8).fill(0.5))).status).toBe("optimal");
  });

  it("is rejected with a point outside the set", async () => {
    const instance = instanceOf(BALL);
    const maker = new PartMaker(instance);
    const program = buildProgram(maker.table, maker.objective(), [
      maker.part(
        instance.blocks[0],
        BEST.map((t) => 2 * t),
      ),
    ]);
    const outcome = await solveQuietly(program, run);
    if (outcome.kind !== "converged") throw new Error(outcome.kind);
    const evidence = { ...outcome, kind: "multipliers" as const, program };
    const { verdict } = await verified(instance, { x: BEST.map((t) => t / 2), evidence, iterations: 0 }, run);
    expect(verdict).toMatchObject({ status: "inaccurate", bound: undefined });
  });

  it("is local on a moving set", async () => {
    const { instance } = problemOf(`var c[2]\nvar r\nmaximize r\nsubject to
      [-y[1], -y[2], 3 * y[1] + 4 * y[2] - 12] <= 0 for y[2] where sumsq(y - c) <= r^2`);
    expect((await judged(instance, Float64Array.of(1, 1, 1))).status).toBe("locally_optimal");
    expect((await judged(instance, Float64Array.of(0.9, 0.9, 0.9))).status).toBe("inaccurate");
  });

  it("can be a contradiction", async () => {
    const { instance } = problemOf(`var x[8] >= 1\nminimize sum(x)\nsubject to\n  ${BALL}`);
    expect((await judged(instance, new Float64Array(8).fill(1))).status).toBe("infeasible");
  });

  it.each([
    ["y' * x <= 1 for y[8] in [-1, 0]", "unbounded"],
    ["y' * x <= 1 for y[8] in [-1, 0.001]", "inaccurate"],
  ])("follows a ray through %s", async (constraint, status) => {
    const evidence = { kind: "ray" as const, direction: BEST };
    const { verdict } = await verified(instanceOf(constraint), { x: BEST, evidence, iterations: 0 }, run);
    expect(verdict.status).toBe(status);
  });
});

describe("a wide or moving set", () => {
  it.each([
    ["in [0, 1] where sum(y) >= 9", ["empty-index-set"]],
    ["where norm(y) <= x[2]", ["empty-index-set"]],
    ["where y >= 0", ["unbounded-index-set"]],
    ["where sumsq(y[1..7]) <= 1", ["unbounded-index-set"]],
    ["in [0, 1] where sum(y) <= 1 and sum(y) >= 1", ["thin-index-set"]],
    ["where norm(y) <= 0", ["thin-index-set"]],
    ["in [0, 1] where sum(y) == 1", []],
    ["where sumsq(y) <= 1e-8", []],
  ])("y[8] %s has the findings %j", async (set, codes) => {
    const findings = await indexSetFindings(instanceOf(`y' * x <= 1 for y[8] ${set}`), X, run);
    expect(findings.map(({ code }) => code)).toEqual(codes);
  });

  it("is not scanned by the lints or the plots, and has its worst case in the result", async () => {
    const text = `var x[30] in [0, 1]\nmaximize sum(x)\nsubject to
      tight: y' * x <= 1 for y[30] where y >= 0 and sum(y) <= 2
      loose: y' * x <= 20 for y[30] in [0, 1]`;
    expect(check(text).findings).toEqual([]);
    const result = await solve(text, { method: "projective-cutting-plane", onView: () => undefined });
    expect(result).toMatchObject({ status: "optimal", certified: true, findings: [] });
    expect(result.objective).toBeCloseTo(15, 6);
    expect(result.constraints[1].worst.value).toBeCloseTo(-5, 6);
    expect(constraintLines(result.constraints).at(-1)).toContain("slack 5 at its worst case, y = [1, 1");
  });
});
