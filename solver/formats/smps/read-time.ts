// The time file of an SMPS triple, in the implicit and the explicit form.
import type { Location } from "../../base/finding";
import { InputError } from "../../base/input-error";
import { quoted } from "../../base/wording";
import type { Lines } from "../exchange/lines";
import type { MpsProblem } from "../exchange/read-mps";
import { termsOf, type Stages } from "./problem";
import { inCore, periodOf, readSections, type SectionReader } from "./sections";

const UNASSIGNED = 2;

class TimeReader implements SectionReader, Stages {
  readonly headers = ["TIME", "NAME", "PERIODS", "ROWS", "COLUMNS"];
  readonly periods: string[] = [];
  readonly laterRows: Uint8Array;
  readonly laterColumns: Uint8Array;
  /** The line that put a column in the second stage. */
  private readonly placedAt = new Map<number, Location>();
  private firstStart?: { column: number; row: number };
  private secondAt?: Location;

  constructor(
    private readonly lines: Lines,
    private readonly core: MpsProblem,
  ) {
    this.laterRows = new Uint8Array(core.rowsByName.size).fill(UNASSIGNED);
    this.laterColumns = new Uint8Array(core.columnsByName.size).fill(UNASSIGNED);
  }

  isData(): boolean {
    return this.lines.count === 3 && this.core.columnsByName.has(this.lines.word(0));
  }

  open(header: string): void {
    if (header !== "ROWS" && header !== "COLUMNS") return;
    if (this.firstStart || this.periods.length === 0)
      throw this.lines.error(`${header} must follow a PERIODS section that lists only the names of the periods.`);
  }

  readLine(header: string): boolean {
    if (header === "PERIODS") this.readPeriod();
    else if (header === "ROWS" || header === "COLUMNS") this.readAssignment(header === "ROWS");
    else return false;
    return true;
  }

  private readPeriod(): void {
    const { lines, periods, core, firstStart } = this;
    const isImplicit = periods.length === 0 ? lines.count > 1 : firstStart !== undefined;
    lines.requireWords(isImplicit ? 3 : 1, isImplicit ? "column row period" : "period");
    const word = lines.count - 1;
    if (periods.some((name) => name.toUpperCase() === lines.word(word).toUpperCase()))
      throw lines.error(`The period ${lines.quote(word)} is declared already.`, word, "duplicate-name");
    if (periods.length === 2) {
      const message = `${lines.quote(word)} is a third stage. Slater solves problems with two stages, not multistage ones.`;
      throw lines.error(message, word, "unsupported");
    }
    periods.push(lines.word(word));
    this.secondAt = lines.at();
    if (!isImplicit) return;
    const column = inCore(lines, 0, core.columnsByName, "column").index;
    const row = inCore(lines, 1, core.rowsByName, "row");
    // The objective belongs to no stage, wherever the core lists it.
    this.firstStart ??= { column, row: row.type === "N" ? 0 : row.index };
    if (!firstStart) return;
    if (column <= firstStart.column || row.index < firstStart.row) {
      const message = "The second period must start after the first, in the order of the core file.";
      throw lines.error(message, column <= firstStart.column ? 0 : 1);
    }
    this.laterColumns.fill(0).fill(1, column);
    this.laterRows.fill(0).fill(1, row.index);
  }

  private readAssignment(isRow: boolean): void {
    const { lines, core } = this;
    lines.requireWords(2, `${isRow ? "row" : "column"} period`);
    const { index } = isRow ? inCore(lines, 0, core.rowsByName, "row") : inCore(lines, 0, core.columnsByName, "column");
    const stages = isRow ? this.laterRows : this.laterColumns;
    if (stages[index] !== UNASSIGNED) throw lines.error(`${lines.quote(0)} has a period already.`, 0, "duplicate-name");
    stages[index] = periodOf(lines, 1, this.periods);
    if (!isRow) this.placedAt.set(index, lines.at());
  }

  finished(): Stages {
    const { lines, core, periods, laterRows, laterColumns, secondAt } = this;
    if (periods.length < 2 || !secondAt) throw lines.error("A time file must list two periods under PERIODS.");
    const rows = [...core.rowsByName.values()].filter(({ type }) => type !== "N");
    const missing =
      rows.find(({ index }) => laterRows[index] === UNASSIGNED) ?? core.variables[laterColumns.indexOf(UNASSIGNED)];
    if (missing) throw lines.error(`${quoted(missing.name)} has no period. List it under ROWS or COLUMNS.`);
    for (const row of rows.filter(({ index }) => !laterRows[index])) {
      const later = core.rows.column.subarray(...termsOf(core.rows, row.index)).find((j) => laterColumns[j] > 0);
      if (later === undefined) continue;
      const message = `The first-stage row ${quoted(row.name)} holds the second-stage column ${quoted(core.variables[later].name)}. Move the row to the second period, or the column to the first.`;
      throw new InputError("value", message, this.placedAt.get(later) ?? secondAt);
    }
    return { periods, laterRows, laterColumns };
  }
}

export function readTime(lines: Lines, isFixed: boolean, core: MpsProblem): Stages {
  const reader = new TimeReader(lines, core);
  readSections(lines, isFixed, reader);
  return reader.finished();
}
