import { dot } from "../../../solver/base/vectors";
import { describe, expect, it } from "vitest";
import { seededRandom } from "../../../solver/base/random";
import { emptySparse, sparseFromDense } from "../../../solver/linalg/sparse";
import { collinearOracle } from "../../../solver/methods/two-stage/linear/collinear";
import { entryTable } from "../../../solver/methods/two-stage/linear/oracle";
import {
  entryDistance,
  ForwardSelection,
  freshSelection,
  growingSelection,
} from "../../../solver/methods/two-stage/linear/selection";
import { solveTwoStageLinear } from "../../../solver/methods/two-stage/linear/solve";
import { cutValue } from "../../../solver/methods/two-stage/scenario/cut";
import { ScenarioSweeper } from "../../../solver/methods/two-stage/scenario/sweep";

const filled = (n, value) => new Float64Array(n).fill(value);
const diagonal = (n) =>
  sparseFromDense(
    filled(n * n, 0).map((_, k) => Number(k % (n + 1) === 0)),
    n,
    n,
  );

/** Buy x now at `cost`, and what demand still lacks later at a higher price, up to `most`. Each product stands alone. */
function shop({
  n = 2,
  count = 200,
  hasRandomPrices = false,
  most = Infinity,
  stock = Infinity,
  cost = 1,
  price = 3,
} = {}) {
  const random = seededRandom(5);
  const draws = Array.from({ length: count }, () => {
    const demand = filled(n, 0).map(() => 10 + 10 * random());
    return { demand, price: demand.map((d) => (hasRandomPrices ? 1.1 + (d - 10) * random() : price)) };
  });
  const entries = (of) => Array.from({ length: n }, (_, index) => ({ of, index }));
  const none = filled(0, 0);
  const problem = {
    first: {
      c: filled(n, cost),
      constant: 7,
      region: { lower: filled(n, 0), upper: filled(n, stock), rows: emptySparse(0, n), rowLower: none, rowUpper: none },
    },
    core: {
      q: filled(n, price),
      constant: 0,
      T: diagonal(n),
      W: diagonal(n),
      rowLower: filled(n, 15),
      rowUpper: filled(n, Infinity),
      lower: filled(n, 0),
      upper: filled(n, most),
    },
    randomEntries: [...entries("rowLower"), ...(hasRandomPrices ? entries("q") : [])],
    scenarios: {
      count,
      isSample: false,
      probability: () => 1 / count,
      entries: (s, out) => out.set([...draws[s].demand, ...(hasRandomPrices ? draws[s].price : [])]),
    },
  };
  const costOf = (j, x) =>
    draws.reduce((sum, { demand, price }) => {
      const lack = Math.max(0, demand[j] - x);
      return lack > most + 1e-9 ? Infinity : sum + (price[j] * lack) / count;
    }, cost * x);
  const value = (x) => x.reduce((sum, entry, j) => sum + costOf(j, entry), 7);
  const least = (j) => {
    const kinks = draws.map(({ demand }) => demand[j]);
    return Math.min(...[...kinks, Math.max(0, Math.max(...kinks) - most)].map((x) => costOf(j, x)));
  };
  return { problem, draws, value, optimum: () => filled(n, 0).reduce((sum, _, j) => sum + least(j), 7) };
}

async function solve(problem, options = {}, steps = Infinity) {
  const [lines, cells] = [[], []];
  const outcome = await solveTwoStageLinear(problem, {
    tol: 1e-8,
    seed: 1,
    threads: 1,
    option: (spec) => options[spec.name] ?? spec.default,
    log: (line) => lines.push(line),
    proceed: () => cells.length < steps,
    step: (step) => cells.push(step.cells) < steps,
  });
  const log = lines.join("\n");
  const [iterations, noise, solved] = (/took (\S+) iterations?, (\S+) noise steps? and (\S+)/.exec(log) ?? [])
    .slice(1)
    .map((text) => Number(text.replaceAll(",", "")));
  return { outcome, log, iterations, noise, solved, feasibilityCuts: cells.at(-1)?.[2] };
}

function expectOptimal({ x, master }, { value, optimum }) {
  expect(value(x) / optimum()).toBeCloseTo(1, 7);
  expect((master.conic.constant - dot(master.conic.b, master.z)) / optimum()).toBeCloseTo(1, 7);
}

async function answerOf(problem, oracleOf, x) {
  const sweeper = await ScenarioSweeper.open(problem, { threads: 1, proceed: () => true });
  const answer = await oracleOf({ problem, sweeper, groups: 1 }).evaluate(x);
  await sweeper.close();
  return { ...answer, solved: sweeper.solved };
}

