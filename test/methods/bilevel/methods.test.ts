import { existsSync, readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { solve } from "../../../solver/index";
import { BILEVEL_CARD, BILEVEL_CASES } from "../../support/bilevel-card";
import { expectOptimum, solveWithLog } from "../../support/problems";

const [RESTRICTION, CUTS] = ["bilevel-restriction", "bilevel-cutting-plane"];
const SIMPLEX = "y[6] in [0, 1] where sum(y) == 1";
/** The least of sum(d y²) on the simplex is 1 / sum(1 / d), so v = 1 / 21 and the best reply is inside. */
const CONVEX = `var v\nmaximize v\n0 <= min(sum(y[i]^2 / i for i in 1..6) - v for ${SIMPLEX})`;
/** On the simplex y1 y2 is at most 1/4. The relaxation knows only |y| <= 1, which allows 1/2. */
const NONCONVEX = `var v\nminimize v\nv - y[1] * y[2] >= 0 for ${SIMPLEX}`;
const GAME = readFileSync("examples/leader-follower-game.slater", "utf8");

describe.each([RESTRICTION, CUTS])("%s", (method) => {
  it("takes both spellings", async () => {
    await expectOptimum(CONVEX, 1 / 21, { method });
    await expectOptimum(`var v\nmaximize v\nsum(y[i]^2 / i for i in 1..6) >= v for ${SIMPLEX}`, 1 / 21, { method });
  });

  it("takes a family, with a convex term outside the lower level", async () => {
    const text =
      "var x[2]\nmaximize sum(x)\nx[i]^2 <= i^2 + sum((y[j] - 2)^2 for j in 1..6) - 6 for i in 1..2, y[6] in [0, 1]";
    await expectOptimum(text, 3, { method });
  });

  it("finds the bounds of a polytope that has none of its own", async () => {
    const set = "y[2] in [-inf, inf] where y[1] + y[2] <= 1 and y[1] - y[2] <= 1 and y[1] >= -1";
    await expectOptimum(`var v\nminimize v\nv >= y[2] for ${set}`, 2, { method });
  });

  it("keeps the value of a tall sum of squares", async () => {
    const text = `var v\nminimize sum((v - i)^2 for i in 1..9)\nv <= 6 * y' * y for ${SIMPLEX}`;
    await expectOptimum(text, 204, { method });
  });

  it("finds a ray", async () => {
    expect((await solve(`var v\nmaximize v\nv * y' * y >= 1 for ${SIMPLEX}`, { method })).status).toBe("unbounded");
  });

  it.each([
    ["v >= y[1]^3 for y[6] in [0, 1]", "not a quadratic"],
    ["v >= exp(v) * y[1] - 9 for y[6] in [0, 1]", ""],
    ["v >= y[1] for y[6] in [0, 1] where norm(y) <= 1", "not a fixed polytope"],
    ["v >= y[1] for y[6] in [0, inf]", "unbounded"],
  ])("refuses %s at its line", async (constraint, words) => {
    const { findings } = await solve(`var v\nminimize v\n${constraint}`, { method });
    expect(findings).toContainEqual(
      expect.objectContaining({ severity: "error", line: 3, message: expect.stringContaining(words) }),
    );
  });
});

describe("what sets the bilevel methods apart", () => {
  it("leaves the restriction feasible but not optimal on a nonconvex follower", async () => {
    const restricted = await solve(NONCONVEX, { method: RESTRICTION });
    expect(restricted.status).toBe("inaccurate");
    expect(restricted.objective).toBeCloseTo(0.5, 6);
    await expectOptimum(NONCONVEX, 0.25, { method: CUTS });
  });

  it("raises the cutting plane's values through infeasible points, and ends on the feasible side", async () => {
    const { result, rows } = await solveWithLog(GAME, { method: CUTS });
    expect(result.status).toBe("optimal");
    expect(rows.length).toBeGreaterThan(2);
    rows.slice(1).forEach((row, k) => expect(row.objective).toBeGreaterThan(rows[k].objective - 1e-8));
    expect(Math.min(...rows.slice(0, -1).map(({ violation }) => violation))).toBeGreaterThan(0);
    expect(result.objective).toBeGreaterThanOrEqual(rows.at(-1).objective - 1e-9);
  });

  it("lets only the cutting plane call a problem infeasible", async () => {
    const capped = (most: number) => `${NONCONVEX}\nv <= ${most}`;
    expect((await solve(capped(0.3), { method: RESTRICTION })).status).toBe("inaccurate");
    await expectOptimum(capped(0.3), 0.25, { method: CUTS });
    expect((await solve(capped(0.2), { method: CUTS })).status).toBe("infeasible");
  });

  it("has auto choose by the follower's curvature", async () => {
    const text = `var v\nvar a in [1, 2]\nmaximize v - a\nv <= a * y' * y for ${SIMPLEX}`;
    expect((await expectOptimum(text, -5 / 6)).method).toBe(RESTRICTION);
    expect((await expectOptimum(NONCONVEX, 0.25)).method).toBe(CUTS);
  });

  it.skipIf(!existsSync(BILEVEL_CASES)).each(BILEVEL_CARD.filter(({ optimum, restricted }) => optimum < restricted))(
    "gives the paper's restriction on $name",
    async ({ name, restricted }) => {
      const path = `${BILEVEL_CASES}/${name}.slater`;
      const result = await solve(readFileSync(path, "utf8"), { path, method: RESTRICTION });
      expect(result.status).toBe("inaccurate");
      expect(result.objective / restricted).toBeCloseTo(1, 5);
    },
    60_000,
  );
});
