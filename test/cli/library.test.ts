import { spawnSync } from "node:child_process";
import { mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { afterAll, expect, test } from "vitest";

/** A project that depends on the built package. */
const cwd = mkdtempSync(join(tmpdir(), "slater-library-"));
mkdirSync(join(cwd, "node_modules"));
symlinkSync(resolve("."), join(cwd, "node_modules/slater"), "junction");
afterAll(() => rmSync(cwd, { recursive: true }));

const node = (...args: string[]) => spawnSync(process.execPath, args, { cwd, encoding: "utf8" });

test.each([
  ["main.mjs", 'import { solve } from "slater";'],
  ["main.cjs", 'const { solve } = require("slater");'],
])("%s can load the library and solve", (file, load) => {
  writeFileSync(join(cwd, file), `${load}\nsolve("var x >= 3\\nminimize x").then((r) => console.log(r.objective));`);
  expect(Number(node(file).stdout)).toBeCloseTo(3, 6);
});

test("the library comes with its types", () => {
  const source = `import { solve } from "slater";
    export const objective: number | null = (await solve("", { tol: 1e-6 })).objective;
    // @ts-expect-error: this fails to be an error if the types are missing
    await solve("", { tol: "small" });`;
  writeFileSync(join(cwd, "typed.mts"), source);
  const flags = ["--noEmit", "--strict", "--module", "nodenext", "--target", "es2022", "--skipDefaultLibCheck"];
  expect(node(resolve("node_modules/typescript/bin/tsc"), ...flags, "typed.mts")).toMatchObject({
    status: 0,
    stdout: "",
  });
});
