import { LIMITS } from "../base/limits";
import { parseNumber } from "./number-text";
import { numberedLines } from "./numbered-lines";
import type { Table } from "./table";
import { FileError } from "./text-file";

const MIRROR_SIGN: ReadonlyMap<string, number> = new Map([
  ["general", 0],
  ["symmetric", 1],
  ["skew-symmetric", -1],
]);

/** Real, integer and pattern matrices, in coordinate or array layout. Repeated coordinates add up. */
export function parseMatrixMarket(text: string, name: string): Table {
  const lines: { words: string[]; line: number }[] = [];
  for (const { content, line } of numberedLines(text))
    if (/\S/.test(content)) lines.push({ words: content.trim().split(/\s+/), line });
  const fail = (line: number, fault: string): never => {
    throw new FileError(`${name}, line ${line}: ${fault}`);
  };
  const [, , layout, field, symmetry] = lines[0].words.map((word) => word.toLowerCase());
  const mirror = MIRROR_SIGN.get(symmetry);
  if (
    !["coordinate", "array"].includes(layout) ||
    !["real", "double", "integer", "pattern"].includes(field) ||
    mirror === undefined
  ) {
    return fail(
      lines[0].line,
      "only real, integer or pattern matrices that are general, symmetric or skew-symmetric can be read.",
    );
  }
  const [header, ...entries] = lines.filter(({ words }) => !words[0].startsWith("%"));
  const numbersOf = ({ words, line }: (typeof lines)[number], count: number): number[] => {
    if (words.length !== count) fail(line, `expected ${count} numbers, but found ${words.length}.`);
    return words.map((word) => parseNumber(word) ?? fail(line, `"${word.slice(0, 40)}" is not a number.`));
  };
  if (!header) return fail(lines[0].line, "the line with the matrix's size is missing.");
  const [rows, cols, promised] = numbersOf(header, layout === "array" ? 2 : 3);
  if (![rows, cols].every((size) => Number.isInteger(size) && size > 0) || (mirror !== 0 && rows !== cols)) {
    fail(header.line, `${rows}×${cols} is no size for a ${symmetry} matrix.`);
  }
  if (rows * cols > LIMITS.arrayEntries)
    fail(header.line, `a ${rows}×${cols} matrix is over the limit of ${LIMITS.arrayEntries} entries.`);
  const expected = promised ?? (mirror === 0 ? rows * cols : (rows * (rows + mirror)) / 2);
  if (entries.length !== expected)
    fail(header.line, `the header promises ${expected} entries, but the file holds ${entries.length}.`);

  const data = new Float64Array(rows * cols);
  const add = (i: number, j: number, value: number): void => {
    data[i * cols + j] += value;
    if (i !== j && mirror !== 0) data[j * cols + i] += mirror * value;
  };
  if (layout === "array") {
    let next = 0;
    for (let j = 0; j < cols; j++) {
      for (let i = mirror === 0 ? 0 : mirror === 1 ? j : j + 1; i < rows; i++)
        add(i, j, numbersOf(entries[next++], 1)[0]);
    }
    return { rows, cols, data };
  }
  for (const entry of entries) {
    const [i, j, value = 1] = numbersOf(entry, field === "pattern" ? 2 : 3);
    if (!(Number.isInteger(i) && Number.isInteger(j) && i >= 1 && i <= rows && j >= 1 && j <= cols)) {
      fail(entry.line, `(${i}, ${j}) lies outside the ${rows}×${cols} matrix.`);
    }
    if (mirror < 0 && i === j && value !== 0) fail(entry.line, "a skew-symmetric matrix has zeros on its diagonal.");
    add(i - 1, j - 1, value);
    if (Number.isNaN(data[(i - 1) * cols + j - 1])) fail(entry.line, `(${i}, ${j}) is given as both inf and -inf.`);
  }
  return { rows, cols, data };
}
