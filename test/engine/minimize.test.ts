import { describe, expect, it } from "vitest";
import { seededRandom } from "../../solver/base/random";
import { minimize } from "../../solver/index";
import { closeTo } from "../support/problems";

/** 3 at (1, -2). */
const bowl = ([x, y]) => ({
  value: 3 + Math.abs(x - 1) + (y + 2) ** 2,
  subgradient: [Math.sign(x - 1), 2 * (y + 2)],
});

describe.each(["auto", "proximal-bundle", "fast-bundle", "nonconvex-bundle", "limited-memory-bundle"])(
  "%s",
  (method) => {
    const options = { start: [4.3, 3], convex: true, method };

    it("minimizes an exact function", async () => {
      const { status, objective, variables } = await minimize(async (x) => bowl(x), options);
      expect([status, objective, variables.x]).toEqual(["optimal", closeTo(3), closeTo([1, -2], 2)]);
    });

    it.each([true, false])("gets near the minimum of a noisy one, and claims no more (declared: %s)", async (says) => {
      const random = seededRandom(3);
      const noisy = (x) => ({
        ...bowl(x),
        value: bowl(x).value + 1e-3 * (2 * random() - 1),
        ...(says && { error: 1e-3 }),
      });
      const { status, variables } = await minimize(noisy, options);
      expect(status).toBe("inaccurate");
      expect(bowl(variables.x).value).toBeLessThan(3.02);
    });
  },
);

it("claims only a local optimum without the caller's word", async () => {
  expect((await minimize(bowl, { start: [0, 0] })).status).toBe("locally_optimal");
});

it("keeps to bounds and rows", async () => {
  const constraints = { rows: [[1, 1]], upper: 0 };
  const options = { start: [5, 5], convex: true, lower: [-9, 0], constraints };
  expect(await minimize(bowl, options)).toMatchObject({ status: "optimal", objective: closeTo(8) });
  expect((await minimize(bowl, { ...options, lower: 1 })).status).toBe("infeasible");
});

it("stops on a signal with the best point", async () => {
  const stop = new AbortController();
  const onProgress = ({ iteration }) => iteration === 2 && stop.abort();
  const { status, objective } = await minimize(bowl, { start: [9, 9], convex: true, signal: stop.signal, onProgress });
  expect([status, objective <= bowl([9, 9]).value]).toEqual(["cancelled", true]);
});

it.each([
  [bowl, {}, "Give `start`"],
  [bowl, { start: [0, NaN] }, "`start[1]` is NaN"],
  [bowl, { start: [0, 0], lower: [1] }, "`lower` has 1 entries"],
  [bowl, { start: [0, 0], method: "proximal-bundle" }, "Use `nonconvex-bundle` or `limited-memory-bundle`"],
  [() => ({ value: 1, subgradient: [1] }), { start: [0, 0] }, "with 2 entries"],
  [() => ({ value: NaN, subgradient: [1] }), { start: [0] }, "no finite value"],
  [() => Promise.reject(new Error("no licence")), { start: [0] }, "threw an error: no licence"],
])("says what is wrong with the call (%#)", async (fn, options, message) => {
  const { status, findings } = await minimize(fn, options);
  expect([status, findings[0].message]).toEqual(["invalid", expect.stringContaining(message)]);
});
