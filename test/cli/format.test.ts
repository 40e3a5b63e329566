import { spawnSync } from "node:child_process";
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { afterAll, expect, test } from "vitest";

const cwd = mkdtempSync(join(tmpdir(), "slater-format-"));
afterAll(() => rmSync(cwd, { recursive: true }));

const format = (...args: string[]) =>
  spawnSync(process.execPath, [resolve("dist/cli.js"), "format", ...args], { cwd, encoding: "utf8" });
const [UNTIDY, TIDY] = ["var  é\r\né<=1\r\n", "var é\r\né <= 1\r\n"];

test("--check and --stdout change nothing", () => {
  writeFileSync(join(cwd, "a.slater"), UNTIDY);
  expect(format("a.slater", "--check")).toMatchObject({ status: 2, stdout: "a.slater: not formatted\n" });
  expect(format("a.slater", "--stdout")).toMatchObject({ status: 0, stdout: TIDY });
  expect(readFileSync(join(cwd, "a.slater"), "utf8")).toBe(UNTIDY);
});

test("each file keeps its encoding, or is refused without stopping the others", () => {
  const encoders = {
    plain: (text: string) => Buffer.from(text),
    marked: (text: string) => Buffer.from(`\ufeff${text}`),
    wide: (text: string) => Buffer.from(`\ufeff${text}`, "utf16le"),
  };
  writeFileSync(join(cwd, "latin"), UNTIDY, "latin1");
  for (const [name, encode] of Object.entries(encoders)) writeFileSync(join(cwd, name), encode(UNTIDY));
  const { status, stderr } = format("latin", "missing", ...Object.keys(encoders));
  expect(status).toBe(2);
  expect(stderr).toMatch(/latin.*UTF-8[^]*missing.*no such file/);
  expect(readFileSync(join(cwd, "latin"), "latin1")).toBe(UNTIDY);
  for (const [name, encode] of Object.entries(encoders)) expect(readFileSync(join(cwd, name))).toEqual(encode(TIDY));
  expect(readdirSync(cwd).filter((name) => name.endsWith(".tmp"))).toEqual([]);
  expect(format("--check", ...Object.keys(encoders))).toMatchObject({ status: 0, stdout: "" });
});
