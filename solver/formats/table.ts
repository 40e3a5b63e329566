import Papa from "papaparse";
import { requireHeapRoom } from "../base/memory";
import { counted } from "../base/wording";
import { parseMatrixMarket } from "./matrix-market";
import { parseNumber } from "./number-text";
import { numberedLines, type NumberedLine } from "./numbered-lines";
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
  /** With the empty cells at its end, which `cells` leaves out. */
  width: number;
}

function delimiterOf(lines: readonly NumberedLine[]): string | undefined {
  // The last line is data, where the first may be a title. A comma beside another separator is a decimal comma.
  const last = lines.at(-1)?.content ?? "";
  const inLast = [";", "\t", ","].find(
    (delimiter) => last.trim().includes(delimiter) && !(delimiter === "\t" && /,\s/.test(last)),
  );
  // Tabs that lead some rows and trail the others mark empty cells, which white space would close up.
  const hasTabs = (leads: boolean): boolean =>
    lines.some(({ content }) => content.startsWith("\t") === leads && content.endsWith("\t") !== leads);
  return inLast ?? (!last.trim().includes(" ") && hasTabs(true) && hasTabs(false) ? "\t" : undefined);
}

/** A cell that a spreadsheet could not compute, such as #DIV/0! or #N/A, starts like a comment but is none. */
const SPREADSHEET_ERROR = /^\s*#(N\/[AVD]|NV|[A-ZÀ-Ü¡¿][A-ZÀ-Ü/0_]*[!?])(?![^\s,;])/;

function isComment(line: string): boolean {
  return /^\s*(#|%|sep=)/.test(line) && !SPREADSHEET_ERROR.test(line);
}

function splitRows(text: string): { rows: Row[]; delimiter?: string } {
  const filled: NumberedLine[] = [];
  for (const line of numberedLines(text))
    if (/[^\s,;"]/.test(line.content) && !isComment(line.content)) filled.push(line);
  const delimiter = delimiterOf(filled);
  const split = (content: string): string[] => {
    requireHeapRoom();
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
  const rows = filled.map(({ content, line }) => {
    const cells = split(content);
    const width = cells.length;
    while (cells.at(-1) === "") cells.pop();
    return { line, cells, width };
  });
  return { rows, delimiter };
}

function cellValue(cell: string, decimalComma: boolean): number | undefined {
  return parseNumber(decimalComma ? cell.replace(",", ".") : cell);
}

/** `1,234` is a decimal in one country and a thousand in another; some other cell has to settle which. */
function usesDecimalComma(rows: readonly Row[], delimiter: string | undefined): boolean {
  if (delimiter === ",") return false;
  const someNumber = (test: (cell: string) => boolean): boolean =>
    rows.some(({ cells }) => cells.some((cell) => test(cell) && cellValue(cell, true) !== undefined));
  if (someNumber((cell) => cell.includes("."))) return false;
  return someNumber((cell) => cell.includes(",") && (delimiter === ";" || !/^[+\-−–]?[1-9]\d{0,2},\d{3}$/.test(cell)));
}

/** A number, a spoilt one such as `$5`, or a mark for a missing one. Its row must not be skipped as a header. */
function looksLikeData(cell: string): boolean {
  const spoilt = /^([-+−–<>≤≥~'(\p{Sc}]{0,2}[.,]?\d\S*|nan|n\/?a|null|none|#.*)$/iu;
  return parseNumber(cell) !== undefined || spoilt.test(cell);
}

/** A table of numbers: CSV, TSV, separated by white space, or Matrix Market. Leading rows of words are skipped. */
export function parseTable(text: string, name: string): Table {
  if (/^\s*%%MatrixMarket/i.test(text)) return parseMatrixMarket(text, name);
  // DOS programs end a file with Ctrl-Z.
  const { rows: all, delimiter } = splitRows(text.endsWith("\x1a") ? text.slice(0, -1) : text);
  const decimalComma = usesDecimalComma(all, delimiter);
  const first = all.findIndex(({ cells }) => cells.some(looksLikeData));
  if (first < 0) throw new FileError(`${name} holds no numbers.`);
  const rows = all.slice(first);
  const cols = rows[0].cells.length;
  // A trailing separator is an empty cell if the header has a name for it.
  const header = all[first - 1];
  const isLastColumnEmpty = first > 0 && header.cells.length > cols && header.cells.length <= rows[0].width;
  const uneven = isLastColumnEmpty ? header : rows.find(({ cells }) => cells.length !== cols);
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
