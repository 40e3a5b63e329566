import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { linkSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { afterAll, describe, expect, test } from "vitest";
import type { Result } from "../../solver/base/result";
import { INFEASIBLE, LINE_FIT, MISSPELT, SLOW, SLOW_ORDER, UNBOUNDED } from "../server/problems";
import { until } from "../server/until";

const PROGRAM = resolve("dist/cli.js");
const cwd = mkdtempSync(join(tmpdir(), "slater-cli-"));
afterAll(() => rmSync(cwd, { recursive: true }));

const FILES = { fit: LINE_FIT, misspelt: MISSPELT, infeasible: INFEASIBLE, unbounded: UNBOUNDED, slow: SLOW };
for (const [name, text] of Object.entries(FILES)) writeFileSync(join(cwd, `${name}.slater`), text);

const slater = (...args: string[]) => spawnSync(process.execPath, [PROGRAM, ...args], { cwd, encoding: "utf8" });
const parse = (json: string) => JSON.parse(json) as Result;

function startSlater(...args: string[]) {
  const child = spawn(process.execPath, [PROGRAM, ...args], { cwd });
  const output = { stdout: "", stderr: "" };
  child.stdout.on("data", (chunk: Buffer) => (output.stdout += chunk.toString()));
  child.stderr.on("data", (chunk: Buffer) => (output.stderr += chunk.toString()));
  return { child, output, closed: once(child, "close") };
}

describe("solve", () => {
  test("prints the result on standard output and the log on standard error", () => {
    const { status, stdout, stderr } = slater("solve", "fit.slater");
    expect(status).toBe(0);
    expect(stdout).toMatch(/^status +optimal/m);
    expect(stdout).toMatch(/r = 0\.(125|12499)/);
    expect(stderr).toContain("exchange");
  });

  test("--json --quiet prints the result and nothing else", () => {
    const { stdout, stderr } = slater("solve", "fit.slater", "--json", "--quiet", "--method", "exchange");
    expect(stderr).toBe("");
    expect(parse(stdout)).toMatchObject({ formatVersion: 1, status: "optimal", method: "exchange" });
  });

  test.each([
    ["invalid", 2, ["misspelt.slater"]],
    ["invalid", 2, ["absent.slater"]],
    ["invalid", 2, ["fit.slater", "--method", "guesswork"]],
    ["invalid", 2, ["fit.slater", "--param", "absent=1"]],
    ["invalid", 2, ["fit.slater", "--option", "absent=1"]],
    ["infeasible", 3, ["infeasible.slater"]],
    ["unbounded", 3, ["unbounded.slater"]],
    ["limit", 4, ["slow.slater", "--time-limit", "0.001"]],
    ["limit", 4, ["infeasible.slater", "--max-iterations", "1"]],
  ])("%s exits with %i: %j", (expected, exitStatus, args) => {
    const { status, stdout } = spawnSync(process.execPath, [PROGRAM, "solve", "--json", ...args], {
      cwd,
      maxBuffer: 2 ** 27,
    });
    expect([parse(String(stdout)).status, status]).toEqual([expected, exitStatus]);
  });

  test("an error is located, quoted and marked", () => {
    const { stdout, stderr } = slater("solve", "misspelt.slater");
    expect(stdout).toBe("");
    expect(stderr).toMatch(/^misspelt\.slater:2:14: .*y.*\n {2}2 \| minimize x \+ y\n {4}\| {14}\^\n$/);
  });

  test("--param replaces a parameter by an expression", () => {
    const { stdout } = slater("solve", "fit.slater", "--json", "--param", "scale=2^3");
    expect(parse(stdout).objective).toBeCloseTo(1, 6);
  });

  test("control characters in a file do not reach the terminal", () => {
    writeFileSync(join(cwd, "escape.slater"), "var x\nminimize x \u001b[2J\u009b\n");
    for (const flags of [[], ["--json"]]) {
      const { status, stdout, stderr } = slater("solve", "escape.slater", ...flags);
      expect(status).toBe(2);
      expect((stdout + stderr).replaceAll("\n", "")).not.toMatch(/\p{Cc}/u);
    }
  });

  test.skipIf(process.platform === "win32")("Ctrl-C prints the best point", async () => {
    const { child, output, closed } = startSlater("solve", "slow.slater", "--json");
    await until("the second iteration", () => /^\s*2\s+\S+\s+\S+/m.test(output.stderr));
    child.kill("SIGINT");
    expect(await closed).toEqual([4, null]);
    expect(parse(output.stdout).status).toBe("cancelled");
    expect(parse(output.stdout).variables.X).toHaveLength(SLOW_ORDER);
  });

  test("a reader that goes away is no failure", async () => {
    const { child, output, closed } = startSlater("solve", "fit.slater", "--json", "--quiet");
    child.stdout.destroy();
    expect(await closed).toEqual([0, null]);
    expect(output.stderr).toBe("");
  });
});

describe("solve --output", () => {
  test("replaces the file in one step and leaves no draft", () => {
    writeFileSync(join(cwd, "result.json"), "old");
    // A second name of the old file shows whether that was written into.
    linkSync(join(cwd, "result.json"), join(cwd, "held-open"));
    expect(slater("solve", "fit.slater", "--output", "result.json").status).toBe(0);
    expect(parse(readFileSync(join(cwd, "result.json"), "utf8")).status).toBe("optimal");
    expect(readFileSync(join(cwd, "held-open"), "utf8")).toBe("old");
    expect(readdirSync(cwd).filter((name) => name.startsWith("result"))).toEqual(["result.json"]);
  });

  test.each([
    ["absent/result.json", "no such file or directory"],
    [".", "it is a folder"],
    ["./fit.slater", "it is the problem file"],
  ])("refuses %s before it solves", (path, reason) => {
    const run = slater("solve", "fit.slater", "--output", path);
    expect(run).toMatchObject({ status: 2, stdout: "", stderr: `error: cannot write ${path}: ${reason}\n` });
  });
});

describe("check", () => {
  test("passes a valid file", () => {
    expect(slater("check", "fit.slater")).toMatchObject({ status: 0, stdout: "fit.slater: ok\n", stderr: "" });
  });

  test("goes on after a bad file", () => {
    const { status, stdout, stderr } = slater("check", "absent.slater", "misspelt.slater", "fit.slater");
    expect(status).toBe(2);
    expect(stdout).toBe("absent.slater: 1 error\nmisspelt.slater: 1 error\nfit.slater: ok\n");
    expect(stderr).toMatch(/^absent\.slater:1:1: .*\nmisspelt\.slater:2:14: /);
  });

  test.each([
    [0, ["fit.slater"], "fit.slater: nothing found\n"],
    [3, ["unbounded.slater", "fit.slater"], "unbounded.slater: found unbounded\nfit.slater: nothing found\n"],
    [2, ["infeasible.slater", "absent.slater"], "infeasible.slater: found infeasible\nabsent.slater: 1 error\n"],
  ])("--deep exits with %i on %j", (status, files, stdout) => {
    expect(slater("check", "--deep", ...files)).toMatchObject({ status, stdout });
  });

  test("--deep prints a conflict once, with each of its lines", () => {
    const { stderr } = slater("check", "--deep", "infeasible.slater");
    expect(stderr.match(/^infeasible\.slater:/gm)).toHaveLength(1);
    expect(stderr.match(/^ +\d+ \|.*/gm)).toEqual(["  3 | low: x >= 2", "  4 | high: x <= 1"]);
  });

  test("--deep does not call a run that a limit stopped clean", () => {
    writeFileSync(join(cwd, "short.slater"), `${LINE_FIT}option max_iterations = 1\n`);
    const { status, stdout } = slater("check", "--deep", "--json", "short.slater");
    expect(status).toBe(4);
    expect(JSON.parse(stdout)).toMatchObject({ unfinished: [{ file: "short.slater", reason: "limit" }] });
  });

  test("--json names the file of each finding", () => {
    const { stdout } = slater("check", "fit.slater", "misspelt.slater", "--json");
    expect(JSON.parse(stdout)).toMatchObject({ findings: [{ file: "misspelt.slater", line: 2, column: 14 }] });
  });
});

test("methods lists each method with what it accepts", () => {
  const { status, stdout } = slater("methods");
  expect(status).toBe(0);
  expect(stdout).toMatch(/^auto\n[^]*^regularized-exchange\n.*\n {2}Accepts: /m);
});

test("--version and --help succeed", () => {
  const { version } = JSON.parse(readFileSync("package.json", "utf8")) as { version: string };
  expect(slater("--version")).toMatchObject({ status: 0, stdout: `${version}\n` });
  expect(slater("solve", "--help")).toMatchObject({ status: 0, stdout: expect.stringContaining("--time-limit") });
});

test.each([
  [[], "Usage: slater"],
  [["slove"], "Did you mean solve?"],
  [["solve"], "missing required argument"],
  [["solve", "fit.slater", "slow.slater"], "too many arguments"],
  [["solve", "fit.slater", "--tolerance", "1"], "unknown option"],
  [["solve", "fit.slater", "--tol", "0"], "Expected a positive number"],
  [["solve", "fit.slater", "--time-limit", "5m"], "Expected a positive number"],
  [["solve", "fit.slater", "--threads", "1.5"], "Expected a positive whole number"],
  [["solve", "fit.slater", "--param", "scale"], "Expected NAME=VALUE"],
  [["solve", "fit.slater", "--tol", "\u001b[2J"], "\\u001b[2J"],
])("bad usage %j exits with 2", (args, message) => {
  expect(slater(...args)).toMatchObject({ status: 2, stdout: "", stderr: expect.stringContaining(message) });
});
