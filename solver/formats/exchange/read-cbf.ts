// The Conic Benchmark Format, versions 1 to 3.
import type { Location } from "../../base/finding";
import { FILE_START, InputError } from "../../base/input-error";
import { didYouMean, quoted } from "../../base/wording";
import { trianglePlace } from "../../linalg/affine-rows";
import type { ByteSource } from "../byte-source";
import { CONSTANT, Entries } from "./entries";
import { Lines, withLines } from "./lines";
import { NONNEGATIVE, SizeBudget } from "./problem";
import type { FileConstraint, FileObjective, FileProblem, FileSet, FileVariable } from "./problem";

const SYNTAX = { separators: "", comments: "#" };
const CONES = new Map<string, FileSet | undefined>([
  ["F", undefined],
  ["L+", NONNEGATIVE],
  ["L-", { kind: "interval", lower: -Infinity, upper: 0 }],
  ["L=", { kind: "interval", lower: 0, upper: 0 }],
  ["Q", { kind: "second-order" }],
  ["QR", { kind: "rotated" }],
]);
const UNSUPPORTED: readonly (readonly [RegExp, string])[] = [
  [/^EXP$/, "the exponential cone"],
  [/^EXP\*$/, "the dual exponential cone"],
  [/^(@\d+:POW|POWCONES)$/, "the power cone"],
  [/^(@\d+:POW\*|POW\*CONES)$/, "the dual power cone"],
  [/^PSD(VAR|CON)RANK1$/, "a condition of rank one"],
  [/^CHANGE$/, "a sequence of problems"],
];
/** An empty list of these asks for nothing. */
const HARMLESS_IF_EMPTY = /^(POW\*?CONES|PSD(VAR|CON)RANK1)$/;

/** Where some scalars, or the lower triangle of a matrix, lie among the rows or the columns. */
interface Stretch {
  readonly first: number;
  readonly size: number;
  readonly at: Location;
}

const NOTHING: Stretch = { first: 0, size: 0, at: FILE_START };

class CbfReader {
  private readonly budget = new SizeBudget();
  private readonly cost = new Entries();
  private readonly entries = new Entries();
  private readonly constraints: FileConstraint[] = [];
  private readonly taken = { rows: 0, columns: 0 };
  private readonly scalars = { rows: NOTHING, columns: NOTHING };
  private readonly matrices: Record<"rows" | "columns", Stretch[]> = { rows: [], columns: [] };
  private readonly integers = new Map<number, Location>();
  private readonly seen = new Map<string, Location>();
  private sense?: FileObjective["sense"];

  private readonly sections = new Map<string, () => void>(
    Object.entries({
      VER: () => this.single("the version", () => this.lines.whole(0, "the version", 1, 3)),
      OBJSENSE: () => this.single("MIN or MAX", () => this.readSense()),
      VAR: () => this.readCones("columns"),
      CON: () => this.readCones("rows"),
      PSDVAR: () => this.list("order", () => this.readMatrix("columns")),
      PSDCON: () => this.list("order", () => this.readMatrix("rows")),
      INT: () => this.list("variable", () => this.integers.set(this.scalar("columns", 0), this.lines.at(0))),
      OBJFCOORD: () => this.list("matrix row column value", () => this.addInner(this.cost, 0, 0)),
      OBJACOORD: () => this.list("variable value", () => this.add(this.cost, 0, this.scalar("columns", 0))),
      OBJBCOORD: () => this.single("the constant", () => this.add(this.cost, 0, CONSTANT)),
      FCOORD: () =>
        this.list("constraint matrix row column value", () => this.addInner(this.entries, this.scalar("rows", 0), 1)),
      ACOORD: () =>
        this.list("constraint variable value", () =>
          this.add(this.entries, this.scalar("rows", 0), this.scalar("columns", 1)),
        ),
      BCOORD: () => this.list("constraint value", () => this.add(this.entries, this.scalar("rows", 0), CONSTANT)),
      HCOORD: () =>
        this.list("constraint variable row column value", () =>
          this.add(this.entries, this.matrixEntry("rows", 0, 2), this.scalar("columns", 1)),
        ),
      DCOORD: () =>
        this.list("constraint row column value", () =>
          this.add(this.entries, this.matrixEntry("rows", 0, 1), CONSTANT),
        ),
    }),
  );

