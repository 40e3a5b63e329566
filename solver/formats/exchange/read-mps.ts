// MPS in the free and the fixed layout, with the quadratic cost of QPS.
import type { Finding, Location } from "../../base/finding";
import { FILE_START, InputError, makeFinding } from "../../base/input-error";
import { didYouMean, listed, quoted } from "../../base/wording";
import type { ByteSource } from "../byte-source";
import { CONSTANT, Entries } from "./entries";
import { Lines, withLines } from "./lines";
import {
  BOUND_TYPES,
  FIXED_FIELDS,
  MPS_INFINITY,
  columnConstraint,
  losesLowerBound,
  rowConstraint,
} from "./mps-tables";
import type { Column, Row } from "./mps-tables";
import { SizeBudget, type FileObjective, type FileProblem } from "./problem";

const SYNTAX = { separators: "", comments: "*" };
const UNSUPPORTED = new Map([
  ["QCMATRIX", "quadratic constraints"],
  ["CSECTION", "cones"],
  ["SOS", "special ordered sets"],
  ["INDICATORS", "indicator constraints"],
]);
const HEADERS_WITH_WORDS = new Set(["NAME", "OBJSENSE", "OBJNAME", "QSECTION", ...UNSUPPORTED.keys()]);
export const MOST_WARNINGS = 20;

/** With the names by which the other files of an SMPS triple refer to it. */
export interface MpsProblem extends FileProblem {
  readonly rowsByName: ReadonlyMap<string, Row>;
  readonly columnsByName: ReadonlyMap<string, Column>;
  readonly objectiveRow?: Row;
  readonly rhsSet?: string;
  readonly rangeSet?: string;
}

class MpsReader {
  private readonly rows = new Map<string, Row>();
  private readonly columns = new Map<string, Column>();
  private readonly entries = new Entries();
  private readonly cost = new Entries();
  private readonly quadratic = new Entries();
  private readonly budget = new SizeBudget();
  private readonly warnings: Finding[] = [];
  /** For RHS, RANGES and BOUNDS, the names of their sets in the order met. */
  private readonly sets = new Map<string, Set<string>>();
  private section = "";
  private sense: FileObjective["sense"] = "minimize";
  private objectiveName?: { name: string; at: Location };
  private objective?: Row;
  private quadraticAt = FILE_START;
  private column?: Column;
  private isInteger = false;

  private readonly sections = new Map<string, () => void>(
    Object.entries({
      NAME: () => this.refuseLine(),
      OBJSENSE: () => this.readSense(0),
      OBJNAME: () => this.readObjectiveName(0),
      ROWS: () => this.readRow(),
      COLUMNS: () => this.readColumn(),
      RHS: () => this.readSides("rhs"),
      RANGES: () => this.readSides("range"),
      BOUNDS: () => this.readBound(),
      QUADOBJ: () => this.readQuadratic(),
      QSECTION: () => this.readQuadratic(),
      QMATRIX: () => this.readQuadratic(),
      ENDATA: () => undefined,
    }),
  );

  constructor(
    private readonly lines: Lines,
    private readonly isFixed: boolean,
  ) {}

  read(): MpsProblem {
    const { lines } = this;
    while (this.section !== "ENDATA") {
      lines.require("ENDATA");
      if (this.readHeader()) continue;
      if (this.isFixed && !this.section.startsWith("OBJ")) lines.splitAt(FIXED_FIELDS);
      (this.sections.get(this.section) ?? (() => this.refuseLine()))();
    }
    if (this.columns.size === 0) throw lines.error("The problem has no variables. List them under COLUMNS.");
    if (this.objectiveName && !this.objective)
      throw new InputError(
        "unknown-name",
        `There is no row ${quoted(this.objectiveName.name)} of type N.`,
        this.objectiveName.at,
      );
    const columns = [...this.columns.values()];
    for (const { name, at, boundAt = at } of columns.filter(losesLowerBound))
      this.warn(
        "value",
        `${quoted(name)} has a negative upper bound and no lower bound, so its lower bound is -inf and not 0. Add an MI or LO line to say which you mean.`,
        boundAt,
      );
    return {
      variables: columns.map(({ name, at, integer }) => ({ name, at, shape: "scalar", size: 1, integer })),
      objective: this.finishedObjective(),
      rows: this.entries.toRows(),
      constraints: [...[...this.rows.values()].flatMap(rowConstraint), ...columns.flatMap(columnConstraint)],
      warnings: this.warnings,
      rowsByName: this.rows,
      columnsByName: this.columns,
      objectiveRow: this.objective,
      rhsSet: this.sets.get("RHS")?.values().next().value,
      rangeSet: this.sets.get("RANGES")?.values().next().value,
    };
  }

  private finishedObjective(): FileObjective | undefined {
    const { objective, sense, quadraticAt } = this;
    const advice = "QUADOBJ takes one triangle of the matrix, and QMATRIX both.";
    const quadratic = this.quadratic.count > 0 ? { rows: this.quadratic.toRows(advice), at: quadraticAt } : undefined;
    if (!objective && !quadratic) return undefined;
    return { sense, at: objective?.at ?? quadraticAt, linear: this.cost.toRows(), quadratic };
  }

