import { InputError } from "../../base/input-error";
import { counted } from "../../base/wording";
import * as build from "../../model/build";
import { sizeOf, type Shape } from "../../model/graph";
import { Skipped } from "../../model/work";
import type { Span } from "../syntax/tokens";
import { isLiteralZero, type Binder, type Clause, type Expression, type ExpressionOf } from "../syntax/tree";
import { arrayOf } from "./arithmetic";
import { CompiledEntries } from "./compiled-entries";
import type { Context } from "./context";
import { affordableTerms } from "./iteration";
import { memberAt, type FiniteSet } from "./sets";
import { sketch } from "./sketch";
import { tableRows } from "./table-rows";
import { combineParts, described, isScalar, shapeOf, valueOf, type Value } from "./value";

interface Cell {
  expression: Expression;
  value: Value;
  /** Unknown, at first, for a literal 0. */
  rows?: number;
  cols?: number;
}

function settleHeights(grid: Cell[][]): void {
  for (const band of grid) {
    const model = band.find((cell) => cell.rows !== undefined);
    for (const cell of model ? band : []) {
      cell.rows ??= model?.rows;
      if (cell.rows === model?.rows) continue;
      const message = `This block has ${counted(cell.rows ?? 0, "row")}, but the one beside it has ${model?.rows}. Blocks in one row need the same height; a vector counts as a column.`;
      throw new InputError("shape", message, cell.expression.at);
    }
  }
}

function widthOf(band: readonly Cell[]): number {
  return band.reduce((sum, cell) => sum + (cell.cols ?? 0), 0);
}

/** A zero is as wide as the room that its row leaves, or else as the blocks above and below it. */
function settleWidths(grid: Cell[][]): void {
  const complete = grid.find((band) => band.every((cell) => cell.cols !== undefined));
  const columnWidths = new Map<string, number>();
  for (const band of grid)
    band.forEach(({ cols }, j) => cols !== undefined && columnWidths.set(`${band.length} ${j}`, cols));
  for (const band of grid) {
    const open = band.filter((cell) => cell.cols === undefined);
    if (complete && open.length === 1) open[0].cols = Math.max(1, widthOf(complete) - widthOf(band));
    band.forEach((cell, j) => (cell.cols ??= columnWidths.get(`${band.length} ${j}`)));
  }
}

function blockMatrix(grid: Cell[][], at: Span): Value {
  settleHeights(grid);
  settleWidths(grid);
  settleWidths(grid);
  // A row or column of nothing but zeros is sized to make its diagonal block square.
  grid.forEach((band, i) => {
    const height = band[0].rows ?? (band.length === grid.length ? band[i].cols : undefined) ?? 1;
    for (const cell of band) cell.rows = height;
  });
  for (const band of grid) band.forEach((cell, j) => (cell.cols ??= band.length === grid.length ? grid[j][0].rows : 1));
  const uneven = grid.findIndex((band) => widthOf(band) !== widthOf(grid[0]));
  if (uneven >= 0) {
    const message = `Row ${uneven + 1} of this matrix has ${counted(widthOf(grid[uneven]), "column")}, but row 1 has ${widthOf(grid[0])}.`;
    throw new InputError("shape", message, grid[uneven][0].expression.at);
  }
  const sized = ({ expression, value, rows = 1, cols = 1 }: Cell): Value =>
    isLiteralZero(expression) ? valueOf(build.filled(0, { rows, cols }, at)) : value;
  return combineParts(grid.flat().map(sized), at, (parts) => {
    let next = 0;
    return build.blocks(
      grid.map((band) => parts.slice(next, (next += band.length))),
      at,
    );
  });
}

export function joinedVector(values: readonly Value[], at: Span): Value {
  if (values.every(isScalar)) return arrayOf(values, { rows: values.length, cols: 1 }, at);
  return combineParts(values, at, (parts) => build.stacked(parts, at));
}

export function bracketsValue({ rows, hasSemicolon, at }: ExpressionOf<"brackets">, context: Context): Value {
  const only = rows[0]?.[0];
  if (only?.kind === "generator" && rows.length === 1) return comprehension(only, context);
  const values = rows.map((row) => row.map((item) => context.value(item)));
  const flat = values.flat();
  context.meter.spendOnEntries(
    flat.reduce<number>((sum, value) => sum + sizeOf(shapeOf(value)), 0),
    at,
  );
  if (!hasSemicolon && flat.every((value) => shapeOf(value).cols === 1)) return joinedVector(flat, at);
  if (flat.every(isScalar) && values.every((row) => row.length === values[0].length) && values.length > 0) {
    return arrayOf(flat, { rows: values.length, cols: values[0].length }, at);
  }
  const cellOf = (expression: Expression, value: Value): Cell =>
    isLiteralZero(expression)
      ? { expression, value }
      : { expression, value, rows: shapeOf(value).rows, cols: shapeOf(value).cols };
  return blockMatrix(
    rows.map((row, i) => row.map((expression, j) => cellOf(expression, values[i][j]))),
    at,
  );
}

export function finiteSetOf(binder: Binder, context: Context): FiniteSet {
  const set = binder.set && !binder.size && binder.names.length === 1 ? context.set(binder.set) : undefined;
  if (set && set.set !== "continuum") return set;
  throw new InputError("set", "The entries of an array are counted by a finite set, such as `1..n`.", binder.at);
}

