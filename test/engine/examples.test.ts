import { readdirSync } from "node:fs";
import { expect, it } from "vitest";
import { solveFile } from "../../solver/index";

const CONFLICTING = "conflicting-mask.slater";
const solvable = readdirSync("examples").filter((name) => name.endsWith(".slater") && name !== CONFLICTING);

it.each(solvable)("solves the example %s", async (name) => {
  const { status, findings } = await solveFile(`examples/${name}`);
  expect([status, findings.filter(({ severity }) => severity === "error" || severity === "warning")]).toEqual([
    "optimal",
    [],
  ]);
});

it("meets the closed form of the max-cut example", async () => {
  expect((await solveFile("examples/max-cut.slater")).objective).toBeCloseTo(4.5 * (1 + Math.cos(Math.PI / 9)), 6);
});

it("explains the conflicting example, which more taps resolve", async () => {
  const { findings } = await solveFile(`examples/${CONFLICTING}`);
  expect(findings[0]).toMatchObject({ code: "infeasible", constraints: ["passband", "stopband"] });
  expect((await solveFile(`examples/${CONFLICTING}`, { params: { n: 20 } })).status).toBe("optimal");
});
