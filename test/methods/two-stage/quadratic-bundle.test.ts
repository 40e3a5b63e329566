import { describe, expect, it } from "vitest";
import { seededRandom } from "../../../solver/base/random";
import type { RandomEntry, TwoStageProblem } from "../../../solver/forms/two-stage/problem";
import { emptySparse, sparseFromDense } from "../../../solver/linalg/sparse";
import type { OptionValue } from "../../../solver/methods/method";
import { DualStore, PartitionStore, REPAIR_RULES } from "../../../solver/methods/two-stage/quadratic/estimators";
import { QUADRATIC_BUNDLE } from "../../../solver/methods/two-stage/quadratic/method";
import { Minorants } from "../../../solver/methods/two-stage/quadratic/minorants";
import { isOptimal } from "../../../solver/methods/two-stage/quadratic/partition";
import { programAt } from "../../../solver/methods/two-stage/quadratic/program";
import { QuadraticRecourse } from "../../../solver/methods/two-stage/quadratic/recourse";
import { cutValue, optimalityCut } from "../../../solver/methods/two-stage/scenario/cut";
import { ScenarioSweeper } from "../../../solver/methods/two-stage/scenario/sweep";

const of = (...values: number[]) => Float64Array.from(values);
const diagonal = (...values: number[]) =>
  sparseFromDense(
    values.flatMap((v, i) => values.map((_, j) => (i === j ? v : 0))),
    values.length,
    values.length,
  );
const COUNT = 100;
const draw = seededRandom(5);
const DEMANDS = Array.from({ length: COUNT }, () => [2 + 6 * draw(), 1 + 8 * draw()]);

/** Each of two shortfalls is made up at y^2 + y for up to 2 units, and beyond that at 7 a unit, up to `spot`. */
function supply(spot = Infinity, extra: RandomEntry[] = []): TwoStageProblem {
  const region = { lower: of(0, 0), upper: of(20, 20), rows: emptySparse(0, 2), rowLower: of(), rowUpper: of() };
  return {
    first: { P: diagonal(0.5, 0), c: of(1, 3), constant: 0, region },
    core: {
      Q: diagonal(2, 2, 0, 0),
      q: of(1, 1, 7, 7),
      constant: 0,
      T: diagonal(1, 1),
      W: sparseFromDense([1, 0, 1, 0, 0, 1, 0, 1], 2, 4),
      rowLower: of(5, 5),
      rowUpper: of(Infinity, Infinity),
      lower: of(0, 0, 0, 0),
      upper: of(2, 2, spot, spot),
    },
    randomEntries: [{ of: "rowLower", index: 0 }, { of: "rowLower", index: 1 }, ...extra],
    scenarios: {
      count: COUNT,
      isSample: false,
      probability: () => 1 / COUNT,
      entries: (s, out) => out.set([...DEMANDS[s], ...extra.map(() => 1)]),
    },
  };
}

const shortfallCost = (gap: number) => (gap <= 0 ? 0 : gap <= 2 ? gap * gap + gap : 6 + 7 * (gap - 2));
const expectedOf = (i: number, x: number) => DEMANDS.reduce((sum, d) => sum + shortfallCost(d[i] - x) / COUNT, 0);
const expected = (x: Float64Array) => expectedOf(0, x[0]) + expectedOf(1, x[1]);

/** The problem separates, so two searches on a line solve it. */
function optimum(spot = Infinity): number {
  const parts = [(x: number) => (x * x) / 4 + x + expectedOf(0, x), (x: number) => 3 * x + expectedOf(1, x)];
  return parts.reduce((sum, f, i) => {
    let [low, high] = [Math.max(0, ...DEMANDS.map((d) => d[i] - 2 - spot)), 20];
    while (high - low > 1e-12) {
      const third = (high - low) / 3;
      if (f(low + third) < f(high - third)) high -= third;
      else low += third;
    }
    return sum + f(low);
  }, 0);
}

async function solve(problem: TwoStageProblem, options: Record<string, OptionValue> = {}, seed = 1) {
  const steps: { upper?: number; lower?: number; solved?: number; stored?: number }[] = [];
  const log: string[] = [];
  const outcome = await QUADRATIC_BUNDLE.solve(problem, {
    tol: 1e-8,
    seed,
    threads: 1,
    start: of(0, 15),
    option: (spec) => options[spec.name] ?? spec.default,
    log: (text) => log.push(text),
    proceed: () => true,
    step: ({ upper, lower, cells: [, , solved, stored] }) => steps.push({ upper, lower, solved, stored }) < 500,
  });
  return { outcome, steps, log, last: steps.at(-1)! };
}