export interface Tabulated {
  value: Value;
  /** The sets of the rows and, for a matrix, of the columns. */
  sets: FiniteSet[];
}

const MOST_ENTRIES_UNCOUNTED = 36;

/** Works out the corners of a table. If they show that a quick check has no time for the rest, it is sketched. */
function sketchedTable(
  binders: readonly Binder[],
  body: Expression,
  at: Span,
  context: Context,
): Tabulated | undefined {
  const { meter } = context;
  const [share, sets] = [meter.loopShare, [finiteSetOf(binders[0], context)]];
  if (sets[0].count === 0) return undefined;
  const bindEnd = (axis: number, end: number): void =>
    context.bind(binders[axis].names[0], memberAt(sets[axis], end * (sets[axis].count - 1)));
  bindEnd(0, 0);
  if (binders.length > 1) sets.push(finiteSetOf(binders[1], context));
  const shape = { rows: sets[0].count, cols: sets[1]?.count ?? 1 };
  build.checkArraySize(shape, at);
  if (sizeOf(shape) <= MOST_ENTRIES_UNCOUNTED) return undefined;
  const [corners, before]: [Value[], number] = [[], meter.spent];
  for (const i of [0, 1]) {
    bindEnd(0, i);
    if (sets[1] && (sets[1] = finiteSetOf(binders[1], context)).count !== shape.cols) return undefined;
    for (const j of sets[1] ? [0, 1] : [0]) {
      if (sets[1]) bindEnd(1, j);
      corners.push(scalarEntry(context.value(body), body));
    }
  }
  if ((1 + (meter.spent - before) / corners.length) * sizeOf(shape) <= share) return undefined;
  return { value: sketch(corners[0], shape, at, context), sets };
}

function compiledVector(
  binder: Binder,
  set: FiniteSet,
  body: Expression,
  at: Span,
  context: Context,
): Value | undefined {
  const shape = { rows: set.count, cols: 1 };
  build.checkArraySize(shape, at);
  const entries = CompiledEntries.of(body, binder.names, shape, context);
  entries?.append(set, at);
  return entries?.value(at);
}

/** An array with one scalar entry for each value of one or two indices. */
export function tabulate(binders: readonly Binder[], body: Expression, at: Span, context: Context): Tabulated {
  const [down, across] = binders;
  const sketched = context.meter.quick && sketchedTable(binders, body, at, context);
  if (sketched) return sketched;
  const sets = [finiteSetOf(down, context)];
  const vector = !across && compiledVector(down, sets[0], body, at, context);
  if (vector) return { value: vector, sets };
  const entries: Value[] = [];
  let compiled: CompiledEntries | undefined;
  const shape: { rows: number; cols: number } = { rows: sets[0].count, cols: 1 };
  for (let i = 0; i < shape.rows; i++) {
    context.bind(down.names[0], memberAt(sets[0], i));
    const set = across && finiteSetOf(across, context);
    if (set && i === 0) shape.cols = (sets[1] = set).count;
    if (set && set.count !== shape.cols) {
      throw new InputError(
        "shape",
        `Every row needs the same length, but row 1 has ${shape.cols} entries and row ${i + 1} has ${set.count}.`,
        across.at,
      );
    }
    build.checkArraySize(shape, at);
    context.meter.spend(1 + shape.cols, at);
    if (set && i === 0) compiled = CompiledEntries.of(body, [down.names[0], across.names[0]], shape, context);
    if (set && compiled) {
      compiled.append(set, at, memberAt(sets[0], i));
      continue;
    }
    for (let j = 0; j < shape.cols; j++) {
      if (set) context.bind(across.names[0], memberAt(set, j));
      entries.push(scalarEntry(context.value(body), body));
    }
  }
  return { value: compiled?.value(at) ?? arrayOf(entries, shape satisfies Shape, at), sets };
}

function scalarEntry(value: Value, body: Expression): Value {
  if (isScalar(value)) return value;
  throw new InputError("shape", `An entry must be a scalar, but this is ${described(value)}.`, body.at);
}

function isPlainIndex(clause: Clause): clause is Binder {
  return clause.kind === "binder" && clause.names.length === 1;
}

/** Two plain indices give a matrix. Anything else gives a vector, whose parts may themselves be vectors. */
export function comprehension(generator: ExpressionOf<"generator">, context: Context): Value {
  const { clauses, body, at } = generator;
  if (clauses.length === 2 && clauses.every(isPlainIndex)) return tabulate(clauses, body, at, context).value;
  const [first] = clauses;
  if (clauses.length === 1 && isPlainIndex(first) && !first.size && first.set && !context.meter.quick) {
    // Working out a range or a name twice costs next to nothing.
    const set = ["range", "name"].includes(first.set.kind) ? context.set(first.set) : undefined;
    const vector = set && set.set !== "continuum" && compiledVector(first, set, body, at, context);
    if (vector) return vector;
  }
  const { terms, isAbridged } = affordableTerms(generator, context);
  for (const term of terms) if (shapeOf(term).cols !== 1) scalarEntry(term, body);
  if (!isAbridged) return joinedVector(terms, at);
  // Only a plain vector has a length that its ends tell.
  if (clauses.length > 1 || first.kind !== "binder" || !terms.every(isScalar)) throw new Skipped();
  const { length } = first.names;
  const rows = length > 1 ? tableRows(first, context).length / length : finiteSetOf(first, context).count;
  return sketch(terms[0], { rows, cols: 1 }, at, context);
}
