import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { solve, solveFile } from "../../../solver/engine/solve";
import { expectOptimum, solveWithLog } from "../../support/problems";

function randomIntegers(seed) {
  let state = 7919 * seed;
  const next = () => (state = (state * 48271) % 2147483647);
  return (count, least, most) => Array.from({ length: count }, () => least + (next() % (most - least + 1)));
}

const pointsOf = (values, length) =>
  length === 0 ? [[]] : pointsOf(values, length - 1).flatMap((rest) => values.map((value) => [value, ...rest]));
const sum = (terms) => terms.reduce((total, term) => total + term, 0);
const dot = (a, b) => sum(a.map((entry, k) => entry * b[k]));
const column = (entries) => `[${entries.join("; ")}]`;

describe.each([1, 2])("against enumeration, seed %d", (seed) => {
  const draw = randomIntegers(seed);
  const [a, c] = [draw(4, 1, 9), draw(4, -9, 9)];
  const p = draw(4, -25, 25).map((entry) => entry / 10);
  const off = (z) => z.map((entry, k) => entry - p[k]);
  const head = `param a = ${column(a)}\nparam c = ${column(c)}\nparam p = ${column(p)}\nvar z[4] integer in [-2, 2]\na' * z <= 3.5\n`;
  test.each([
    ["branch-and-cut", "minimize c' * z", (z) => dot(c, z)],
    ["branch-and-cut", "minimize norm(z - p, 1) + 2 * max(z)", (z) => sum(off(z).map(Math.abs)) + 2 * Math.max(...z)],
    ["branch-and-bound", "minimize sum((z - p).^2) + (c' * z)^2", (z) => dot(off(z), off(z)) + dot(c, z) ** 2],
    [
      "branch-and-bound",
      "minimize c' * z\nnorm(z - p) <= 2.55",
      (z) => (Math.hypot(...off(z)) <= 2.55 ? dot(c, z) : Infinity),
    ],
    [
      "branch-and-bound",
      "var t\nminimize t + c' * z / 9\n[t - z[1], z[2]; z[2], t - z[3]] >> 0",
      (z) => (z[0] + z[2]) / 2 + Math.hypot((z[0] - z[2]) / 2, z[1]) + dot(c, z) / 9,
    ],
    ["branch-and-bound", "minimize sum(exp(z - p)) - sum(z)", (z) => sum(off(z).map(Math.exp)) - sum(z)],
    [
      "branch-and-bound",
      "minimize c' * z\nz[1] * cos(u) + z[2] * sin(u) <= 1.5 for u in [0, 7]",
      (z) => (Math.hypot(z[0], z[1]) <= 1.5 ? dot(c, z) : Infinity),
    ],
  ])("%s: %s", async (method, rest, cost) => {
    const feasible = pointsOf([-2, -1, 0, 1, 2], 4).filter((z) => dot(a, z) <= 3.5);
    const result = await expectOptimum(head + rest, Math.min(...feasible.map(cost)), {}, 1e-6);
    expect([result.method, result.slater.margin]).toEqual([method, null]);
    expect(result.variables.z.every(Number.isInteger)).toBe(true);
    expect(result.constraints.filter(({ dual }) => dual !== undefined)).toEqual([]);
  });
});

