import { dot } from "../../../solver/base/vectors";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { describe, expect, it, onTestFinished } from "vitest";
import { multiplySparse, sparseFromDense } from "../../../solver/linalg/sparse";
import { loadHighs } from "../../../solver/methods/simplex/highs";
import { Resolver } from "../../../solver/methods/simplex/resolver";
import { batchServer } from "../../../solver/methods/two-stage/scenario/batch";
import { cutValue, feasibilityCut, optimalityCut } from "../../../solver/methods/two-stage/scenario/cut";
import { FixedRecourse } from "../../../solver/methods/two-stage/scenario/fixed-recourse";
import { HighsRecourse } from "../../../solver/methods/two-stage/scenario/highs-recourse";
import { workerScript } from "../../../solver/methods/two-stage/scenario/open";
import { ScenarioPool } from "../../../solver/methods/two-stage/scenario/pool";
import { stageWriter } from "../../../solver/methods/two-stage/scenario/stage";
import { ScenarioSweeper } from "../../../solver/methods/two-stage/scenario/sweep";
import { ScenarioStatus } from "../../../solver/methods/two-stage/service";

const vector = (...entries) => Float64Array.from(entries);
const filled = (length, entry) => Float64Array.from({ length }, (_, i) => entry(i));

function generator(seed) {
  let state = 12345 + 7919 * seed;
  return () => (state = (state * 48271) % 2147483647) / 2147483647;
}

/** Rows of every kind, boxed and free columns, and small integers for degeneracy. Penalties make it complete. */
function randomProblem(seed, rows, count, kinds = ["rowLower"]) {
  const random = generator(seed);
  const integer = (from, to) => from + Math.floor(random() * (to - from + 1));
  const [own, cols] = [2 * rows, 4 * rows];
  const W = filled(rows * cols, (p) => {
    const [i, j] = [Math.floor(p / cols), p % cols];
    if (j >= own) return j === own + i ? 1 : j === own + rows + i ? -1 : 0;
    return random() < 3 / rows ? integer(-2, 3) : 0;
  });
  const core = {
    Q: kinds.includes("Q")
      ? sparseFromDense(
          filled(cols * cols, (p) => (p % (cols + 1) ? 0 : 1)),
          cols,
          cols,
        )
      : undefined,
    q: filled(cols, (j) => (j >= own ? 20 : j === 0 ? 0 : integer(j % 2 ? -3 : 0, 4))),
    constant: 1,
    T: sparseFromDense(
      filled(rows * 3, () => integer(-1, 2)),
      rows,
      3,
    ),
    W: sparseFromDense(W, rows, cols),
    rowLower: filled(rows, (i) => (i % 4 === 3 ? -Infinity : 2)),
    rowUpper: filled(rows, (i) => [Infinity, 6, 2, 1][i % 4]),
    lower: filled(cols, (j) => (j === 0 ? -Infinity : j < own ? -(j % 3) : 0)),
    upper: filled(cols, (j) => (j < own && j % 2 ? 3 : Infinity)),
  };
  const places = Array.from({ length: rows }, (_, i) => i).filter((i) => i % 4 < 2);
  const randomEntries = kinds.flatMap((of) => (of === "Q" ? [] : places.map((index) => ({ of, index }))));
  const entries = (scenario, out) => {
    const draw = generator(1000 * seed + scenario);
    out.forEach((_, k) => (out[k] = Math.floor(6 * draw())));
  };
  return { core, randomEntries, scenarios: { count, isSample: false, probability: () => 1 / count, entries } };
}

function stageAt(problem, scenario) {
  const entries = new Float64Array(problem.randomEntries.length);
  problem.scenarios.entries(scenario, entries);
  return stageWriter(problem)(entries);
}

async function sweepAll(problem, points, threads = 1, request = {}) {
  const sweeper = await ScenarioSweeper.open(problem, { threads, proceed: () => true });
  onTestFinished(() => sweeper.close());
  const sweeps = [];
  for (const x of points) {
    const results = [];
    await sweeper.sweep(x, request, (scenario, result) => results.push({ scenario, ...result }));
    sweeps.push(results);
  }
  return sweeps;
}

const POINTS = [vector(0, 0, 0), vector(1, 0.5, -1), vector(-3, 2, 4)];

/** Minimize 3y with x + y >= 5 and 0 <= y <= 2. */
const SHORTAGE = {
  q: vector(3),
  constant: 0,
  T: sparseFromDense([1], 1, 1),
  W: sparseFromDense([1], 1, 1),
  rowLower: vector(5),
  rowUpper: vector(Infinity),
  lower: vector(0),
  upper: vector(2),
};

describe("cuts", () => {
  it("charge the bounds of y for multipliers that are too large", () => {
    expect([...optimalityCut(SHORTAGE, vector(3))]).toEqual([15, -3]);
    expect([...optimalityCut(SHORTAGE, vector(4))]).toEqual([18, -4]);
  });

  it("bound nothing when no bound can carry the excess, or a multiplier is not a number", () => {
    expect(optimalityCut({ ...SHORTAGE, upper: vector(Infinity) }, vector(3.0001))[0]).toBe(-Infinity);
    expect(optimalityCut({ ...SHORTAGE, rowUpper: vector(9) }, vector(NaN))[0]).toBe(-Infinity);
  });

  it("drop a multiplier whose sign has no limit", () => {
    expect([...optimalityCut(SHORTAGE, vector(-1))]).toEqual([0, 0]);
  });

  it("turn a ray into the boundary of the feasible points", () => {
    expect([...feasibilityCut(SHORTAGE, vector(7))]).toEqual([3, -1]);
  });

  it.each([["rowLower"], ["q", "T", "W"], ["rowLower", "Q"]])(
    "hold everywhere, for any scenario (%s)",
    async (...kinds) => {
      const problem = randomProblem(3, 8, 10, kinds);
      const sweeps = await sweepAll(problem, POINTS, 1, { wantsSolutions: true, wantsMultipliers: true });
      for (const { scenario, value, cut, multipliers, solution } of sweeps[1]) {
        expect(cutValue(cut, POINTS[1])).toBeCloseTo(value, 6);
        for (const other of [scenario, (scenario + 1) % 10]) {
          const borrowed = optimalityCut(stageAt(problem, other), multipliers, solution);
          POINTS.forEach((x, k) => expect(cutValue(borrowed, x)).toBeLessThan(sweeps[k][other].value + 1e-7));
        }
      }
    },
  );
});

