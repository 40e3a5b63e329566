import { expect, it } from "vitest";
import { solve } from "../../solver/index";
import { expectOptimum } from "../support/problems";

it("proves a problem infeasible when the first phase has found its only cut", async () => {
  const text = "random d ~ discrete([1, 9])\nvar s <= 4\nrecourse z in [0, 2]\nminimize s + expect(z)\ns + z >= d";
  expect((await solve(text, { method: "two-stage-bundle" })).status).toBe("infeasible");
});

it("gets a cut from a quadratic scenario whose minimum is the origin", () =>
  expectOptimum(
    "random w[2] ~ discrete([-1, 3])\nvar a in [-5, 5]\nrecourse z\nmaximize -expect(z^2) - a^2\nz >= sum(w) - a",
    -52 / 7,
    { method: "two-stage-quadratic-bundle" },
    1e-6,
  ));
