// The numbers of a result as tables that are read a page at a time. Nothing here copies a whole variable.
import type { ActivePoint, ConstraintResult, Numbers, Outline, Result, ScenarioRow } from "../../server/protocol";
import { PAGE, type TableAddress, type TablePage } from "./messages";

export interface Table {
  readonly name: string;
  readonly line?: number;
  readonly caption: string;
  /** As the result has it. */
  readonly value: Numbers | Numbers[] | ActivePoint[] | ScenarioRow[];
  readonly dimensions: 0 | 1 | 2;
  readonly rows: number;
  readonly columns: number;
  row(index: number): readonly number[];
  rowLabel(index: number): string;
  columnLabel(index: number): string;
}

const count = (size: number, one: string, many: string): string =>
  `${size.toLocaleString("en")} ${size === 1 ? one : many}`;

function entriesOf(value: Numbers | Numbers[]): number[] {
  if (!Array.isArray(value)) return [value];
  return Array.isArray(value[0]) ? value.flat(2) : (value as number[]);
}

function arrayTable(
  name: string,
  value: Numbers | Numbers[],
  line?: number,
  origin: readonly number[] = [1, 1],
): Table {
  const list: readonly (Numbers | Numbers[])[] = Array.isArray(value) ? value : [value];
  const dimensions = !Array.isArray(value) ? 0 : list.some(Array.isArray) ? 2 : 1;
  const columns = dimensions < 2 ? 1 : list.reduce<number>((most, row) => Math.max(most, entriesOf(row).length), 0);
  return {
    name,
    line,
    value,
    caption: ["", count(list.length, "entry", "entries"), `${list.length} × ${columns}`][dimensions],
    dimensions,
    rows: list.length,
    columns,
    row: (index) => entriesOf(list[index]),
    rowLabel: (index) => String(origin[0] + index),
    columnLabel: (index) => (dimensions < 2 ? "value" : String(origin[1] + index)),
  };
}

function labelsOf(name: string, value: Numbers): string[] {
  if (!Array.isArray(value)) return [name];
  return value.flatMap((row, i) =>
    Array.isArray(row) ? row.map((_, j) => `${name}[${i + 1}, ${j + 1}]`) : `${name}[${i + 1}]`,
  );
}

/** The points of one statement may differ in their indices, when it holds several maxima. */
function activeTable(name: string, line: number, active: ActivePoint[], noun: string): Table {
  const fieldsOf = ({ at, multiplier }: ActivePoint): [string, Numbers][] => [
    ...Object.entries(at),
    ["multiplier", multiplier],
  ];
  const labels = [...new Set(active.flatMap((point) => fieldsOf(point).flatMap((field) => labelsOf(...field))))];
  const row = (index: number): number[] => {
    const fields = fieldsOf(active[index]);
    const values = fields.flatMap(([, value]) => entriesOf(value));
    const byLabel = new Map(fields.flatMap((field) => labelsOf(...field)).map((label, k) => [label, values[k]]));
    return labels.map((label) => byLabel.get(label) ?? NaN);
  };
  return {
    name,
    line,
    value: active,
    caption: count(active.length, `active ${noun}`, `active ${noun}s`),
    dimensions: 2,
    rows: active.length,
    columns: labels.length,
    row,
    rowLabel: (index) => String(index + 1),
    columnLabel: (index) => labels[index],
  };
}

export function variableTables(values: Record<string, Numbers>, outline?: Outline): Table[] {
  const declared = new Map(outline?.variables.map((variable) => [variable.name, variable]));
  return Object.entries(values).map(([name, value]) =>
    arrayTable(name, value, declared.get(name)?.line, declared.get(name)?.origin),
  );
}

export function dualTables(constraints: readonly ConstraintResult[], outline?: Outline): Table[] {
  const families = new Map(outline?.families.map(({ name, line, members }) => [`${line} ${name}`, members]));
  return constraints.flatMap(({ name, line, dual, active }) => {
    if (active) return activeTable(name, line, active, outline?.scannedLines.includes(line) ? "member" : "point");
    if (dual === undefined) return [];
    const table = arrayTable(name, dual, line);
    const members = families.get(`${line} ${name}`);
    return members?.length === table.rows ? { ...table, rowLabel: (index: number) => members[index] } : table;
  });
}

/** Each matrix that the result gives as factors, as the V of V V', under a name that is not the matrix's own. */
export function factorTables(factors: Result["factors"] = [], kind: "variable" | "dual", outline?: Outline): Table[] {
  return factors
    .filter(({ of }) => of === kind)
    .map(({ name, line, order, vectors }) => {
      const declared = kind === "variable" ? outline?.variables.find((one) => one.name === name) : undefined;
      // The zero matrix has no vectors, and a table needs a column.
      const V = Array.from({ length: order }, (_, i) => (vectors.length > 0 ? vectors.map((v) => v[i]) : [0]));
      const table = arrayTable(`${name} factor`, V, line, [declared?.origin[0] ?? 1, 1]);
      return { ...table, caption: `V, ${table.caption}, where ${kind === "dual" ? "the dual" : name} is V V'` };
    });
}

export function scenarioTables(stages: Result["twoStage"]): Table[] {
  if (!stages?.table?.length) return [];
  const { table, line, isSample } = stages;
  const fieldsOf = ({ probability, cost, random, recourse }: ScenarioRow): [string, Numbers][] => [
    ["probability", probability],
    ["objective", cost ?? NaN],
    ...Object.entries(random),
    ...Object.entries(recourse),
  ];
  const labels = fieldsOf(table[0]).flatMap((field) => labelsOf(...field));
  return [
    {
      name: "scenarios",
      line,
      value: table,
      caption: isSample ? count(table.length, "draw", "draws") : count(table.length, "scenario", "scenarios"),
      dimensions: 2,
      rows: table.length,
      columns: labels.length,
      row: (index) => fieldsOf(table[index]).flatMap(([, value]) => entriesOf(value)),
      rowLabel: (index) => String(index + 1),
      columnLabel: (index) => labels[index],
    },
  ];
}

/** A position within a length, whatever was asked for. */
export function within(wanted: number, length: number): number {
  return Math.max(0, Math.min(Math.floor(wanted) || 0, length - 1));
}

function positions(first: number, most: number, length: number): number[] {
  return Array.from({ length: Math.min(most, length - first) }, (_, k) => first + k);
}

export function pageOf(table: Table, address: TableAddress, wantedRow = 0, wantedColumn = 0): TablePage {
  const [row, column] = [within(wantedRow, table.rows), within(wantedColumn, table.columns)];
  const rows = positions(row, PAGE.rows, table.rows);
  const columns = positions(column, PAGE.columns, table.columns);
  return {
    ...address,
    name: table.name,
    line: table.line,
    caption: table.caption,
    isScalar: table.dimensions === 0,
    size: { rows: table.rows, columns: table.columns },
    row,
    column,
    rowLabels: rows.map(table.rowLabel),
    columnLabels: columns.map(table.columnLabel),
    cells: rows.map(table.row).map((entries) => columns.map((k) => (Number.isFinite(entries[k]) ? entries[k] : null))),
  };
}