describe("the resolver", () => {
  it.each([4, 12, 40, 90])("agrees with HiGHS on %i rows, and seldom needs it", async (rows) => {
    const highs = await loadHighs();
    const problem = randomProblem(rows, rows, 12);
    const [peer, general] = [new HighsRecourse(highs, true), new HighsRecourse(highs, false)];
    let referrals = 0;
    const counted = { solve: (stage, x, warm) => (referrals++, general.solve(stage, x, warm)) };
    const solver = new FixedRecourse(new Resolver(problem.core.W), counted);
    for (const x of POINTS)
      for (let scenario = 0; scenario < 12; scenario++) {
        const stage = stageAt(problem, scenario);
        const { y } = solver.solve(stage, x);
        expect(dot(stage.q, y)).toBeCloseTo(dot(stage.q, peer.solve(stage, x).y), 7);
        const shift = multiplySparse(stage.T, x);
        const excess = multiplySparse(stage.W, y).map((entry, i) => stage.rowLower[i] - shift[i] - entry);
        expect(Math.max(...excess)).toBeLessThan(1e-8);
      }
    expect(referrals).toBeLessThan(3);
    for (const program of [peer, general]) program.dispose();
  });
});

describe("a sweep", () => {
  const single = (core) => ({ core, randomEntries: [], scenarios: { count: 1, entries: () => {} } });

  it("gives a feasibility cut for an infeasible scenario, and recovers", async () => {
    const [[first], [second]] = await sweepAll(single(SHORTAGE), [vector(1), vector(4)]);
    expect([first.status, ...first.cut]).toEqual([ScenarioStatus.infeasible, 3, -1]);
    expect([second.status, second.value]).toEqual([ScenarioStatus.solved, 3]);
  });

  it("reports an unbounded scenario", async () => {
    const [[result]] = await sweepAll(single({ ...SHORTAGE, q: vector(-1), upper: vector(Infinity) }), [vector(1)]);
    expect([result.status, result.cut[0]]).toEqual([ScenarioStatus.unbounded, -Infinity]);
  });

  it("takes chosen scenarios with other entries", async () => {
    const problem = { ...single(SHORTAGE), randomEntries: [{ of: "rowLower", index: 0 }] };
    const request = { scenarios: [2, 1], entriesOf: (scenario, out) => out.fill(scenario) };
    const [results] = await sweepAll(problem, [vector(0)], 1, request);
    expect(results.map(({ value }) => value)).toEqual([6, 3]);
  });

  it("stops when told", async () => {
    let asked = 0;
    const sweeper = await ScenarioSweeper.open(randomProblem(1, 4, 100), { threads: 1, proceed: () => asked++ < 2 });
    expect(await sweeper.sweep(POINTS[0], {}, () => {})).toBe(false);
    expect(sweeper.solved).toBe(32);
  });

  it("gives the same bits on one thread and on three", async () => {
    const problem = randomProblem(5, 40, 600);
    const bits = async (threads) => {
      const results = (await sweepAll(problem, [...POINTS, ...POINTS], threads)).flat();
      return Buffer.from(Float64Array.from(results.flatMap(({ value, cut }) => [value, ...cut])).buffer);
    };
    expect((await bits(3)).equals(await bits(1))).toBe(true);
  });
});

describe("the threads", () => {
  async function poolOf(script, kinds) {
    const { core, randomEntries } = randomProblem(2, 12, 1, kinds);
    const setup = { core, randomEntries };
    const serve = await batchServer(setup);
    const pool = new ScenarioPool(setup, serve, { script, workers: 1, workPerStart: 0 });
    onTestFinished(() => pool.close());
    const random = generator(9);
    const requests = [...POINTS, ...POINTS].map((x) => ({
      x,
      count: 4,
      entries: filled(4 * randomEntries.length, () => 5 * random()),
      wantsSolutions: true,
    }));
    return { pool, serve, requests, round: () => Promise.all(requests.map((request) => pool.solve(request))) };
  }

  it.each([["rowLower"], ["q", "W"], ["rowLower", "Q"]])("reply as the calling thread does (%s)", async (...kinds) => {
    const { pool, serve, requests, round } = await poolOf(workerScript(), kinds);
    const expected = requests.map(serve);
    while (pool.delegated < 8) expect(await round()).toEqual(expected);
    await pool.close();
    await expect(round()).rejects.toThrow("closed");
  });

  it.each(["process.exit(3)", "throw new Error('broken')"])("turn `%s` into an error", async (crash) => {
    const folder = mkdtempSync(join(tmpdir(), "slater-"));
    onTestFinished(() => rmSync(folder, { recursive: true }));
    const source = `const { parentPort } = require("node:worker_threads");
      parentPort.on("message", () => { ${crash} }).postMessage(null);`;
    writeFileSync(join(folder, "worker.cjs"), source);
    const { round } = await poolOf(join(folder, "worker.cjs"), ["rowLower"]);
    const work = async () => {
      for (;;) await round();
    };
    await expect(work()).rejects.toThrow("A scenario thread stopped");
  });
});
