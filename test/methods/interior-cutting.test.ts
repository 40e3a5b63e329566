import { describe, expect, test } from "vitest";
import { seededRandom } from "../../solver/base/random";
import { solve } from "../../solver/index";
import { orderingOf } from "../../solver/methods/interior-cutting/recognise";
import { Reduced } from "../../solver/methods/interior-cutting/reduced";
import { Stages } from "../../solver/methods/interior-cutting/stages";
import { TrianglePool } from "../../solver/methods/interior-cutting/triangles";
import { expectOptimum, problemOf, solveWithLog } from "../support/problems";

const method = "interior-cutting-plane";

function table(n, seed, entry = (u, _isForward) => Math.floor(10 * u)) {
  const random = seededRandom(seed);
  const ranks = Array.from({ length: n }, random);
  return ranks.map((from) => ranks.map((to) => entry(random(), from < to)));
}
const wellOrdered = (n) => table(n, 3, (u, isForward) => Math.floor((isForward ? 1000 : 300) * u ** 4));

const head = (flow, kind = "binary") => `param w = [${flow.join("; ")}]\nparam n = rows(w)\nvar x[n, n] ${kind}\n`;
const byPairs = (flow, kind = "binary", where = "") => `${head(flow, kind)}
maximize sum(w[i, j] * x[i, j] + w[j, i] * (1 - x[i, j]) for i in 1..n, j in i+1..n)
subject to
  0 <= x[i, j] + x[j, k] - x[i, k] <= 1 for i in 1..n, j in i+1..n, k in j+1..n ${where}\n`;
const byArcs = (flow) => `${head(flow)}
maximize sum(w[i, j] * x[i, j] for i in 1..n, j in 1..n where i != j)
subject to
  x[i, j] + x[j, i] == 1 for i in 1..n, j in i+1..n
  x[i, j] + x[j, k] + x[k, i] <= 2 for i in 1..n, j in i+1..n, k in i+1..n where j != k\n`;

/** Over all permutations, with the best order of each remaining set remembered. */
function bestOrdering(flow, mayLead = (_item, _rest) => true) {
  const best = [0];
  for (let set = 1; set < 2 ** flow.length; set++) {
    const items = flow.map((_, i) => i).filter((i) => (set >> i) & 1);
    const led = (i) => items.reduce((sum, j) => sum + (i === j ? 0 : flow[i][j]), best[set ^ (1 << i)]);
    best[set] = Math.max(...items.filter((i) => mayLead(i, items)).map(led));
  }
  return best.at(-1);
}

describe("orderings", () => {
  test.each([3, 4, 7, 13])("of %i items match enumeration in both spellings", async (n) => {
    for (const flow of [table(n, n), table(n, n + 1, (u) => u - 0.3), table(n, n + 2, (u) => Number(u < 0.4))]) {
      for (const spell of [byPairs, byArcs]) {
        const { result, messages } = await solveWithLog(spell(flow), { method });
        expect([result.status, result.objective]).toEqual(["optimal", expect.closeTo(bestOrdering(flow), 7)]);
        expect(messages).toContain(`The rows spell a linear ordering of ${n} items.`);
      }
    }
  });

  test("a gap that triangles leave is closed by branching", async () => {
    // The Paley tournament on 11 vertices.
    const flow = table(11, 1).map((row, i) => row.map((_, j) => Number([1, 3, 4, 5, 9].includes((j - i + 11) % 11))));
    const { result, messages } = await solveWithLog(byPairs(flow), { method });
    expect([result.status, result.objective]).toEqual(["optimal", bestOrdering(flow)]);
    expect(messages.join()).toContain("The cuts left a gap");
  });

  test("a missing triangle or a further row makes it no ordering", async () => {
    const flow = table(7, 5);
    const constrained = `${byPairs(flow)}  x[2, 5] == 0`;
    for (const text of [
      byPairs(flow, "binary", "where i + j + k != 17"),
      constrained,
      `${byPairs(flow)}  x[1, 2] <= x[3, 4]`,
    ])
      expect(orderingOf(new Reduced(problemOf(text).instance))).toBeUndefined();
    await expectOptimum(
      constrained,
      bestOrdering(flow, (item, rest) => item !== 1 || !rest.includes(4)),
      { method },
    );
  });

  test("every stage has an ordering and a bound, and a cancel returns them", async () => {
    const text = byPairs(wellOrdered(30));
    const { result, rows } = await solveWithLog(text);
    expect(result.method).toBe(method);
    for (const { incumbent, bound } of rows)
      expect(incumbent <= result.objective && result.objective <= bound).toBe(true);
    const stop = new AbortController();
    const cancelled = await solve(text, {
      signal: stop.signal,
      onProgress: ({ kind }) => kind === "iteration" && stop.abort(),
    });
    expect([cancelled.status, cancelled.violation]).toEqual(["cancelled", 0]);
    expect(cancelled.objective).toBeGreaterThanOrEqual(rows[0].incumbent);
    expect(cancelled.bounds.upper).toBeGreaterThanOrEqual(result.objective);
  });

  test("stages are short, cut early, restart feasible, and keep few rows", async () => {
    const reduced = new Reduced(problemOf(byPairs(wellOrdered(40))).instance);
    const pool = new TrianglePool(orderingOf(reduced));
    const stages = new Stages(reduced, pool);
    const pauses = [];
    const control = {
      accuracy: 1e-7,
      proceed: () => true,
      onPause: (pause) => pauses.push({ ...pause, stage: stages.stages, steps: stages.iterations }) > 0,
    };
    expect((await stages.minimize(reduced.box, control)).kind).toBe("solved");
    const early = pauses.filter(({ isFeasible, cost, bound }) => !isFeasible && cost - bound > 1e-4 * Math.abs(cost));
    expect(early.length).toBeGreaterThan(3);
    expect(Math.max(...pauses.map(({ restartViolation }) => restartViolation))).toBeLessThan(1e-12);
    expect(stages.working.dropped).toBeGreaterThan(0);
    expect(stages.working.rows.length).toBeLessThan((0.04 * 40 * 39 * 38) / 3);

    const ends = [0, ...new Map(pauses.map(({ stage, steps }) => [stage, steps])).values()];
    const lengths = ends
      .slice(1)
      .map((end, k) => end - ends[k])
      .sort((a, b) => a - b);
    const cold = new Stages(reduced, pool);
    cold.working.add(stages.working.rows);
    await cold.minimize(reduced.box, control);
    expect(lengths[lengths.length >> 1]).toBeLessThan(Math.min(7, cold.iterations / 2));
  });
});

