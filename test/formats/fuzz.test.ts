import { writeFileSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { InputError } from "../../solver/base/input-error";
import { load } from "../../solver/engine/load";
import { savedStart } from "../../solver/engine/saved-start";
import { parseTable } from "../../solver/formats/table";
import { FileError } from "../../solver/formats/text-file";
import { check, solve } from "../../solver/index";
import { scratchFolder } from "./samples";

const inScratch = scratchFolder();
const ODD = ["", "\n", "0", "-1", "0.5", "1e999", "inf", "nan", "99999999999", "é", "\0", '"', "null", "[]", "{}", "%"];

/** Passes `accept` the text with a few of its words replaced. */
function fuzz(text, accept) {
  const words = text.split(/([\s,;:]+)/);
  const edit = fc.tuple(fc.nat(words.length - 1), fc.constantFrom(...ODD, ...words));
  const property = fc.property(fc.array(edit, { minLength: 1, maxLength: 3 }), (edits) => {
    accept(edits.reduce((all, [k, word]) => all.with(k, word), words).join(""));
  });
  fc.assert(property, { seed: 13, numRuns: 600 });
}

function outcome(read) {
  try {
    return read();
  } catch (error) {
    return error;
  }
}

test.each([
  'title\n"a","b"\n1.5,"-2",\n3,4e2\n',
  "x;y\n1,5;-2\n3;400\n",
  "1\t2\n3\t4D0\n",
  "%%MatrixMarket matrix array real skew-symmetric\n3 3\n1\n2\n3\n",
  "%%MatrixMarket matrix coordinate real symmetric\n% note\n2 2 2\n1 1 1.5\n2 1 3\n",
])("damaged, %j gives a table or a located error", (text) => {
  fuzz(text, (damaged) => {
    const table = outcome(() => parseTable(damaged, "a"));
    if (table instanceof FileError) return expect(table.message).toMatch(/^a(, (row|line) \d+| holds no numbers)/);
    expect(table.data).toHaveLength(table.rows * table.cols);
    expect(table.data.some(Number.isNaN)).toBe(false);
  });
});

test.each([
  "2\nSYMMETRIC_SPARSE 2 2 0 1 1 1 1 2\n2\nGRAM_SPARSE 2 1 1 0 0 1\n< 0.5\nSYMMETRIC_DENSE 2 1 0 1\n= 2\n",
  "1\nLOWRANK_SPARSE_DENSE 2 1 1 0 0 2 2 1 1 2\n2\nSINGLETON 2 0 0 1\n> 1\nGRAM_DENSE 2 1 1 2\n= 1\n",
])("damaged, %j gives a problem or a located error", (text) => {
  expect(check(text, { format: "sb" }).findings).toEqual([]);
  fuzz(text, (damaged) => {
    for (const { code, line, column } of check(damaged, { format: "sb" }).findings) {
      expect(code).not.toBe("internal");
      expect(damaged.split("\n")[line - 1].length).toBeGreaterThanOrEqual(column - 1);
    }
  });
});

test("a damaged result gives a start or an error", async () => {
  const text = "var x[2]\nminimize sum(x)\n1 <= x[i] <= 2 for i in 1..2\nx[1] + x[2] >= 3";
  const { formatVersion, variables, constraints } = await solve(text);
  const { instance } = load(text, {}).problem;
  const startFrom = (saved) => {
    writeFileSync(inScratch("r.json"), saved);
    return outcome(() => savedStart(instance, "r.json", inScratch("p.slater")));
  };
  const saved = JSON.stringify({ formatVersion, variables, constraints }, null, 1);
  expect(startFrom(saved).duals.size).toBeGreaterThan(0);
  fuzz(saved, (damaged) => {
    const start = startFrom(damaged);
    if (!(start instanceof InputError)) expect([...start.x()].filter(Number.isFinite)).toHaveLength(2);
  });
});