describe.each(["branch-and-cut", "branch-and-bound"])("%s", (method) => {
  test("a huge coefficient does not open a depot for nothing", async () => {
    const text =
      "var z[2] binary\nvar x[2] >= 0\nminimize 10 * z[1] + 20 * z[2] + x[1] + 0.1 * x[2]\nx <= 1e10 * z\nsum(x) >= 5";
    expect((await expectOptimum(text, 15, { method })).variables.z).toEqual([1, 0]);
  });

  test.each(["var x integer\n2 * x == 1", "var x, y integer\nmaximize x\n2 * x - 2 * y == 1"])(
    "only fractions fit %j",
    async (text) => {
      const { status, findings } = await solve(text, { method });
      expect(status).toBe("infeasible");
      expect(findings[0]).toMatchObject({
        line: 1,
        message: expect.stringContaining("can be met, but not with whole"),
      });
    },
  );

  test("an infeasible relaxation gets its conflict", async () => {
    const { findings } = await solve("var x, y integer\nx + y >= 3\nx - y <= 9\nx + y <= 2", { method });
    expect(findings.filter(({ code }) => code === "infeasible").map(({ line }) => line)).toEqual([2, 4]);
  });

  test("a ray is scaled to whole steps, and an irrational one proves nothing", async () => {
    const statusOf = async (row) => (await solve(`var x, y integer\nmaximize x\n${row}`, { method })).status;
    expect([await statusOf("31 * x == 47 * y"), await statusOf("x == sqrt(2) * y")]).toEqual([
      "unbounded",
      "inaccurate",
    ]);
  });

  test("the triangles of a clustering are added lazily", async () => {
    const n = 12;
    // Three planted groups. Two pairs across them attract, but less than joining them would cost.
    const text = `param n = ${n}
param w[i in 1..n, j in 1..n] = if mod(i - j, 3) == 0 then 2 else (if j == i + 1 and i <= 2 then 1 else -1)
var x[n, n] symmetric binary
maximize sum(w[i, j] * x[i, j] for i in 1..n, j in 1..n where i < j)
x[i, j] + x[j, k] - x[i, k] <= 1 for i in 1..n, j in 1..n, k in 1..n where i < k and j != i and j != k`;
    const { result, rows } = await solveWithLog(text, method === "branch-and-cut" ? {} : { method });
    expect([result.status, result.objective, result.method]).toEqual(["optimal", 36, method]);
    expect(rows.at(-1)["lazy rows"]).toBeGreaterThan(0);
    expect(rows.at(-1)["lazy rows"]).toBeLessThan((n * (n - 1) * (n - 2)) / 4);
  });

  describe("on a market split, which it cannot finish", () => {
    const draw = randomIntegers(3);
    const A = Array.from({ length: 5 }, () => draw(40, 0, 99));
    const b = A.map((row) => Math.floor(sum(row) / 2));
    const text = `var x[40] binary\nminimize norm([${A.map((row) => row.join(", ")).join("; ")}] * x - ${column(b)}, 1)`;

    test("a cancel returns the incumbent", async () => {
      const stop = new AbortController();
      const onProgress = ({ objective }) => objective !== undefined && setTimeout(() => stop.abort());
      const { status, objective, bounds, variables } = await solve(text, { method, signal: stop.signal, onProgress });
      expect(status).toBe("cancelled");
      expect(objective).toBe(sum(A.map((row, i) => Math.abs(dot(row, variables.x) - b[i]))));
      expect(bounds.lower).toBeLessThan(objective);
    });

    test.each(["max_iterations = 30", "time_limit = 0.5"])("%s ends it", async (limit) => {
      const { result, rows } = await solveWithLog(`option ${limit}\n${text}`, { method });
      expect(result.status).toBe("limit");
      expect(rows.every(({ iteration }, k) => k === 0 || iteration > rows[k - 1].iteration)).toBe(true);
    });
  });
});

test("a node without an interior does not derail the search", () =>
  expectOptimum("var z binary\nvar x, y\nminimize x + 1.5 * z\nnorm([x; y]) <= y + z\ny <= 1", 1.5 - Math.sqrt(3)));

test("unbounded integers need no box", () =>
  expectOptimum("var z[2] integer\nminimize (z[1] - 1000.3)^2 + (z[1] + z[2] + 0.4)^2", 0.25, {}, 1e-6));

test("a nonconvex model is refused at its term", async () => {
  const { findings } = await solve("var z binary\nvar x in [0, 1]\nminimize exp(x) - z * x");
  expect(findings[0]).toMatchObject({ code: "no-method", line: 3, column: 19 });
});

test("an MPS file with an integer column", async () => {
  const folder = mkdtempSync(join(tmpdir(), "integer-"));
  const lines = ["NAME a", "ROWS", " N cost", " G need", "COLUMNS", " m 'MARKER' 'INTORG'", " x cost 1 need 2"];
  try {
    const path = join(folder, "a.mps");
    writeFileSync(path, [...lines, " m 'MARKER' 'INTEND'", "RHS", " r need 7", "ENDATA"].join("\n"));
    expect(await solveFile(path)).toMatchObject({ status: "optimal", objective: 4, method: "branch-and-cut" });
  } finally {
    rmSync(folder, { recursive: true });
  }
});
