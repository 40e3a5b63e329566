// SDPA sparse: minimize c'x subject to x1 F1 + … + xm Fm - F0 semidefinite, block by block.
import { trianglePlace } from "../../linalg/affine-rows";
import type { ByteSource } from "../byte-source";
import { CONSTANT, Entries } from "./entries";
import { Lines, withLines } from "./lines";
import { NONNEGATIVE, SizeBudget, type FileConstraint, type FileProblem } from "./problem";

const SYNTAX = { separators: ",(){}=", comments: '"*' };

/** Visits `count` words, which start on a new line and may run over several. A remark may follow the last. */
function readList(lines: Lines, count: number, what: string, visit: (word: number, position: number) => void): void {
  let word = lines.count;
  for (let position = 0; position < count; position++) {
    if (word === lines.count) {
      lines.require(`the last of the ${count} ${what}`);
      word = 0;
    }
    visit(word++, position);
  }
  if (!Number.isNaN(lines.numberOrNaN(word)))
    throw lines.error(`The header announces ${count} ${what}, and this number is one more. Check the count.`, word);
}

function readBlocks(lines: Lines, budget: SizeBudget): FileConstraint[] {
  lines.require("the number of blocks");
  const blocks: FileConstraint[] = [];
  let first = 0;
  readList(lines, lines.whole(0, "the number of blocks", 1), "block sizes", (word, position) => {
    const [signed, at] = [lines.numberOrNaN(word), lines.at(word)];
    if (!Number.isInteger(signed) || signed === 0)
      throw lines.expected("a block size, a whole number other than 0", word);
    const [size, isDiagonal] = [Math.abs(signed), signed <= 1];
    budget.addEntries(isDiagonal ? size : size * size, at);
    const set = isDiagonal ? NONNEGATIVE : ({ kind: "semidefinite" } as const);
    blocks.push({ name: `block ${position + 1}`, at, of: "rows", first, size, set });
    first += isDiagonal ? size : trianglePlace(size, 0);
  });
  return blocks;
}

function readEntries(lines: Lines, unknowns: number, blocks: readonly FileConstraint[]): Entries {
  const entries = new Entries();
  while (lines.next()) {
    if (lines.count < 5 || !Number.isNaN(lines.numberOrNaN(5))) lines.requireWords(5, "matrix block row column value");
    const matrix = lines.whole(0, "the number of a matrix", 0, unknowns);
    const { first, size, set } = blocks[lines.whole(1, "the number of a block", 1, blocks.length) - 1];
    const i = lines.whole(2, "a row of the block", 1, size) - 1;
    const j = lines.whole(3, "a column of the block", 1, size) - 1;
    const value = lines.finite(4, "the entry");
    const isDiagonal = set.kind === "interval";
    if (isDiagonal && i !== j && value !== 0)
      throw lines.error("This entry is off the diagonal, but a negative size declares its block diagonal.", 3);
    const row = first + (isDiagonal ? i : trianglePlace(i, j));
    if (matrix === 0) entries.add(row, CONSTANT, -value, lines.number);
    else entries.add(row, matrix - 1, value, lines.number);
  }
  return entries;
}

export function readSdpa(source: ByteSource, poll?: () => void): FileProblem {
  return withLines(new Lines(source, SYNTAX, poll), (lines) => {
    const budget = new SizeBudget();
    lines.require("the number of variables");
    const [size, declaredAt] = [lines.whole(0, "the number of variables", 1), lines.at(0)];
    budget.addUnknowns(size, declaredAt);
    const constraints = readBlocks(lines, budget);
    const cost = new Entries();
    let costAt = declaredAt;
    readList(lines, size, "costs", (word, column) => {
      if (column === 0) costAt = lines.at();
      cost.add(0, column, lines.finite(word, "a cost"), lines.number);
    });
    return {
      variables: [{ name: "x", at: declaredAt, shape: "vector", size, integer: false }],
      objective: { sense: "minimize", at: costAt, linear: cost.toRows() },
      rows: readEntries(lines, size, constraints).toRows("Give each entry once, in one triangle."),
      constraints,
      warnings: [],
    };
  });
}
