import { spawnSync } from "node:child_process";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { convert, readText, solveFile } from "../../solver/index";
import { CBF, MPS, QPS, SDPA, scratchFolder } from "./samples";

const inScratch = scratchFolder();
const run = (program, ...args) => spawnSync(program, args, { encoding: "utf8", input: "", timeout: 20_000 });
const isInstalled = (program) => run(program).error === undefined;
const slater = (...args) => run(process.execPath, "dist/cli.js", ...args);

const LINEAR = ["dat-s", "cbf", "mps"];
const CONIC = ["dat-s", "cbf"];
const PROBLEMS = [
  ["an LP with a constant", MPS, "mps", 0, LINEAR],
  ["a QP", QPS, "mps", 6, [...CONIC, "qps"]],
  ["an SDP", SDPA, "sdpa", 5, CONIC],
  ["a maximum over mixed cones", CBF, "cbf", 8, CONIC],
  [
    "a maximum with an unused variable",
    "var x[2] in [-3, -1]\nvar idle\nmaximize 10 - abs(x[1]) + x[2]\nx[1] == 2 * x[2]",
    "slater",
    7,
    LINEAR,
  ],
  [
    "a concave maximum",
    "var x[2]\nmaximize 1 - (x[1] - x[2])^2 - (x[2] - 3)^2\nx[1] <= 1",
    "slater",
    -1,
    [...CONIC, "qps"],
  ],
  ["a distance", "var x[2]\nminimize norm(x - [3, 4]) - 2\nnorm(x) <= 1", "slater", 2, CONIC],
] as const;

describe.each(
  PROBLEMS.flatMap(([title, text, format, value, endings]) =>
    endings.map((ending) => ({ title, ending, text, format, value })),
  ),
)("$title as .$ending", ({ ending, text, format, value }) => {
  const isMaximum = /max/i.test(text);
  const isNegated = isMaximum && ending === "dat-s";
  const expected = isNegated ? -value : value;
  const written = (name) => {
    const { isWritten, notes } = convert(text, inScratch(name), { format });
    expect([isWritten, notes.some((note) => note.includes("negated"))]).toEqual([true, isNegated]);
    for (const note of notes) expect(readText(inScratch(name))).toContain(note);
    return inScratch(name);
  };

  test("keeps its value", async () => {
    expect(await solveFile(written(`out.${ending}.gz`))).toMatchObject({
      status: "optimal",
      objective: expect.closeTo(expected, 5),
    });
  });

  if (ending === "dat-s")
    test.skipIf(!isInstalled("csdp"))("has that value in CSDP", () => {
      const { stdout } = run("csdp", written("out.dat-s"));
      expect(Number(/Dual objective value: (\S+)/.exec(stdout)?.[1])).toBeCloseTo(expected, 5);
    });

  if (ending.endsWith("ps"))
    test.skipIf(!isInstalled("clp"))("has that value in Clp", () => {
      const flags = [isMaximum ? "-maximize" : "-minimize", ending === "qps" ? "-barrier" : "-solve"];
      const { stdout } = run("clp", written(`out.${ending}`), ...flags);
      expect(Number(/Optimal objective (\S+)/.exec(stdout)?.[1])).toBeCloseTo(expected, 5);
    });
});

test.each(["cbf", "mps"])("integer variables survive .%s", (ending) => {
  const [first, second] = [inScratch(`whole.${ending}`), inScratch("again.cbf")];
  convert("var y\nvar z[2] integer\nvar w\nminimize y + w\nz >= y + w", first);
  convert(readText(first), second, { path: first });
  expect(readText(second)).toContain("INT\n2\n1\n2\n");
});

test.each([
  ["var x\nvar z integer\nminimize x + z", "dat-s", 2, "integer variable"],
  ["var x[2]\nminimize x[1]\nx >= -5\nball: norm(x) <= 1", "mps", 4, "`ball` needs a second-order cone"],
  ["var x\nminimize x\nx >= t for t in [0, 1]", "cbf", 3, "continuum"],
  ["var x\nminimize exp(x)", "cbf", 2, "no cone"],
  ["var x\nminimize x", "lp", 1, "shows no format"],
])("%j is refused as .%s, and the old file stays", (text, ending, line, message) => {
  const target = inScratch(`old.${ending}`);
  writeFileSync(target, "old");
  const { isWritten, findings } = convert(text, target);
  expect(findings.at(-1)).toMatchObject({ severity: "error", line, message: expect.stringContaining(message) });
  expect([isWritten, readFileSync(target, "utf8")]).toEqual([false, "old"]);
});

test("the command line converts, points into a faulty file, and spares its input", () => {
  const [good, bad, out] = ["in.cbf", "bad.mps", "cli.dat-s"].map(inScratch);
  writeFileSync(good, CBF);
  writeFileSync(bad, MPS.replace("bnd y", "bnd z"));
  expect(slater("convert", bad, out)).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/bad\.mps:11:9: .*\n.* UP bnd z 3\n +\| {9}\^\n/),
  });
  expect(existsSync(out)).toBe(false);
  expect(slater("convert", good, out)).toMatchObject({ status: 0, stdout: expect.stringContaining("negated") });
  expect([slater("convert", good, good).status, slater("format", good).status, readText(good)]).toEqual([2, 2, CBF]);
});
