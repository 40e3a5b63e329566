import { describe, expect, it } from "vitest";
import { solve } from "../../../solver/index";
import { allLevels } from "../../../solver/methods/gsip/levels";
import { SmoothingPath } from "../../../solver/methods/gsip/path";
import { SMOOTHINGS } from "../../../solver/methods/gsip/smoothing";
import { Starter } from "../../../solver/methods/gsip/start";
import { constant } from "../../../solver/model/build";
import { FILE_START } from "../../../solver/base/input-error";
import { Evaluator } from "../../../solver/model/evaluate";
import { BOX, DISC, TILTED_ELLIPSE, portfolio } from "../../support/generalized";
import { closeTo, expectOptimum, problemOf, solveWithLog } from "../../support/problems";

const method = "gsip-smoothing";

describe("the smoothing functions", () => {
  const number = (value) => constant(Float64Array.of(value), { rows: 1, cols: 1 }, FILE_START);
  const valueOf = (name, a, b, tau) =>
    new Evaluator(new Float64Array(0)).value(SMOOTHINGS[name](number(a), number(b), tau))[0];

  it("vanish on the central path, and differ off it", () => {
    for (const name of Object.keys(SMOOTHINGS)) expect(valueOf(name, 8, 0.5, 2)).toBeCloseTo(0, 14);
    expect(valueOf("natural-residual", 4, 1, 2)).toBeCloseTo(0, 14);
    expect(valueOf("natural-residual", 5, 2, 2)).toBeCloseTo(1, 14);
    expect(valueOf("fischer-burmeister", 5, 4, 2)).toBeCloseTo(2, 14);
  });
});

describe("gsip-smoothing", () => {
  it.each(Object.keys(SMOOTHINGS))(
    "comes from the infeasible side with an error of order τ², under %s",
    async (name) => {
      const { result, rows } = await solveWithLog(`${DISC}\noption smoothing = "${name}"`, { method });
      expect(rows.slice(0, 3).map(({ tau }) => tau)).toEqual([0.1, 0.01, 0.001]);
      const values = rows.slice(0, 3).map(({ objective }) => objective);
      expect(values).toEqual(closeTo([1.908277, 1.861124, 1.860652]));
      values.forEach((value, k) => expect((value - result.objective) / rows[k].tau ** 2).toBeCloseTo(4.763, 2));
      expect(result).toMatchObject({ status: "locally_optimal", objective: closeTo(1.860647) });
    },
  );

  it("ends on the feasible side", async () => {
    const { objective } = await solve(`${portfolio("ellipsoid", 5)}\noption tol = 1e-4`, { method });
    expect(objective).toBeLessThanOrEqual(1.15 + 1e-9);
    expect(objective).toBeCloseTo(1.15, 4);
  });

  it("takes the centre of a flat optimal face", async () => {
    const { instance } = problemOf(BOX);
    const run = { tol: 1e-8, proceed: () => true, log: () => undefined };
    const [levels, starter] = [allLevels(instance), new Starter(instance, run)];
    const start = await starter.interiorStart(levels);
    const path = new SmoothingPath(instance, levels, start, starter, SMOOTHINGS["natural-residual"], run);
    let stage = await path.first(0.1);
    for (const tau of [1e-2, 1e-3, 1e-4]) stage = await path.next(stage, tau);
    expect([...stage.indices[2]]).toEqual(closeTo([1.7975, -1], 3));
  });

  it("takes as many outer steps in 40 dimensions as in 5", async () => {
    const few = await expectOptimum(portfolio("ellipsoid", 5), 1.15, { method });
    const many = await expectOptimum(portfolio("ellipsoid", 40), 1.15, { method });
    expect(Math.abs(many.iterations - few.iterations)).toBeLessThanOrEqual(1);
  });

  it("starts where the 10-norm has no curvature", () =>
    expectOptimum(portfolio("10-norm", 10), 1.11905, { method }, 1e-6));

  it("shortens its moves when the first problem runs off", async () => {
    expect(await solve(TILTED_ELLIPSE, { method })).toMatchObject({
      status: "locally_optimal",
      objective: closeTo(3.723369),
    });
  });

  it("takes a `min` over a set with an equality", () =>
    expectOptimum(
      "var x[8] >= 0\nmaximize min(y' * x for y[8] in [0, 1] where sum(y) == 1 and y[1] >= 0.25)\nsubject to\n  sum(x) == 1",
      0.25,
      { method },
    ));

  it.each([
    ["2", 1 / (1 + 0.1 / Math.sqrt(10))],
    ["4", 1 / (1 + 0.1 * 10 ** -0.25)],
    ["inf", 1 / 1.1],
  ])("takes a ball of the %s-norm, and an absolute value", (p, value) =>
    expectOptimum(
      `var x[10] >= 0\nmaximize sum(x)\nsubject to\n  abs((1 + 0.1 * u)' * x) <= 1 for u[10] where norm(u, ${p}) <= 1`,
      value,
      { method },
    ),
  );

  it("finds the incircle of a triangle from a vector constraint and no start", async () => {
    const text =
      "var c[2]\nvar r\nmaximize r\nsubject to\n  [-y[1]; -y[2]; 3 * y[1] + 4 * y[2]] <= [0; 0; 12] for y[2] where norm(y - c) <= r";
    expect(await solve(text)).toMatchObject({ method, status: "locally_optimal", objective: closeTo(1) });
  });

  it("claims no feasibility where the lower level is not convex", async () => {
    const text = "var t\nminimize t\nsubject to\n  sum(sin(3 * y)) + sumsq(y) <= t for y[8] where sumsq(y) <= 4";
    const { status, findings } = await solve(text, { method });
    expect(status).toBe("inaccurate");
    expect(findings.map(({ code }) => code)).toContain("uncertified");
  });

  it.each([
    ["where norm(u, 1) <= 1", "not smooth in the index"],
    ["in [0, 1] where sum(u) <= 1 and sum(u) >= 1", "no point strictly inside"],
  ])("says why it cannot take u %s", async (set, reason) => {
    const { findings } = await solve(
      `var x[10] in [0, 1]\nmaximize sum(x)\nsubject to\n  u' * x <= 1 for u[10] ${set}`,
      { method },
    );
    expect(findings).toContainEqual(expect.objectContaining({ line: 4, message: expect.stringContaining(reason) }));
  });

  it("leaves a fixed set of few dimensions to the other methods", async () => {
    const result = await expectOptimum("var a\nminimize a\nsubject to\n  t - t^2 <= a for t in [0, 1]", 0.25);
    expect(result.method).not.toBe(method);
  });
});

it("finds the largest ball in a simplex without a start, where the first τ leaves the relaxation unbounded", async () => {
  const ball = "for p[3] where norm(p - c) <= r";
  const { status, objective } = await solve(`var c[3], r\nmaximize r\nsum(p) <= 1 ${ball}\np >= 0 ${ball}`);
  expect([status, objective]).toEqual(["locally_optimal", expect.closeTo(1 / (3 + Math.sqrt(3)), 6)]);
});