  private warn(code: string, message: string, at: Location): void {
    if (this.warnings.length < MOST_WARNINGS) this.warnings.push(makeFinding("warning", code, message, at));
  }

  private refuseLine(): never {
    const { lines } = this;
    const advice = didYouMean(lines.word(0), this.sections.keys()) || " Its name starts in column 1.";
    throw lines.error(`Expected a section, such as ROWS or COLUMNS, but found ${lines.quote(0)}.${advice}`, 0);
  }

  /** In the free layout a line of data may start in column 1 too. */
  private readHeader(): boolean {
    const { lines } = this;
    if (lines.isIndented) return false;
    const name = lines.word(0).toUpperCase();
    const isSenseOrName = this.section.startsWith("OBJ") && !this.sections.has(name);
    if (isSenseOrName || (lines.count > 1 && !HEADERS_WITH_WORDS.has(name))) return false;
    if (lines.count > 2 && this.section !== "" && !UNSUPPORTED.has(name)) return false;
    const isOfConstraint = name === "QSECTION" && lines.count > 1 && this.row(1) !== this.objective;
    const feature = UNSUPPORTED.get(isOfConstraint ? "QCMATRIX" : name);
    if (feature) throw lines.error(`${name} holds ${feature}, which Slater does not read from MPS.`, 0, "unsupported");
    if (!this.sections.has(name)) this.refuseLine();
    this.section = name;
    if (name.startsWith("Q")) this.quadraticAt = lines.at();
    if (name === "OBJSENSE" && lines.count > 1) this.readSense(1);
    if (name === "OBJNAME" && lines.count > 1) this.readObjectiveName(1);
    return true;
  }

  private readSense(word: number): void {
    const sense = this.lines.word(word).toUpperCase();
    if (!/^(MIN|MAX)(IMI[SZ]E)?$/.test(sense)) throw this.lines.expected("MIN or MAX", word);
    this.sense = sense.startsWith("MIN") ? "minimize" : "maximize";
  }

  private readObjectiveName(word: number): void {
    if (this.rows.size > 0) throw this.lines.error("OBJNAME must come before ROWS.");
    this.objectiveName = { name: this.lines.word(word), at: this.lines.at(word) };
  }

  private readRow(): void {
    const { lines, rows } = this;
    lines.requireWords(2, "type name");
    const [type, name] = [lines.word(0).toUpperCase(), lines.word(1)];
    if (!/^[NLGE]$/.test(type)) throw lines.expected("the type of a row: N, L, G or E", 0);
    const earlier = rows.get(name);
    if (earlier)
      throw lines.error(`Line ${earlier.at.line} declares the row ${lines.quote(1)} already.`, 1, "duplicate-name");
    const row = { name, at: lines.at(1), index: rows.size, type };
    rows.set(name, row);
    if (type === "N" && name === (this.objectiveName?.name ?? name)) this.objective ??= row;
  }

  private named<Item>(items: ReadonlyMap<string, Item>, word: number, section: string): Item {
    const item = items.get(this.lines.word(word));
    if (!item)
      throw this.lines.error(`${this.lines.quote(word)} is not declared under ${section}.`, word, "unknown-name");
    return item;
  }

  private row(word: number): Row {
    return this.named(this.rows, word, "ROWS");
  }

  private readColumn(): void {
    const { lines } = this;
    if (lines.count === 3 && lines.word(1) === "'MARKER'") {
      if (!/^'INT(ORG|END)'$/.test(lines.word(2))) throw lines.expected("'INTORG' or 'INTEND'", 2);
      this.isInteger = lines.word(2) === "'INTORG'";
      return;
    }
    // In the fixed layout a blank name continues the column.
    const continued = this.isFixed && lines.at(0).column >= FIXED_FIELDS[2][0] ? this.column : undefined;
    const firstPair = continued ? 0 : 1;
    if (lines.count !== firstPair + 2) lines.requireWords(firstPair + 4, "column row value [row value]");
    this.column = continued ?? this.declaredColumn();
    for (let word = firstPair; word < lines.count; word += 2) {
      const [row, value] = [this.row(word), lines.finite(word + 1, "the coefficient")];
      if (row === this.objective) this.cost.add(0, this.column.index, value, lines.number);
      else if (row.type !== "N") this.entries.add(row.index, this.column.index, value, lines.number);
    }
  }

  private declaredColumn(): Column {
    const name = this.lines.word(0);
    let column = name === this.column?.name ? this.column : this.columns.get(name);
    if (!column) {
      column = { name, at: this.lines.at(0), index: this.columns.size, integer: this.isInteger };
      this.budget.addUnknowns(1, column.at);
      this.columns.set(name, column);
    }
    return column;
  }

