import Papa from "papaparse";
import { counted } from "../base/wording";
import { parseMatrixMarket } from "./matrix-market";
import { parseNumber } from "./number-text";
import { FileError } from "./text-file";

export interface Table {
  rows: number;
  cols: number;
  /** Row by row. */
  data: Float64Array;
}

interface Row {
  line: number;
  cells: string[];
}

function delimiterOf(lines: readonly string[]): string | undefined {
  // The last line is data, where the first may be a title. A comma beside another separator is a decimal comma.
  const last = lines.at(-1) ?? "";
  return [";", "\t", ","].find(
    (delimiter) => last.replace(/^\s+|[\t ]+$/g, "").includes(delimiter) && !(delimiter === "\t" && /,\s/.test(last)),
  );
}

/** A cell that a spreadsheet could not compute, such as #DIV/0! or #N/A, starts like a comment but is none. */
const SPREADSHEET_ERROR = /^\s*#(N\/[AVD]|NV|[A-ZÀ-Ü¡¿][A-ZÀ-Ü/0_]*[!?])(?![^\s,;])/;

function isComment(line: string): boolean {
  return /^\s*(#|%|sep=)/.test(line) && !SPREADSHEET_ERROR.test(line);
}

function splitRows(text: string): { rows: Row[]; delimiter?: string } {
  const lines = text.split(/\r\n?|\n/).map((content, i) => ({ content, line: i + 1 }));
  const filled = lines.filter(({ content }) => /[^\s,;"]/.test(content) && !isComment(content));
  const delimiter = delimiterOf(filled.map(({ content }) => content));
  const split = (content: string): string[] => {
    if (!delimiter)
      return content
        .trim()
        .split(/\s+/)
        .map((cell) => cell.replace(/^"(.*)"$/, "$1"));
    const cells = content.includes('"')
      ? Papa.parse<string[]>(content, { delimiter }).data[0]
      : content.split(delimiter);
    return cells.map((cell) => cell.trim());
  };
  const rows = filled.map(({ content, line }) => ({ line, cells: split(content) }));
  for (const { cells } of rows) while (cells.at(-1) === "") cells.pop();
  return { rows, delimiter };
}

function cellValue(cell: string, decimalComma: boolean): number | undefined {
  return parseNumber(decimalComma ? cell.replace(",", ".") : cell);
}

/** `1,234` is a decimal in one country and a thousand in another; some other cell has to settle which. */
function usesDecimalComma(rows: readonly Row[], delimiter: string | undefined): boolean {
  if (delimiter === ",") return false;
  const cells = rows.flatMap((row) => row.cells).filter((cell) => cellValue(cell, true) !== undefined);
  if (cells.some((cell) => cell.includes("."))) return false;
  return cells.some((cell) => cell.includes(",") && (delimiter === ";" || !/^[+-]?[1-9]\d{0,2},\d{3}$/.test(cell)));
}

/** A table of numbers: CSV, TSV, separated by white space, or Matrix Market. Leading rows of words are skipped. */
export function parseTable(text: string, name: string): Table {
  if (/^\s*%%MatrixMarket/i.test(text)) return parseMatrixMarket(text, name);
  const { rows: all, delimiter } = splitRows(text);
  const decimalComma = usesDecimalComma(all, delimiter);
  const looksLikeData = (cell: string): boolean => /^([+\-−–]?[.,]?\d[^\s]*|nan|n\/?a|#.*|[+-]?inf)$/i.test(cell);
  const first = all.findIndex(({ cells }) => cells.some(looksLikeData));
  if (first < 0) throw new FileError(`${name} holds no numbers.`);
  const rows = all.slice(first);
  const cols = rows[0].cells.length;
  const uneven = rows.find(({ cells }) => cells.length !== cols);
  if (uneven) {
    const [short, long] = uneven.cells.length < cols ? [uneven, rows[0]] : [rows[0], uneven];
    throw new FileError(
      `${name}, row ${short.line}, column ${short.cells.length + 1}: a cell is missing. This row has ${counted(short.cells.length, "cell")} and row ${long.line} has ${long.cells.length}. Fill it in, or start the row with # if it is no data.`,
    );
  }
  const data = new Float64Array(rows.length * cols);
  rows.forEach(({ line, cells }, i) => {
    cells.forEach((cell, j) => {
      const value = cellValue(cell, decimalComma);
      if (value === undefined) {
        const fault =
          cell === ""
            ? "the cell is empty. Write 0 if that is meant."
            : `"${cell.slice(0, 40)}" is not a number. Write plain numbers such as -1234.5.`;
        throw new FileError(`${name}, row ${line}, column ${j + 1}: ${fault}`);
      }
      data[i * cols + j] = value;
    });
  });
  return { rows: rows.length, cols, data };
}
