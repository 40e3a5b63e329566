import { readdirSync } from "node:fs";
import { expect, it } from "vitest";
import { solveFile } from "../../solver/index";

it.each(readdirSync("examples").filter((name) => name.endsWith(".slater")))("solves the example %s", async (name) => {
  const { status, findings } = await solveFile(`examples/${name}`);
  expect([status, findings.filter(({ severity }) => severity === "error" || severity === "warning")]).toEqual([
    "optimal",
    [],
  ]);
});

it("meets the closed form of the max-cut example", async () => {
  expect((await solveFile("examples/max-cut.slater")).objective).toBeCloseTo(4.5 * (1 + Math.cos(Math.PI / 9)), 6);
});