describe("linear programs", () => {
  const polygon = (count, shift, objective, more = "", arc = "2 * pi") => `var x\nvar y\n${objective}\nsubject to
  side: cos(${arc} * k / ${count}) * (x - ${shift}) + sin(${arc} * k / ${count}) * y <= 1 for k in 0..${count - 1}\n  ${more}`;

  describe.each([40, 2000])("with %i rows", (count) => {
    test.each([0, 7, 30_000])("free variables around %i", async (shift) => {
      await expectOptimum(polygon(count, shift, "maximize x + y"), shift + Math.SQRT2, { method });
    });

    test("an equality, a kink and their multipliers", async () => {
      const result = await expectOptimum(polygon(count, 0, "maximize x + y", "x == y"), Math.SQRT2, { method });
      expect(Math.abs(result.constraints[0].dual.flat().reduce((a, b) => a + b))).toBeCloseTo(Math.SQRT2, 6);
      const kinked = await solveWithLog(polygon(count, 0, "minimize abs(x - 3) + abs(y)"), { method });
      expect([kinked.result.status, kinked.result.objective]).toEqual(["optimal", expect.closeTo(2, 7)]);
      expect(kinked.messages.join()).not.toContain("Simplex");
    });

    test("certificates", async () => {
      expect((await solve(polygon(count, 0, "maximize x", "x + y >= 2"), { method })).status).toBe("infeasible");
      expect((await solve(polygon(count, 0, "minimize x + y", "", "2"), { method })).status).toBe("unbounded");
    });

    test("whole variables", async () => {
      const mixed = (bounds) =>
        polygon(count, 0.5, "maximize x + y / 100").replace(
          "var x\nvar y",
          `var x integer, ${bounds}\nvar y >= -5, <= 0.25`,
        );
      await expectOptimum(mixed(">= -9, <= 9"), 1.0025, { method });
      expect((await solve(mixed(">= 2, <= 9"), { method })).status).toBe("infeasible");
      expect((await solve(mixed(">= 2"), { method })).findings[0].message).toContain(
        "needs a lower and an upper bound",
      );
    });
  });

  test("a relaxed ordering agrees with the simplex method", async () => {
    const text = byPairs(table(14, 2), ">= 0, <= 1");
    await expectOptimum(text, (await solve(text, { method: "simplex" })).objective, { method });
  });

  test.each(["", "integer,"])("random %s programs agree with HiGHS", async (kind) => {
    for (let seed = 1; seed <= 8; seed++) {
      const rows = table(12, seed, (u) => Math.round(10 * u - 5)).map((row) => row.slice(0, 6));
      const text = `param A = [${rows.join("; ")}]\nvar x[4] ${kind} >= -3, <= 4\nvar y[2] >= -6, <= 6
def row(i) = sum(A[i, j] * x[j] for j in 1..4) + A[i, 5] * y[1] + A[i, 6] * y[2]
minimize row(1)\nsubject to\n  row(2) == 1.5\n  row(i) <= ${(seed % 4) * 3 - 1} for i in 3..12`;
      const peer = await solve(text, { method: kind ? "branch-and-cut" : "simplex", options: { diagnose: "off" } });
      const own = await solve(text, { method, options: { diagnose: "off" } });
      expect(["optimal", "infeasible"]).toContain(peer.status);
      expect([own.status, own.objective ?? 0]).toEqual([peer.status, expect.closeTo(peer.objective ?? 0, 5)]);
    }
  });

  test("auto takes a fit with very many rows", async () => {
    const fit = `var c[6]\nvar e\nminimize e\nsubject to
  -e <= cos(pi * k / 6000)^6 - sum(c[j] * cos(pi * k / 6000)^(j - 1) for j in 1..6) <= e for k in 0..6000`;
    expect((await expectOptimum(fit, 2 ** -5)).method).toBe(method);
  });
});
