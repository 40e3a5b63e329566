import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { afterAll, expect, it } from "vitest";
import { convertFile } from "../../solver/engine/convert";
import { load } from "../../solver/engine/load";
import { solveFile } from "../../solver/engine/solve";
import { check } from "../../solver/index";
import { visitNodes } from "../../solver/model/graph";
import { closeTo, expectOptimum } from "../support/problems";

const SB = { format: "sb" };
const folder = mkdtempSync(join(tmpdir(), "slater-sb-"));
afterAll(() => rmSync(folder, { recursive: true }));

function mapOf(text) {
  const maps = [];
  const { expression } = load(text, SB).problem.instance.model.objective;
  visitNodes(
    [expression],
    () => true,
    (node) => node.map?.structured && maps.push(node.map),
  );
  return maps[0];
}

it.each([
  ["SYMMETRIC_SPARSE 2 4  0 1 1  1 0 2  1 1 5  1 1 -1", [0, 3, 3, 4]],
  ["SINGLETON 2 0 1 7", [0, 7, 7, 0]],
  ["SYMMETRIC_DENSE 2  1 2 3", [1, 2, 2, 3]],
  ["GRAM_DENSE 2 2  1 2 3 4", [5, 11, 11, 25]],
  ["GRAM_SPARSE 2 1000000000000 4  0 7 1  0 7 1  1 7 3  1 999999999999 1", [4, 6, 6, 10]],
  ["GRAM_SPARSE 2 3 0", [0, 0, 0, 0]],
  ["LOWRANK_DENSE_DENSE 2 1  1 2  2 1  3 4", [6, 10, 10, 16]],
  ["LOWRANK_SPARSE_DENSE 2 2 1  0 1 2  2 2  1 2 3 4", [8, 8, 8, 0]],
  ["LOWRANK_SPARSE_SPARSE 2 3 2  0 0 1  1 2 2  2 3 2  1 1 9  0 2 3", [0, 6, 6, 0]],
])("reads %s", (matrix, entries) => {
  const map = mapOf(`1 ${matrix} 1 ${matrix} = 0`);
  expect([...map.valueAt(Float64Array.of(-2))]).toEqual(
    closeTo(
      entries.map((entry) => 3 * entry),
      12,
    ),
  );
});

// The dual is to maximize 2 X12 with trace 2 and X11 in relation to 1/2.
const bounded = (relation) => `2\nSINGLETON 2 0 1 1\n1\nSINGLETON 2 0 0 1\n${relation} 0.5\n`;

it.each([
  ["=", Math.sqrt(3)],
  ["<", Math.sqrt(3)],
  [">", 2],
])("gives y the sign for %s", async (relation, value) => {
  await expectOptimum(bounded(relation), value, SB);
});

it("converts a gzipped file, but writes none", async () => {
  const [from, to] = [join(folder, "a.SB.gz"), join(folder, "a.dat-s")];
  writeFileSync(from, gzipSync(bounded("<")));
  expect(convertFile(from, to).isWritten).toBe(true);
  expect((await solveFile(to)).objective).toBeCloseTo(Math.sqrt(3), 6);
  expect(convertFile(to, join(folder, "b.sb")).findings).toMatchObject([{ code: "usage" }]);
});

it("checks a large order without writing out its Gram terms", () => {
  const text = `1 GRAM_DENSE 20000 1 ${"1 ".repeat(20000)} 1 SINGLETON 20000 5 5 1 < 1`;
  expect(check(text, SB).findings).toEqual([]);
  const map = mapOf(text);
  expect(map.structured[1].lowRank[0].left.value).toHaveLength(20000);
  expect(() => map.data).toThrow("too large to write out");
});

it.each([
  ["0", 1, 1, "a positive number"],
  ["1\nGRAM_DENS 2", 2, 1, "(GRAM_DENSE)"],
  ["1\nSINGLETON 2 0 2 1", 2, 15, "from 0 to 1"],
  ["1\nSINGLETON 2 0 0 1\n1\nSINGLETON 3", 4, 11, "the order 2"],
  ["1\nLOWRANK_DENSE_DENSE 1 1 1\n1 2", 3, 3, "columns of the first factor"],
  ["1\nSYMMETRIC_DENSE 20000", 2, 17, "too many entries"],
  ["1\nSINGLETON 1e9", 2, 11, "order is too large"],
  ["1\nGRAM_DENSE 1 1 1e200", 2, 16, "overflow"],
  ["1\nSYMMETRIC_SPARSE 2 9\n0 0 1", 3, 1, "cut short"],
  [bounded("<="), 5, 1, "the relation of row 1"],
  [`${bounded("<")}7`, 6, 1, "says that m is 1"],
])("refuses %j", (text, line, column, message) => {
  expect(check(text, SB).findings).toMatchObject([{ line, column, message: expect.stringContaining(message) }]);
});
