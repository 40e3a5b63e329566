import { dot } from "../../../solver/base/vectors";
import { describe, expect, it } from "vitest";
import { DynamicDescent } from "../../../solver/methods/dynamic-bundle/descent";
import { PolyhedralModel } from "../../../solver/methods/dynamic-bundle/polyhedral";
import { Separator, valueAt } from "../../../solver/methods/dynamic-bundle/rows";

const N = 16;
const planted = Float64Array.from({ length: N }, (_, j) => 0.5 + 0.3 * Math.sin(j + 1));
const columns = Int32Array.from(planted.keys());
// The first N rows are tight at the planted point, and the cost is their sum.
const rows = Array.from({ length: 1200 }, (_, id) => {
  const weights = planted.map((_, j) => Math.sin((id + 1) ** 2 * (j + 2) + j * j));
  return { id, columns, weights, constant: (id < N ? 0 : 0.2 + (id % 17) / 10) - dot(weights, planted) };
});
const pull = planted.map((_, j) => rows.slice(0, N).reduce((sum, { weights }) => sum + weights[j], 0));
const optimum = -dot(pull, planted);
// One more unknown, which no row holds, lets the oracle err by any amount up to 1.
const cost = Float64Array.of(...pull, 1);

const exact = (reduced) => reduced.map((slope) => Number(slope < 0));

const spoiled = (reduced, error) => exact(reduced).with(N, error);

function descend(oracle, { capacity = 100, tol = 1e-8 } = {}) {
  const model = new PolyhedralModel({ cost, widths: cost.map(() => 1), oracle }, [], capacity);
  const descent = new DynamicDescent(model, new Separator(rows, []), { batch: 3, patience: 2 });
  const steps = [];
  while (steps.length < 3000) {
    const trial = descent.propose(tol);
    if (trial.measure <= tol) return { model, descent, steps, x: trial.x };
    const [before, t] = [model.rows, model.control.t];
    const isDescent = descent.step(trial);
    steps.push({ trial, isDescent, before, after: model.rows, t, nextT: model.control.t, noise: descent.attenuations });
  }
  throw new Error("no convergence");
}

const violationAt = (x) => Math.max(...rows.map((row) => -valueAt(row, x)));

describe("the dynamic bundle iteration", () => {
  const run = descend(exact);

  it("reaches the full problem's solution with a small working set", () => {
    expect(run.model.value).toBeCloseTo(optimum, 7);
    planted.forEach((entry, j) => expect(run.x[j]).toBeCloseTo(entry, 5));
    expect(Math.max(...run.steps.map(({ after }) => after.length))).toBeLessThan(rows.length / 10);
  });

  it("calls the oracle only when the aggregate violates no row by more than V", () => {
    for (const { trial } of run.steps) expect(violationAt(trial.x)).toBeLessThanOrEqual(trial.measure + 1e-12);
  });

  it("drops rows, and only after descent steps", () => {
    const dropping = run.steps.filter(({ before, after }) => before.some((row) => !after.includes(row)));
    expect(dropping.length).toBeGreaterThan(0);
    expect(dropping.every(({ isDescent }) => isDescent)).toBe(true);
    expect(run.steps.some(({ isDescent }) => !isDescent)).toBe(true);
  });

  it("takes no noise step with an exact oracle", () => {
    expect(run.descent.attenuations).toBe(0);
  });

  it("loses no accuracy to errors at null steps alone", () => {
    let errors = 0;
    const { model, x } = descend((reduced, nullBelow) => {
      const room = nullBelow - dot(reduced, exact(reduced));
      if (room > 0) errors++;
      return spoiled(reduced, Math.max(0, Math.min(1, 0.9 * room)));
    });
    expect(errors).toBeGreaterThan(3);
    expect(model.value).toBeCloseTo(optimum, 7);
    expect(violationAt(x)).toBeLessThan(1e-7);
  });

  it.each([0.3, 0.01])("loses at most the error %f of a noisy oracle, and then keeps t up", (error) => {
    let calls = 0;
    const { model, descent, steps, x } = descend((reduced) => spoiled(reduced, error * Math.sin(++calls) ** 2));
    expect(descent.attenuations).toBeGreaterThan(0);
    expect(model.value).toBeLessThanOrEqual(optimum + 1e-7);
    expect(model.value).toBeGreaterThanOrEqual(optimum - error);
    expect(-dot(cost, x)).toBeGreaterThanOrEqual(optimum - error);
    expect(violationAt(x)).toBeLessThan(1e-7);
    steps.forEach(({ isDescent, noise, t, nextT }, k) => {
      if (!isDescent && noise > (steps[k - 1]?.noise ?? 0)) expect(nextT).toBeGreaterThanOrEqual(t);
    });
  });

  it("recovers the primal point from aggregated cuts", () => {
    const { x } = descend(exact, { capacity: 14, tol: 1e-3 });
    expect(violationAt(x)).toBeLessThan(1e-3);
    expect(-dot(cost, x)).toBeCloseTo(optimum, 1);
  });
});