  constructor(private readonly lines: Lines) {}

  read(): FileProblem {
    const { lines, seen } = this;
    lines.require("the keyword VER");
    if (lines.word(0) !== "VER") throw lines.expected("the keyword VER, which starts a CBF file", 0);
    do this.readSection();
    while (lines.next());
    const { sense } = this;
    if (!sense) throw lines.endsBefore("the keyword OBJSENSE");
    const variables = this.variables();
    if (variables.length === 0) throw lines.endsBefore("VAR or PSDVAR declares a variable");
    const advice = "Give each coefficient once, and of a matrix only the lower triangle.";
    return {
      variables,
      objective: { sense, at: seen.get("OBJSENSE") ?? FILE_START, linear: this.cost.toRows(advice) },
      rows: this.entries.toRows(advice),
      constraints: this.constraints,
      warnings: [],
    };
  }

  private readSection(): void {
    const { lines, seen } = this;
    const [keyword, at] = [lines.word(0), lines.at(0)];
    const read = this.sections.get(keyword);
    if (!read) {
      const refusal = this.refusal(
        Number.isNaN(lines.numberOrNaN(0)) ? "a keyword" : "a keyword after as many lines as were announced",
        this.sections.keys(),
      );
      if (HARMLESS_IF_EMPTY.test(keyword) && lines.next() && lines.numberOrNaN(0) === 0) return;
      throw refusal;
    }
    lines.requireWords(1, keyword);
    const earlier = seen.get(keyword);
    if (earlier) throw lines.error(`${keyword} stands on line ${earlier.line} already. Join the two sections.`, 0);
    seen.set(keyword, at);
    read();
  }

  private refusal(expected: string, known: Iterable<string>): InputError {
    const { lines } = this;
    const word = lines.word(0);
    const meaning = UNSUPPORTED.find(([pattern]) => pattern.test(word))?.[1];
    if (!meaning) return lines.error(`Expected ${expected}, but found ${lines.quote(0)}.${didYouMean(word, known)}`, 0);
    const message = `${quoted(word)} is ${meaning}, which Slater does not read. It reads one problem with linear, second-order and semidefinite cones.`;
    return lines.error(message, 0, "unsupported");
  }

  private single(what: string, read: () => void): void {
    this.lines.require(what);
    if (this.lines.count > 1) throw this.lines.error(`Expected only ${what} on this line.`);
    read();
  }

  private readSense(): void {
    const word = this.lines.word(0).toUpperCase();
    if (word !== "MIN" && word !== "MAX") throw this.lines.expected("MIN or MAX", 0);
    this.sense = word === "MIN" ? "minimize" : "maximize";
  }

  private list(layout: string, read: () => void): void {
    this.single("the number of lines that follow", () => this.repeat(0, layout, read));
  }

  /** Reads as many lines as the word `countWord` of this one says. */
  private repeat(countWord: number, layout: string, read: () => void): void {
    const { lines } = this;
    const [count, at] = [lines.whole(countWord, "the number of lines that follow", 0), lines.at(countWord)];
    const words = layout.split(" ").length;
    for (let k = 0; k < count; k++) {
      if (!lines.next() || (lines.count === 1 && this.sections.has(lines.word(0))))
        throw new InputError("syntax", `This announces ${count} lines, but the section has ${k}.`, at);
      lines.requireWords(words, layout);
      read();
    }
  }

  private take(of: "rows" | "columns", count: number, at: Location): number {
    if (of === "columns") this.budget.addUnknowns(count, at);
    else this.budget.addEntries(count, at);
    return (this.taken[of] += count) - count;
  }

