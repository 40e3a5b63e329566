import { largestMagnitude } from "../../solver/base/vectors";
import { describe, expect, it } from "vitest";
import { solve } from "../../solver/index";
import { symmetricEigenvalues } from "../../solver/linalg/dense";
import { pose } from "../../solver/methods/pencil/on-model";
import { AffineSet } from "../../solver/methods/spectral-bundle-primal/affine-set";
import { BlockProblem } from "../../solver/methods/spectral-bundle-primal/blocks";
import { PrimalBundle } from "../../solver/methods/spectral-bundle-primal/bundle";
import { broydenBound } from "../bench/large-sdp/broyden";
import { plantedSlack } from "../support/planted-sdp";
import { expectOptimum, problemOf, solveWithLog } from "../support/problems";

const method = "spectral-bundle-primal";
/** The slack has the eigenvalues 1, 2 and 3, and the optimum is 0. */
const PLANTED = plantedSlack(20, 30, 3);

function steps(count, settings) {
  const { problem } = pose(problemOf(PLANTED), "smaller");
  const set = new AffineSet(new BlockProblem(problem));
  const bundle = new PrimalBundle(set, {
    currentRank: 0,
    pastRank: 0,
    maxRank: 20,
    weight: 0,
    penalty: 14,
    ...settings,
  });
  return Array.from({ length: count }, () => {
    bundle.step();
    const { centre, penalty } = bundle;
    const excess = largestMagnitude(set.problem.apply(centre.matrix).map((entry, i) => entry - problem.rest.c[i]));
    return { value: bundle.penalized(centre), least: symmetricEigenvalues(centre.matrix, 20)[0], excess, penalty };
  });
}

describe("the steps", () => {
  it("converge linearly once the rank is covered, and crawl with one vector fewer", () => {
    const [covered, short] = [3, 2].map((currentRank) => steps(80, { currentRank, penalty: 0 }));
    for (const k of [19, 39]) expect(Math.abs(covered[k + 20].value)).toBeLessThan(0.1 * covered[k].value);
    expect(Math.abs(covered[79].value)).toBeLessThan(1e-7);
    expect(short[79].value).toBeGreaterThan(Math.max(1e-3, 0.1 * short[39].value));
  });

  it("keep the equalities, approach the cone from outside, and never raise the penalized value", () => {
    const all = steps(20, { currentRank: 3 });
    for (const { excess } of all) expect(excess).toBeLessThan(1e-11);
    expect(all.slice(10).filter(({ least }) => least < 0).length).toBeGreaterThanOrEqual(8);
    const samePenalty = all
      .slice(1)
      .flatMap((step, k) => (step.penalty === all[k].penalty ? [step.value - all[k].value] : []));
    expect(samePenalty.length).toBeGreaterThan(15);
    expect(Math.max(...samePenalty)).toBeLessThanOrEqual(0);
  });

  it("raise a penalty that is below the trace of the slack, and find the rank", async () => {
    const { result, rows } = await solveWithLog(PLANTED, { method, options: { first_cone_penalty: 0.1 } });
    expect(result.status).toBe("optimal");
    expect(result.objective).toBeCloseTo(0, 7);
    expect(rows[0].penalty).toBe(0.1);
    expect(rows.at(-1).penalty).toBeGreaterThan(6);
    expect([rows[0].rank, rows.at(-1).rank]).toEqual([2, 4]);
  });
});

describe("spectral-bundle-primal", () => {
  it("agrees with the interior-point method on a sum-of-squares bound with free variables", async () => {
    const text = broydenBound(5);
    const { objective } = await solve(text, { format: "cbf", method: "interior-point" });
    await expectOptimum(text, objective, { format: "cbf", method });
  });

  it("takes a matrix too large for a full decomposition", async () => {
    await expectOptimum(plantedSlack(104, 3, 2), 0, { method, tol: 1e-6 }, 1e-5);
  });

  it("takes dependent rows, dependent free variables, inequalities and a second block", async () => {
    const variables = "var Y[6, 6] psd\nvar u\nvar v";
    const objective = "+ dot(diag([k for k in 1..6]), Y) + u + v";
    const rows = "  2 * trace(X) == 2 * trace(Xs)\n  trace(Y) >= 2\n  Y[1, 1] <= 1.5\n  u + v == Y[2, 2] / 2";
    await expectOptimum(plantedSlack(12, 6, 1, { variables, objective, rows }), 2.75, { method }, 1e-6);
  });

  it.each([
    ["infeasible", "minimize X[1, 2]\nsubject to\n  trace(X) == 1\n  2 * trace(X) == 3"],
    ["infeasible", "minimize X[1, 2]\nsubject to\n  trace(X) == -1"],
    ["unbounded", "minimize -X[1, 1]\nsubject to\n  X[2, 2] == 1"],
  ])("finds a problem %s", async (status, text) => {
    expect((await solve(`var X[6, 6] psd\n${text}`, { method })).status).toBe(status);
  });

  it("refuses a norm at its line", async () => {
    const text = "var X[6, 6] psd\nminimize trace(X)\nsubject to\n  norm(diag(X) - 1) <= 1";
    expect((await solve(text, { method })).findings).toMatchObject([
      { line: 4, message: expect.stringContaining("second-order cone") },
    ]);
  });

  it("is the choice of auto only when the rows are too many for a Schur complement", async () => {
    const chosen = async (d) => (await solve(broydenBound(d), { format: "cbf", maxIterations: 1 })).method;
    expect([await chosen(6), await chosen(21)]).toEqual(["interior-point", method]);
  });
});
