// Tables as text for other programs, with every digit.
import Papa from "papaparse";
import type { Format } from "./messages";
import type { Table } from "./tables";

export const EXTENSIONS: Record<Format, string> = { JSON: "json", CSV: "csv", NumPy: "py", MATLAB: "m" };

interface Language {
  preamble: string;
  /** Its keywords, and the names that the literals use. */
  reserved: string;
  missing: string;
  assignment(name: string, rows: string[], dimensions: number): string;
}

const LANGUAGES: Record<"NumPy" | "MATLAB", Language> = {
  NumPy: {
    preamble: "import numpy as np\n\n",
    reserved: `False None True and as assert async await break class continue def del elif else except finally for from
      global if import in is lambda nonlocal not or pass raise return try while with yield np`,
    missing: "np.nan",
    assignment: (name, rows, dimensions) => {
      if (dimensions < 2) return `${name} = ${dimensions === 0 ? rows[0] : `np.array([${rows.join(", ")}])`}\n`;
      return `${name} = np.array([\n${rows.map((row) => `    [${row}],\n`).join("")}])\n`;
    },
  },
  MATLAB: {
    preamble: "",
    reserved: `break case catch classdef continue else elseif end for function global if otherwise parfor persistent
      return spmd switch try while NaN`,
    missing: "NaN",
    assignment: (name, rows, dimensions) =>
      `${name} = ${dimensions === 0 ? rows[0] : `[${rows.join(dimensions === 1 ? "; " : ";\n  ")}]`};\n`,
  },
};

const indices = (length: number): number[] => Array.from({ length }, (_, k) => k);

function cellsOf(table: Table, index: number): (number | null)[] {
  const entries = table.row(index);
  return indices(table.columns).map((k) => (Number.isFinite(entries[k]) ? entries[k] : null));
}

function literals(tables: readonly Table[], { preamble, reserved, missing, assignment }: Language): string {
  const taken = new Set(reserved.split(/\s+/));
  const lines = tables.map((table) => {
    let name = table.name.replace(/\W/gu, "_").replace(/^(?![A-Za-z])/, "v");
    while (taken.has(name)) name += "_";
    taken.add(name);
    const rows = indices(table.rows).map((index) =>
      cellsOf(table, index)
        .map((cell) => cell ?? missing)
        .join(", "),
    );
    return assignment(name, rows, table.dimensions);
  });
  return preamble + lines.join("");
}

/** A spreadsheet would run a cell of text that begins like a formula, so such a cell gets a leading quote. */
function csv(rows: (string | number | null)[][]): string {
  return `${Papa.unparse(rows, { escapeFormulae: true, newline: "\n" })}\n`;
}

/** A subscript is a number, and so is safe even when it is negative. */
const asCell = (label: string): string | number => (/^-?\d+$/.test(label) ? Number(label) : label);

function gridCsv(table: Table): string {
  const head = [table.name, ...indices(table.columns).map((k) => asCell(table.columnLabel(k)))];
  return csv([head, ...indices(table.rows).map((index) => [asCell(table.rowLabel(index)), ...cellsOf(table, index)])]);
}

function longCsv(tables: readonly Table[]): string {
  const rowsOf = (table: Table, index: number): (string | number | null)[][] =>
    cellsOf(table, index).map((cell, k) => [
      table.name,
      table.dimensions > 0 ? asCell(table.rowLabel(index)) : null,
      table.dimensions > 1 ? asCell(table.columnLabel(k)) : null,
      cell,
    ]);
  const rows = tables.flatMap((table) => indices(table.rows).flatMap((index) => rowsOf(table, index)));
  return csv([["name", "row", "column", "value"], ...rows]);
}

export function exportTable(table: Table, format: Format): string {
  if (format === "JSON") return `${JSON.stringify(table.value)}\n`;
  return format === "CSV" ? gridCsv(table) : literals([table], LANGUAGES[format]);
}

/** JSON has room for the whole result; the other formats hold the variables. */
export function exportSolution(result: object, variables: readonly Table[], format: Format): string {
  if (format === "JSON") return `${JSON.stringify(result)}\n`;
  return format === "CSV" ? longCsv(variables) : literals(variables, LANGUAGES[format]);
}
