import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { loosenedLimit } from "../../solver/diagnose/continuum/dual-value";
import { Face } from "../../solver/diagnose/continuum/face";
import { RowReader } from "../../solver/diagnose/continuum/pin";
import { reduceContinuum } from "../../solver/diagnose/continuum/reduce";
import { problemOf } from "../support/problems";
import { bench, hiddenBasis, problemText, rowScale } from "./escape-support";

const UNIT = "for t in [0, 1]";

function instanceOf(...parts) {
  return problemOf(problemText(...parts)).instance;
}

async function reduced(...parts) {
  const instance = instanceOf(...parts);
  const margin = new Face(instance, [], new Set(), new RowReader(instance)).marginProblem();
  return reduceContinuum(instance, await bench.solve(margin, 1e-11), bench);
}

function expectCost({ outcome }, cost) {
  expect(outcome.kind).toBe("solved");
  expect(outcome.solution.verdict.status).toBe("optimal");
  expect(outcome.solution.verdict.point.cost).toBeCloseTo(cost, 6);
}

describe("facial reduction over a continuum", () => {
  it.each([
    [`t * x + t^2 * y >= 0 ${UNIT}`, 0, "`k0` holds with equality at t = 0"],
    [`(t - 1/3) * x + (t - 1/3)^2 * y >= 0 ${UNIT}`, 0, "and with zero slope, at t = 0.333333"],
    [`(t - 1/3)^3 * x + (t - 1/3)^4 * y >= 0 ${UNIT}`, 0, "first 3 derivatives zero"],
    [`abs(t * x + t^2 * y) <= t ${UNIT}`, -1, "at t = 0"],
    [`[1 + t * x + t^2 * y, 1; 1, 1 + t^2] >> 0 ${UNIT}`, 0, "is singular at t = 0"],
    [`norm([1 + t; 2]) <= sqrt(5) + t * x + t^2 * y ${UNIT}`, 1 / Math.sqrt(5), "at t = 0"],
    [`(s - 0.3) * x + ((s - 0.3)^2 + t) * y >= 0 for s in [0, 1], t in [0, 1]`, 0, "at s = 0.3, t = 0"],
  ])("finds the true value under %s", async (constraint, cost, words) => {
    const reduction = await reduced("var x, y", "minimize x", constraint, "x >= -10");
    expectCost(reduction, cost);
    expect(reduction.forced).toEqual([expect.stringContaining(words)]);
  });

  it("takes a second step when the slope is forced to zero too", async () => {
    const reduction = await reduced(
      "var x, y, z",
      "minimize y",
      `t * x + t^2 * y + t^3 * z >= 0 ${UNIT}`,
      "x <= 0",
      "y >= -3",
    );
    expectCost(reduction, 0);
    expect(reduction.steps).toBe(2);
  });

  it("finds the extrema of a Chebyshev polynomial in a tube of the minimax width", async () => {
    const tube = "abs(sum(c[k] * t^k for k in 0..5) - t^6) <= 1 / 32 for t in [-1, 1]";
    const reduction = await reduced("var c[0..5]", "minimize c[2]", tube);
    expectCost(reduction, -18 / 32);
    expect(reduction.forced.map((clause) => Number(clause.split("= ")[1]))).toEqual(
      [6, 5, 4, 3, 2, 1, 0].map((k) => expect.closeTo(Math.cos((k * Math.PI) / 6), 5)),
    );
  });

  it("sees an equality that is written as two inequalities", async () => {
    const reduction = await reduced("var a, b", "minimize a + b", `t <= a + b * t <= t ${UNIT}`);
    expectCost(reduction, 1);
    expect(reduction.forced).toEqual(["`k0` holds with equality on its whole index set"]);
  });

  it("derives nothing from a slope at a kink", async () => {
    const { outcome, forced } = await reduced(
      "var x, y",
      "minimize y",
      `abs(t - 0.5) * x + (t - 0.5) * y >= 0 ${UNIT}`,
      "x <= 1",
    );
    expect([outcome.kind, forced]).toEqual(["unreduced", ["`k0` holds with equality at t = 0.5"]]);
  });

  it.each(["+ 1e-9", "- 1e-9"])("claims nothing of a tube that misses the minimax width by %s", async (miss) => {
    const reduction = await reduced("var a, b", "maximize b", `abs(a + b * t - t^2) <= 0.125 ${miss} ${UNIT}`);
    expect(reduction).toEqual({ forced: [], steps: 0, outcome: { kind: "unreduced" } });
  });

  it("finds what is planted behind a basis, a moved index and a row scale", async () => {
    const index = fc.tuple(fc.integer({ min: -30, max: 30 }), fc.constantFrom(-7, -0.3, 0.13, 1, 40));
    const place = fc.integer({ min: 1, max: 12 }).map((k) => k / 13);
    const property = fc.asyncProperty(
      hiddenBasis,
      rowScale,
      index,
      place,
      async (basis, scale, [shift, stretch], a) => {
        const [from, to] = [shift / 7, shift / 7 + stretch].sort((p, q) => p - q);
        const head = `${basis}\ndef t(w) = (w - (${shift / 7})) / (${stretch})`;
        const over = (body) => `${scale} * (${body.replaceAll("T", "t(w)")}) >= 0 for w in [${from}, ${to}]`;
        expectCost(await reduced(head, "minimize x", over("T * x + T^2 * y"), "x >= -10"), 0);
        expectCost(await reduced(head, "minimize x", over(`(T - ${a}) * x + (T - ${a})^2 * y`), "x >= -10"), 0);
        expectCost(
          await reduced(head, "minimize y", over("exp(T) - x - y * T"), `x + y * ${a} == exp(${a})`),
          Math.exp(a),
        );
        expectCost(await reduced(head, "minimize y", over("0.125 - abs(x + y * T - T^2)")), 1);
        const weak = await reduced(head, "minimize -y", over("T^2 * x + T * y - T"), "y <= 0.5");
        expect(weak.outcome.kind).toBe("infeasible");
        expect((await reduced(head, "minimize y", over("0.125001 - abs(x + y * T - T^2)"))).steps).toBe(0);
      },
    );
    await fc.assert(property, { seed: 4, numRuns: 10, endOnFailure: true });
  });
});

describe("the limit under loosening", () => {
  it.each([
    [-10, ["var x, y", "minimize x", `t * x + t^2 * y >= 0 ${UNIT}`, "x >= -10"]],
    [0, ["var x", "minimize x", "x^2 <= 0"]],
    [-1, ["var x, y", "minimize x", "[0, x, 0; x, y, 0; 0, 0, x + 1] >> 0"]],
    [Math.exp(0.7), ["var a, b", "minimize b", `a + b * t <= exp(t) ${UNIT}`, "a + 0.7 * b == exp(0.7)"]],
  ])("is %d within its stated error", async (truth, parts) => {
    const { value, error } = await loosenedLimit(instanceOf(...parts), bench);
    expect(Math.abs(value - truth)).toBeLessThanOrEqual(error);
    expect(error).toBeLessThan(1e-2);
  });

  it("is withheld while the values still rise faster and faster", async () => {
    const capped = instanceOf("var x, y", "minimize x", `t * x + t^2 * y >= 0 ${UNIT}`, "x >= -10", "y <= 1e8");
    expect(await loosenedLimit(capped, bench)).toBeUndefined();
  });
});
