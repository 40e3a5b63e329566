import { execFileSync, spawnSync } from "node:child_process";
import { mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { afterEach, beforeAll, describe, expect, test, vi } from "vitest";
import { UNTRUSTED_FOLDERS } from "../../solver/base/limits";
import { load } from "../../solver/engine/load";
import { savedStart } from "../../solver/engine/saved-start";
import { check, checkFile } from "../../solver/index";
import { Session } from "../server/session";
import { scratchFolder } from "./samples";
import { CORE, INDEP, TIME } from "./smps-samples";

const inScratch = scratchFolder();
const isWindows = process.platform === "win32";
const reading = (name) => `param a = read("${name}")\nvar x\nminimize x\nx >= sum(a)`;

test.each([
  ["a huge matrix variable", "var X[1e5, 1e5]"],
  ["a huge array", "param a = eye(1e6)"],
  ["a huge family", "var x\nminimize x\nx >= k for k in 1..1e18"],
  ...["[", "{", "-", "2^", "sin("].map((opener) => [`100,000 of ${opener}`, `param a = ${opener.repeat(1e5)}1`]),
])("%s is over a limit", (_name, text) => expect(check(text).findings[0].code).toBe("limit"));

test.each([
  ["sdpa", "20000000\n1\n2\n1 2\n"],
  ["cbf", "VER\n3\nOBJSENSE\nMIN\nVAR\n1 1\nF 1\nOBJACOORD\n900000000\n0 1\n"],
  ["sb", "1 SYMMETRIC_SPARSE 2 900000000 0 0 1"],
] as const)("a header of %s that promises too much is refused", (format, text) => {
  expect(check(text, { format }).findings).toMatchObject([
    { severity: "error", code: expect.not.stringMatching("internal") },
  ]);
});

test.skipIf(isWindows)("a pipe is not opened", () => {
  execFileSync("mkfifo", [inScratch("pipe.mps")]);
  for (const { findings } of [checkFile(inScratch("pipe.mps")), check(reading(inScratch("pipe.mps")))])
    expect(findings[0].message).toContain("not a regular file");
});

test.each([
  [
    "model",
    "param n = 600000\nvar x[n]\nminimize sum(exp(x[i] * x[i] + i) + sin(x[i]) for i in 1..n)\nx[i]^3 + cos(x[i]) >= i for i in 1..n",
  ],
  ["table", reading("long.csv")],
])("a %s that fills the heap is a message on the command line", (_name, text) => {
  writeFileSync(inScratch("long.csv"), "1234\n".repeat(3e6));
  writeFileSync(inScratch("big.slater"), text);
  const args = ["--max-old-space-size=100", "dist/cli.js", "solve", inScratch("big.slater")];
  const { status, stdout, stderr } = spawnSync(process.execPath, args, { encoding: "utf8" });
  expect(stdout + stderr).toContain("does not fit in memory");
  expect(status).toBe(2);
});

describe.skipIf(isWindows)("an untrusted workspace", () => {
  const path = inScratch("open/p.slater");
  const OUTSIDE = "outside this workspace";
  const distrust = () => vi.stubEnv(UNTRUSTED_FOLDERS, JSON.stringify([inScratch("open")]));
  afterEach(() => vi.unstubAllEnvs());
  beforeAll(() => {
    for (const folder of ["open", "open-not"]) {
      mkdirSync(inScratch(folder));
      writeFileSync(inScratch(`${folder}/..a.csv`), "1\n2\n");
    }
    symlinkSync("../open-not/..a.csv", inScratch("open/out.csv"));
    symlinkSync("../open-not", inScratch("open/out"));
    symlinkSync("..a.csv", inScratch("open/in.csv"));
  });

  test.each(["..a.csv", "in.csv", "../open/..a.csv"])("reads %s", (name) => {
    distrust();
    expect(check(reading(name), { path }).findings).toEqual([]);
  });

  test.each(["../open-not/..a.csv", "out.csv", "out/..a.csv"])("refuses %s, even if it was read before", (name) => {
    expect(check(reading(name), { path }).findings).toEqual([]);
    distrust();
    expect(check(reading(name), { path }).findings).toMatchObject([
      { line: 1, message: expect.stringContaining(OUTSIDE) },
    ]);
  });

  test("confines saved starts and the files of an SMPS problem", () => {
    writeFileSync(inScratch("open/s.cor"), CORE);
    writeFileSync(inScratch("open/s.tim"), TIME);
    writeFileSync(inScratch("s.sto"), INDEP);
    symlinkSync("../s.sto", inScratch("open/s.sto"));
    expect(checkFile(inScratch("open/s.cor")).findings).toEqual([]);
    distrust();
    expect(checkFile(inScratch("open/s.cor")).findings[0].message).toContain(OUTSIDE);
    expect(() => savedStart(load("var x\nminimize x^2", {}).problem.instance, "out.csv", path)).toThrow(OUTSIDE);
  });

  test("binds the server and its solver processes", async () => {
    distrust();
    const session = new Session();
    try {
      const uri = pathToFileURL(path).href;
      await session.initialize();
      await session.type(uri, reading("out.csv"));
      expect((await session.diagnostics(uri))[0].message).toContain(OUTSIDE);
      expect((await session.solve(uri)).result.findings[0].message).toContain(OUTSIDE);
    } finally {
      session.dispose();
    }
  });
});
