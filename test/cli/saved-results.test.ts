// The files under test/fixtures are what a release wrote and read. They are never written again.
import { readdirSync, readFileSync } from "node:fs";
import { resolve } from "node:path";
import { describe, expect, test } from "vitest";
import { solve, solveFile } from "../../solver";

/** Every field's path with the type of its value. The entries of a list share one path. */
function fieldsOf(value: unknown, path = ""): string[] {
  if (value === null) return [path];
  if (Array.isArray(value)) return [path, ...value.flatMap((entry) => fieldsOf(entry, `${path}[]`))];
  if (typeof value !== "object") return [path, `${path}: ${typeof value}`];
  return [path, ...Object.entries(value).flatMap(([name, entry]) => fieldsOf(entry, `${path}.${name}`))];
}

describe.each(readdirSync("test/fixtures").filter((name) => /^\d/.test(name)))("the files of release %s", (release) => {
  const file = (name: string) => resolve("test/fixtures", release, name);
  const saved = (name: string) => JSON.parse(readFileSync(file(`${name}.json`), "utf8"));

  test.each(["semi-infinite", "factored", "two-stage"])("%s keeps its answer and every field", async (name) => {
    const before = saved(name);
    const now = JSON.parse(JSON.stringify(await solveFile(file(`${name}.slater`))));
    expect(now).toMatchObject({ status: "optimal", formatVersion: before.formatVersion });
    expect(now.objective / before.objective).toBeCloseTo(1, 4);
    const produced = new Set(fieldsOf(now));
    expect(fieldsOf(before).filter((field) => !produced.has(field))).toEqual([]);
  });

  test("a factored result starts a solve of its problem", async () => {
    const result = await solveFile(file("factored.slater"), { options: { start_from: file("factored.json") } });
    expect(result).toMatchObject({ status: "optimal", findings: [] });
    expect(result.objective).toBeCloseTo((9 * (1 + Math.cos(Math.PI / 9))) / 2, 4);
  });

  // Only the methods for eigenvalue problems take `start_from`. Each of these problems is least on a whole region
  // around the saved point, so a solve stays where it starts.
  test.each([
    ["semi-infinite", "c", "var c[0..4]\nminimize lambda_max(diag([0; c - 2]))"],
    ["two-stage", "order", "var order\nminimize lambda_max(diag([0; order - 60]))"],
  ])("the variables of the %s result start an eigenvalue problem", async (name, variable, text) => {
    const result = await solve(text, { method: "spectral-bundle", options: { start_from: file(`${name}.json`) } });
    expect(result.status).toBe("optimal");
    const start = [saved(name).variables[variable]].flat();
    expect([result.variables[variable]].flat()).toEqual(start.map((value) => expect.closeTo(value, 6)));
  });
});