  /** A file may hold several sets of right-hand sides, ranges or bounds, and the first of each counts. */
  private isInFirstSet(nameWord: number | undefined): boolean {
    if (nameWord === undefined) return true;
    const name = this.lines.word(nameWord);
    const names = this.sets.get(this.section) ?? new Set([name]);
    this.sets.set(this.section, names);
    const [first] = names;
    if (!names.has(name))
      this.warn(
        "unused",
        `Only the first set of ${this.section}, ${quoted(first)}, is used. ${quoted(name)} is left out.`,
        this.lines.at(nameWord),
      );
    names.add(name);
    return name === first;
  }

  private limit(word: number): number {
    const value = this.lines.numberOrNaN(word);
    if (Number.isNaN(value)) throw this.lines.expected("a number", word);
    return Math.abs(value) >= MPS_INFINITY ? value * Infinity : value;
  }

  private readSides(field: "rhs" | "range"): void {
    const { lines } = this;
    if (lines.count < 2 || lines.count > 5) lines.requireWords(3, "set row value [row value]");
    const firstPair = lines.count % 2;
    const counts = this.isInFirstSet(firstPair === 1 ? 0 : undefined);
    for (let word = firstPair; word < lines.count; word += 2) {
      const [row, value] = [this.row(word), this.limit(word + 1)];
      if (!counts) continue;
      if (row[field] !== undefined)
        throw lines.error(`${this.section} gives a value for ${lines.quote(word)} already. Keep one of the two.`, word);
      row[field] = value;
      if (field === "range") continue;
      if (row === this.objective) this.cost.add(0, CONSTANT, -lines.finite(word + 1, "the constant"), lines.number);
      else if (row.type !== "N" && value !== (row.type === "L" ? Infinity : row.type === "G" ? -Infinity : 0))
        this.requireFinite(value, word + 1);
    }
  }

  private requireFinite(limit: number, word: number): void {
    if (Math.abs(limit) === Infinity)
      throw this.lines.error("From 1e30 on a limit is infinite, and no number meets this one.", word, "value");
  }

  private readBound(): void {
    const { lines } = this;
    const name = lines.word(0).toUpperCase();
    if (name === "SC")
      throw lines.error("SC makes a variable semi-continuous, which Slater does not read.", 0, "unsupported");
    const type = BOUND_TYPES.get(name);
    if (!type) throw lines.expected(`the type of a bound: ${listed([...BOUND_TYPES.keys()], "or")}`, 0);
    if (lines.count < (type.hasValue ? 3 : 2) || lines.count > 4)
      lines.requireWords(4, `${name} set column${type.hasValue ? " value" : ""}`);
    const endsInColumn = lines.count === 3 && (this.columns.has(lines.word(2)) || Number.isNaN(lines.numberOrNaN(2)));
    if (endsInColumn && type.hasValue && !this.columns.has(lines.word(1))) throw lines.expected("the bound", 3);
    const hasSet = lines.count === 4 || (endsInColumn && !type.hasValue);
    const word = hasSet ? 2 : 1;
    const column = this.named(this.columns, word, "COLUMNS");
    const effect = type.effect(type.hasValue ? this.limit(word + 1) : 0);
    if (effect.lower === Infinity || effect.upper === -Infinity) this.requireFinite(Infinity, word + 1);
    if (this.isInFirstSet(hasSet ? 1 : undefined)) Object.assign(column, effect, { boundAt: lines.at() });
  }

  /** The cost is x'Qx / 2. QMATRIX lists all of Q, and the other sections one triangle. */
  private readQuadratic(): void {
    const { lines } = this;
    if (lines.count !== 5) lines.requireWords(3, "column column value");
    const i = this.named(this.columns, 0, "COLUMNS").index;
    for (let word = 1; word < lines.count; word += 2) {
      const [j, value] = [this.named(this.columns, word, "COLUMNS").index, lines.finite(word + 1, "the coefficient")];
      if (i === j || this.section === "QMATRIX") this.quadratic.add(i, j, value / 2, lines.number);
      else this.quadratic.add(Math.max(i, j), Math.min(i, j), value, lines.number);
    }
  }
}

/** Only names with spaces, or blank ones, need the fixed layout. If both fail, the one that got further is right. */
export function inEitherLayout<Value>(
  source: ByteSource,
  read: (lines: Lines, isFixed: boolean) => Value,
  poll?: () => void,
  file?: string,
): Value {
  const failures: { error: InputError; line: number }[] = [];
  for (const isFixed of [false, true]) {
    const lines = new Lines(source, SYNTAX, poll, file);
    try {
      return withLines(lines, () => read(lines, isFixed));
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      failures.push({ error, line: lines.number });
    }
  }
  const [free, fixed] = failures;
  throw (fixed.line > free.line ? fixed : free).error;
}

export function readMps(source: ByteSource, poll?: () => void, file?: string): MpsProblem {
  return inEitherLayout(source, (lines, isFixed) => new MpsReader(lines, isFixed).read(), poll, file);
}