describe("the cuts", () => {
  const random = seededRandom(2);
  const problem = supply();
  const stores = [
    ["exact", () => undefined],
    ["duals", () => new DualStore()],
    ...REPAIR_RULES.map((rule) => [rule, () => new PartitionStore(problem.core, { rule, tries: 4, random })] as const),
  ] as const;

  it.each(stores)("lie below the expected cost, and touch it if all is solved: %s", async (_, store) => {
    const proceed = () => true;
    const sweeper = await ScenarioSweeper.open(problem, { threads: 1, proceed });
    const point = () => of(10 * random(), 10 * random());
    for (const share of [0.03, 1]) {
      const minorants = new Minorants(problem, sweeper, { estimator: store(), share, random, proceed });
      for (let k = 0; k < 4; k++) {
        const x = point();
        const found = await minorants.inexact(x);
        if (found.kind !== "cut") throw new Error(found.kind);
        for (const at of [x, ...Array.from({ length: 20 }, point)])
          expect(cutValue(found.cut, at)).toBeLessThan(expected(at) + 1e-9);
        if (share === 1) expect(cutValue(found.cut, x)).toBeCloseTo(expected(x), 9);
      }
    }
    await sweeper.close();
  });

  it.each(REPAIR_RULES)("come from a partition that is optimal nearby, and a bound far away: %s", (rule) => {
    const { core } = problem;
    const store = new PartitionStore(core, { rule, tries: 1, random });
    const { warm } = new QuadraticRecourse(core).solve(core, of(4, 1));
    store.repair(programAt(core, of(4, 1)), warm);
    const near = store.repair(programAt(core, of(4.2, 0.9)), warm)!;
    expect(isOptimal(near)).toBe(true);
    [0.8, 2, 0, 2.1].forEach((value, j) => expect(near.y[j]).toBeCloseTo(value, 11));
    expect(store.solver.factorizations).toBe(1);

    const x = of(9, 4.5);
    const far = store.repair(programAt(core, x), warm)!;
    expect(far.partition).not.toEqual(warm);
    const bound = cutValue(optimalityCut(core, far.multipliers, far.y), x);
    expect(bound).toBeGreaterThan(-Infinity);
    expect(bound).toBeLessThan(shortfallCost(0.5) + 1e-10);
  });
});

describe("two-stage-quadratic-bundle", () => {
  it.each(["exact", "duals", "partitions"])("closes the gap, with or without complete recourse: %s", async (cuts) => {
    for (const [spot, weight] of [
      [Infinity, 0],
      [Infinity, 0.5],
      [0.1, 0],
    ]) {
      const { last } = await solve(supply(spot), { recourse_cuts: cuts, fixed_weight: weight });
      expect(last.upper).toBeCloseTo(optimum(spot), 6);
      expect(last.lower).toBeCloseTo(optimum(spot), 6);
    }
  });

  it("stores few partitions but ever more duals, and solves far fewer programs", async () => {
    const [exact, duals, partitions] = await Promise.all(
      ["exact", "duals", "partitions"].map((cuts) => solve(supply(), { recourse_cuts: cuts })),
    );
    const halfway = ({ steps }: typeof exact) => steps[steps.length >> 1].stored!;
    expect(partitions.last.stored).toBeLessThanOrEqual(halfway(partitions) + 1);
    expect(duals.last.stored).toBeGreaterThan(halfway(duals) + 10);
    expect(duals.last.stored).toBeGreaterThan(4 * partitions.last.stored!);
    expect(partitions.last.solved).toBeLessThan(0.6 * exact.last.solved!);
  });

  it("repeats a run with the same seed, and not with another", async () => {
    const [a, b, c] = await Promise.all([3, 3, 4].map((seed) => solve(supply(), { recourse_cuts: "duals" }, seed)));
    expect(a).toEqual(b);
    expect(a.steps).not.toEqual(c.steps);
  });

  it("says that it makes exact cuts when W is random", async () => {
    const { log, last } = await solve(supply(Infinity, [{ of: "W", index: 0 }]));
    expect(log.join()).toContain("every cut is exact");
    expect(last.upper).toBeCloseTo(optimum(), 6);
  });

  it("names scenarios that no first stage can serve", async () => {
    const problem = supply(0);
    problem.first.region.upper[0] = 5;
    const { outcome } = await solve(problem);
    expect(outcome.kind === "infeasible" && outcome.scenarios.some((s) => DEMANDS[s][0] > 7)).toBe(true);
  });

  it("finds a ray in the first stage", async () => {
    const problem = supply();
    problem.first.region.upper[1] = Infinity;
    problem.first.c[1] = -1;
    const { outcome } = await solve(problem);
    expect(outcome.kind === "unbounded" && outcome.ray![1] > 0).toBe(true);
  });
});
