import { writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { parseTable } from "../../solver/formats/table";
import { check, checkFile, solveFile } from "../../solver/index";
import { scratchFolder } from "./samples";

const inScratch = scratchFolder();
const PROBLEM = '# café\nparam A = read("a.csv")\nvar x\nminimize 2 * x - 1e-1\nx >= sum(A) - 1\n';
const TABLE = "Größe\nx;y\n1,5;-2\n\n3;4,0D+02;\n";
const ENCODINGS = {
  "a byte-order mark and CRLF": (text) => `\ufeff${text.replaceAll("\n", "\r\n")}`,
  "UTF-16": (text) => Buffer.from(`\ufeff${text}`, "utf16le"),
  "big-endian UTF-16": (text) => Buffer.from(`\ufeff${text}`, "utf16le").swap16(),
  "Windows-1252": (text) => Buffer.from(text.replaceAll("-", "\x96").replace(/"(.*)"/, "\x93$1\x94"), "latin1"),
  tabs: (text) => text.replaceAll(" ", "\t"),
  "no-break spaces": (text) => text.replaceAll(" ", "\u00a0").replaceAll(";", ";\u202f"),
  "signs from a PDF": (text) => text.replaceAll("-", "−").replace("*", "∗").replace(">=", "⩾"),
  "typeset hyphens and German quotes": (text) => text.replaceAll("-", "‐").replace(/"(.*)"/, "„$1“"),
};

test.each(Object.entries(ENCODINGS))("a problem and its table with %s", async (_name, save) => {
  writeFileSync(inScratch("p.slater"), save(PROBLEM));
  writeFileSync(inScratch("a.csv"), save(TABLE));
  expect((await solveFile(inScratch("p.slater"))).objective).toBeCloseTo(802.9, 4);
});

test("columns count UTF-16 units, whatever the encoding", () => {
  const text = "var θ\nvar 𝑥\r\nminimize θ − 𝑥 + oops";
  const place = { code: "unknown-name", line: 3, column: 19, endColumn: 23 };
  for (const save of [ENCODINGS["UTF-16"], (plain) => `\ufeff${plain}`]) {
    writeFileSync(inScratch("p.slater"), save(text));
    expect(checkFile(inScratch("p.slater")).findings).toMatchObject([place]);
  }
});

test.each([
  ["0.15-100\n2.5Q0\n\x1a", [0.15e-100, 2.5]],
  ["-Infinity\n1", [-Infinity, 1]],
  ["∞\n1", [Infinity, 1]],
  ["\t1\n\t2\n", [1, 2]],
  ["x,\n1,\n2,\n", [1, 2]],
])("reads %j", (text, numbers) => expect([...parseTable(text, "a").data]).toEqual(numbers));

test.each([
  ["x,y\n1,\n2,\n", "row 2, column 2: a cell is missing"],
  ["1\t\n\t2\n", "row 1, column 2: a cell is missing"],
  ["$5\n6", 'row 1, column 1: "$5" is not a number'],
  ["<0.1\n6", 'row 1, column 1: "<0.1" is not a number'],
  ["NULL\n6", 'row 1, column 1: "NULL" is not a number'],
  ["2020-101", "is not a number"],
  ["%%MatrixMarket matrix coordinate real skew-symmetric\n2 2 1\n1 1 3", "line 3: a skew-symmetric"],
  ["%%MatrixMarket matrix coordinate real general\n1 1 2\n1 1 inf\n1 1 -inf", "line 4: (1, 1)"],
])("refuses %j", (text, message) => expect(() => parseTable(text, "a")).toThrow(message));

test("a spoilt cell of a million digits is refused", () => {
  expect(() => parseTable(`${"1".repeat(1e6)}x${" ".repeat(1e6)}1`, "a")).toThrow("is not a number");
  expect(check(`param a = ${"1".repeat(1e5)}x`).findings[0].severity).toBe("error");
});