describe("the scenario oracles", () => {
  const x = Float64Array.of(14, 16);

  it("oracle 1 stays below the function everywhere, and becomes exact", async () => {
    const { problem, value } = shop();
    const errors = [];
    for (const epsilon of [1, 0.2, 2e-3, 0]) {
      const answer = await answerOf(problem, (setting) => collinearOracle(setting, epsilon), x);
      errors.push(value(x) - answer.value);
      for (let k = 0; k < 100; k++) {
        const z = Float64Array.of(3 * (k % 10), 0.3 * k);
        expect(7 + z[0] + z[1] + cutValue(answer.cuts[0], z)).toBeLessThanOrEqual(value(z) + 1e-10);
      }
    }
    expect(Math.min(...errors)).toBeGreaterThan(-1e-10);
    expect(errors[0]).toBeGreaterThan(1e-3);
    expect(errors[3]).toBeCloseTo(0, 10);
  });

  it("groups scenarios whose h - Tx is zero", async () => {
    const { problem, draws, value } = shop({ count: 20 });
    for (const { demand } of draws.slice(0, 19)) demand.set(x);
    const answer = await answerOf(problem, (setting) => collinearOracle(setting, 2e-3), x);
    expect(answer.solved).toBe(2);
    expect(answer.value).toBeCloseTo(value(x), 10);
  });

  it("oracle 3 keeps all the probability, also beyond its pool", () => {
    const { problem } = shop({ count: 1000 });
    const selection = new ForwardSelection(problem, entryDistance(entryTable(problem)));
    for (const size of [1, 7, 60]) {
      const weights = selection.growTo(size);
      expect(weights.size).toBe(size);
      expect([...weights.values()].reduce((a, b) => a + b)).toBeCloseTo(1, 12);
    }
  });

  it.each([growingSelection, freshSelection])("oracle 3 is exact when it keeps every scenario", async (selection) => {
    const { problem, value } = shop({ hasRandomPrices: true });
    expect((await answerOf(problem, (setting) => selection(setting, 1), x)).value).toBeCloseTo(value(x), 10);
  });
});

describe("two-stage-bundle", () => {
  const oracles = ["exact", "collinear", "selection-growing", "selection-fresh"];

  it.each(oracles)("ends exactly after %s, with feasibility cuts", async (scenario_oracle) => {
    const planted = shop({ count: 60, most: 1 });
    for (const cut_groups of [1, 0]) {
      const { outcome, feasibilityCuts } = await solve(planted.problem, { scenario_oracle, cut_groups });
      expectOptimal(outcome, planted);
      expect(feasibilityCuts).toBeGreaterThan(0);
    }
  });

  it("solves few subproblems by collinearity, in about as many iterations", async () => {
    const { problem } = shop({ count: 1000 });
    const exact = await solve(problem, { scenario_oracle: "exact" });
    const collinear = await solve(problem, { scenario_oracle: "collinear" });
    expect(collinear.solved).toBeLessThan(0.15 * 1000 * collinear.iterations);
    expect(collinear.iterations).toBeLessThan(1.5 * exact.iterations);
    expect(exact.noise).toBe(0);
  });

  it("never shares dual vertices among random costs", async () => {
    const planted = shop({ hasRandomPrices: true });
    const { outcome, log } = await solve(planted.problem);
    expect(log).toContain("with mean costs");
    expectOptimal(outcome, planted);
  });

  it.each([
    { scenario_oracle: "collinear", collinearity: 0.5 },
    { scenario_oracle: "selection-fresh", kept_share: 0.02 },
  ])("takes noise steps with a crude $scenario_oracle, and still ends", async (options) => {
    const planted = shop({ hasRandomPrices: true });
    const { outcome, noise } = await solve(planted.problem, options);
    expect(noise).toBeGreaterThan(0);
    expectOptimal(outcome, planted);
  });

  it("starts a large first stage from a subsample, and needs fewer passes with groups", async () => {
    const planted = shop({ n: 21, count: 100 });
    const grouped = await solve(planted.problem, {}, 30);
    expect(grouped.log).toContain("a subsample of 10 scenarios");
    expectOptimal(grouped.outcome, planted);
    const single = await solve(planted.problem, { cut_groups: 1, scenario_oracle: "exact" }, 30);
    expect(single.outcome.master).toBeUndefined();
  });

  it("names a scenario that no first stage can serve", async () => {
    const { problem, draws } = shop({ most: 1, stock: 18 });
    const { outcome } = await solve(problem);
    expect(outcome.kind).toBe("infeasible");
    expect(outcome.scenarios.some((s) => Math.max(...draws[s].demand) > 19)).toBe(true);
  });

  it("finds a ray in either stage", async () => {
    const { outcome } = await solve(shop({ count: 5, cost: -1 }).problem);
    expect(outcome.kind).toBe("unbounded");
    expect(Math.min(...outcome.ray)).toBeGreaterThanOrEqual(0);
    expect(Math.max(...outcome.ray)).toBeGreaterThan(0);
    expect((await solve(shop({ count: 5, price: -1 }).problem)).outcome).toMatchObject({
      kind: "unbounded",
      scenario: 0,
    });
  });
});
