import { vi } from "vitest";
import { Relaxation } from "../../../solver/methods/semi-infinite/relaxation";

/** The best fit of t^6 by lower powers leaves T6 / 32, whose curvature reaches 420 / 32. */
export const FIT =
  "var c[0..5]\nvar r\nminimize r\nfit: abs(t^6 - sum(c[k] * t^k for k in 0..5)) <= r for t in [-1, 1]";

/** A spike that is a millionth wide raises the optimum from 1 to 1.5. */
export const SPIKE = "var x\nminimize x\nx >= 1 + 0.5 * exp(-((t - 0.6180339) / 1e-6)^2) for t in [0, 1]";

/** Records the working set and the outcome of every subproblem until the test ends. */
export function recordSubproblems(onTestFinished) {
  const records = [];
  const original = Relaxation.prototype.solve;
  const spy = vi.spyOn(Relaxation.prototype, "solve").mockImplementation(async function (tol, variation) {
    const points = this.working.map(({ point }) => point[0]);
    const outcome = await original.call(this, tol, variation);
    if (!variation?.margin) records.push({ points, tol, outcome, isRefined: variation?.tightening !== undefined });
    return outcome;
  });
  onTestFinished(() => spy.mockRestore());
  return records;
}