  private readCones(of: "rows" | "columns"): void {
    const { lines } = this;
    lines.require("the numbers of scalars and of cones");
    lines.requireWords(2, "scalars cones");
    const [total, at] = [lines.whole(0, "the number of scalars", 0), lines.at(0)];
    const first = this.take(of, total, at);
    this.scalars[of] = { first, size: total, at };
    let used = 0;
    this.repeat(1, "cone size", () => {
      const cone = lines.word(0);
      if (!CONES.has(cone)) throw this.refusal("one of the cones F, L+, L-, L=, Q and QR", []);
      const [set, size] = [CONES.get(cone), lines.whole(1, "the size of the cone", cone === "QR" ? 2 : 1)];
      const name = rangeName(of === "rows" ? "g" : "x", used, size);
      if (set) this.constraints.push({ name, at: lines.at(), of, first: first + used, size, set });
      used += size;
    });
    if (used !== total)
      throw new InputError("syntax", `This announces ${total} scalars, but the cones hold ${used}.`, at);
  }

  private readMatrix(of: "rows" | "columns"): void {
    const [size, at] = [this.lines.whole(0, "the order of the matrix", 1), this.lines.at(0)];
    const first = this.take(of, trianglePlace(size, 0), at);
    this.budget.addEntries(trianglePlace(size - 1, 0), at);
    const name = `${of === "rows" ? "G" : "X"}${this.matrices[of].push({ first, size, at }) - 1}`;
    this.constraints.push({ name, at, of, first, size, set: { kind: "semidefinite" } });
  }

  private scalar(of: "rows" | "columns", word: number): number {
    const { first, size } = this.scalars[of];
    return (
      first +
      this.lines.whole(word, of === "rows" ? "the index of a constraint" : "the index of a variable", 0, size - 1)
    );
  }

  private matrixEntry(of: "rows" | "columns", matrixWord: number, rowWord: number): number {
    const { lines } = this;
    const what = of === "rows" ? "the index of a matrix constraint" : "the index of a matrix variable";
    const { first, size } = this.matrices[of][lines.whole(matrixWord, what, 0, this.matrices[of].length - 1)];
    const i = lines.whole(rowWord, "a row of the matrix", 0, size - 1);
    return first + trianglePlace(i, lines.whole(rowWord + 1, "a column of the matrix", 0, size - 1));
  }

  private add(entries: Entries, row: number, column: number, factor = 1): void {
    const { lines } = this;
    const value = factor * lines.finite(lines.count - 1, "the coefficient");
    if (!Number.isFinite(value)) throw lines.error("This coefficient is too large.", lines.count - 1);
    entries.add(row, column, value, lines.number);
  }

  /** In an inner product of symmetric matrices, an entry off the diagonal counts twice. */
  private addInner(entries: Entries, row: number, matrixWord: number): void {
    const column = this.matrixEntry("columns", matrixWord, matrixWord + 1);
    const isDiagonal = this.lines.numberOrNaN(matrixWord + 1) === this.lines.numberOrNaN(matrixWord + 2);
    this.add(entries, row, column, isDiagonal ? 1 : 2);
  }

  /** The vector `x` is cut where it changes between integer and continuous. */
  private scalarVariables(): FileVariable[] {
    const { first, size: total, at } = this.scalars.columns;
    const edges = [...this.integers.keys()].flatMap((column) => [
      ...(this.integers.has(column - 1) ? [] : [column]),
      ...(this.integers.has(column + 1) ? [] : [column + 1]),
    ]);
    const cuts = Int32Array.from(new Set([first, first + total, ...edges])).sort();
    return Array.from(cuts.subarray(1), (end, k) => {
      const [size, integerAt] = [end - cuts[k], this.integers.get(cuts[k])];
      const origin = cuts[k] - first;
      const name = size === total ? "x" : `x_${origin}`;
      return { name, at: integerAt ?? at, shape: "vector", size, integer: integerAt !== undefined, origin };
    });
  }

  private variables(): FileVariable[] {
    const matrices = this.matrices.columns.map(({ size, at }, k): FileVariable => ({
      name: `X${k}`,
      at,
      shape: "symmetric",
      size,
      integer: false,
      origin: 0,
    }));
    const scalars = this.scalarVariables();
    return this.scalars.columns.first > 0 ? [...matrices, ...scalars] : [...scalars, ...matrices];
  }
}

function rangeName(vector: string, first: number, size: number): string {
  return `${vector}[${first}${size > 1 ? `..${first + size - 1}` : ""}]`;
}

export function readCbf(source: ByteSource, poll?: () => void): FileProblem {
  return withLines(new Lines(source, SYNTAX, poll), (lines) => new CbfReader(lines).read());
}
