import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { explainInfeasibility } from "../../solver/diagnose/conflict/explain";
import { Workbench } from "../../solver/diagnose/workbench";
import { solve } from "../../solver/index";
import { problemOf } from "../support/problems";
import { CONFLICTS, plantedConflict, plantedMatrixConflict } from "./conflict-plants";

const forSeeds = (numRuns, test) =>
  fc.assert(fc.asyncProperty(fc.noBias(fc.nat()), test), { seed: 4, numRuns, endOnFailure: true });

async function conflictOf(text) {
  const { status, findings } = await solve(text);
  expect(status).toBe("infeasible");
  return findings.filter(({ code }) => code === "infeasible");
}

describe.each(Object.keys(CONFLICTS))("a hidden %s conflict", (kind) => {
  it("is found exactly, with the least relaxation of each line", () =>
    forSeeds(6, async (seed) => {
      const { text, relaxations } = plantedConflict(kind, seed, 0.01);
      const [{ constraints, relaxation }] = await conflictOf(text);
      expect(constraints.toSorted()).toEqual(Object.keys(relaxations));
      expect(relaxation.map(({ constraint, amount }) => amount / relaxations[constraint])).toEqual(
        constraints.map(() => expect.closeTo(1, 2)),
      );
    }));

  it("raises nothing once it has a little room", () =>
    forSeeds(6, async (seed) => {
      expect(await solve(plantedConflict(kind, seed, -1e-3).text)).toMatchObject({ status: "optimal", findings: [] });
    }));
});

it("decides a matrix inequality whose rows are scaled far apart", () =>
  forSeeds(10, async (seed) => {
    expect((await solve(plantedMatrixConflict(seed, 1e-3))).status).toBe("infeasible");
    expect((await solve(plantedMatrixConflict(seed, -1e-3))).status).toBe("optimal");
  }));

it("marks each line, links the others, and blames an attribute where it stands", async () => {
  const findings = await conflictOf("var x[0..3] in [0, 1]\nspare: sum(x) <= 9\npairs: x[0..2] + x[1..3] >= [1, 3, 0]");
  expect(findings).toMatchObject([
    {
      line: 1,
      column: 13,
      constraints: ["x", "pairs"],
      related: [{ line: 3, message: "Conflicts with `pairs` at entry 2." }],
    },
    { line: 3, related: [{ line: 1, column: 13, message: expect.stringContaining("`x[1]` and `x[2]`") }] },
  ]);
  expect(findings[0].relaxation).toEqual([
    { constraint: "x", line: 1, amount: 0.5, leavesConflicts: false },
    { constraint: "pairs", line: 3, amount: 1, leavesConflicts: false },
  ]);
});

it("names three points at which no line stays near a parabola", async () => {
  const [{ message }] = await conflictOf(
    "var a, b\nabove: a + b * t >= t^2 - 0.1 for t in [0, 1]\nbelow: a + b * t <= t^2 + 0.1 for t in [0, 1]",
  );
  const [left, right, middle] = /`above` at t = (\S+) and (\S+) conflicts with `below` at t = (\S+)\. /
    .exec(message)
    .slice(1)
    .map(Number);
  // How far the chord lies above the parabola.
  expect((middle - left) * (right - middle)).toBeGreaterThan(0.2);
});

it("says when other conflicts remain", async () => {
  const [{ message, relaxation }] = await conflictOf("var x, y\nx >= 3\nx <= 1\ny >= 3\ny <= 1");
  expect(message).toContain("other conflicts remain");
  expect(relaxation).toMatchObject([0, 1].map(() => ({ amount: 2, leavesConflicts: true })));
});

it("keeps a bound without which the rest is not convex", async () => {
  const [{ constraints }] = await conflictOf("var x >= 0\nvar y\na: 1 / x + y^2 <= 1\nb: x <= 0.5\nc: y <= 7");
  expect(constraints).toEqual(["x", "a", "b"]);
});

it("calls a nonconvex problem infeasible only for its convex constraints", async () => {
  const ring = "var x, y\nring: x * y >= 2\ndisc: x^2 + y^2 <= 1";
  expect((await solve(ring)).status).toBe("inaccurate");
  expect((await conflictOf(`${ring}\nwall: x >= 2`))[0].constraints).toEqual(["disc", "wall"]);
});

describe("the number of auxiliary solves", () => {
  /** Stops the run after so many of them. */
  async function explained(text, mostSolves = Infinity) {
    let solves = -1;
    const bench = new (class extends Workbench {
      solve(instance) {
        solves++;
        return super.solve(instance);
      }
    })({ tol: 1e-8, option: (spec) => spec.default, log() {}, iteration() {}, proceed: () => solves <= mostSolves });
    const findings = await explainInfeasibility(await bench.solve(problemOf(text).instance), bench);
    return { findings, solves };
  }

  it("stays small for one member of a long family", async () => {
    const { findings, solves } = await explained(
      "var x[2000] in [0, 1]\nneed: x[i] + x[i + 1] >= (if i == 777 then 2.5 else 1) for i in 1..1999",
    );
    expect(findings[0].message).toContain("`x[777]` and `x[778]` conflicts with `need` at i = 777.");
    expect(solves).toBeLessThan(12);
  });

  it("stays small for a chain of 200 statements", async () => {
    const steps = Array.from({ length: 199 }, (_, i) => `1 <= x[${i + 2}] - x[${i + 1}] <= 2`);
    const { findings, solves } = await explained(["var x[200]", ...steps, "x[200] <= x[1] + 5"].join("\n"));
    expect([findings.length, findings[0].relaxation[0].amount]).toEqual([200, 194]);
    expect(solves).toBeLessThan(12);
  });

  it.each([0, 1, 2, 4])("leaves a true conflict when cut to %i", async (mostSolves) => {
    const { findings } = await explained("var x, y\na: x >= 1\nfar: x - y <= 9\nb: y >= 1\nc: x + y <= 1", mostSolves);
    expect(findings[0].constraints).toEqual(expect.arrayContaining(["a", "b", "c"]));
    expect(findings[0].relaxation).toBeUndefined();
  });
});
