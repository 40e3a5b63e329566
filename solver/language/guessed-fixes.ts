// Fixes for wrong shapes and missing symmetry. Each is a guess, and is offered only if the mended text checks.
import type { Finding, Fix, Location } from "../base/finding";
import { listed, quoted } from "../base/wording";
import { Allowance } from "../model/work";
import { analyse, type Analysis, type AnalysisOptions } from "./analyse";
import { isFamily } from "./elaborate/family";
import { shapeOf } from "./elaborate/value";
import { isSet } from "./elaborate/sets";
import { applyEdits, insertionAfter, replacement } from "./fixes";
import { namesDeclaredBy } from "./resolve";
import type { Span } from "./syntax/tokens";
import { childrenOf, expressionsOf, visitExpressions, type Expression, type Statement } from "./syntax/tree";
import { withDependencies } from "./usage";

const MOST_FINDINGS = 5;
const MOST_GUESSES = 24;
const MOST_OFFERED = 3;
const TRIAL_SHARES = { total: 6e5, most: 2e5, least: 0 };
const WORK_PER_CHARACTER = 2;

function isBefore(a: Location, b: Location): boolean {
  return a.endLine < b.line || (a.endLine === b.line && a.endColumn <= b.column);
}

function covers(outer: Location, inner: Location): boolean {
  const startsFirst = outer.line < inner.line || (outer.line === inner.line && outer.column <= inner.column);
  return startsFirst && (outer.endLine - inner.endLine || outer.endColumn - inner.endColumn) >= 0;
}

/** The statements alone, each where it stood. */
function excerpt(text: string, statements: readonly Statement[]): string {
  let [line, column] = [1, 1];
  const placed = statements.map(({ at }) => {
    const gap =
      at.line > line
        ? "\n".repeat(at.line - line) + " ".repeat(at.column - 1)
        : (column > 1 ? ";" : "").padEnd(at.column - column);
    [line, column] = [at.endLine, at.endColumn];
    return gap + text.slice(at.start, at.end);
  });
  return placed.join("");
}

class Guesser {
  private readonly allowance = new Allowance(TRIAL_SHARES);

  constructor(
    private readonly text: string,
    private readonly analysis: Analysis,
    private readonly options: Pick<AnalysisOptions, "readTable" | "params">,
  ) {}

  fixesFor(finding: Finding, statement: Statement): Fix[] {
    const needed = [...withDependencies([statement])].sort((a, b) => a.at.start - b.at.start);
    const source = excerpt(this.text, needed);
    const marked: Expression[] = [];
    visitExpressions(needed.flatMap(expressionsOf), (expression) => {
      if (covers(finding, expression.at)) marked.push(expression);
    });
    const judged = (guesses: Fix[]): Fix[] => this.thoseThatMend(guesses, source, finding);
    if (finding.code === "shape") return judged([...this.transposes(marked), ...entrywiseOperators(marked)]);
    // The matrix at fault may be put together in definitions.
    const definitions = needed.filter(({ kind }) => kind === "def");
    visitExpressions(definitions.flatMap(expressionsOf), (expression) => {
      if (!covers(finding, expression.at)) marked.push(expression);
    });
    const [declarations, transposes] = [this.symmetries(needed), this.transposes(marked)];
    const single = judged([...declarations, ...transposes]);
    const all = declarations.length > 1 ? [declarations.reduce(together)] : declarations;
    const both = all.flatMap((declaration) => transposes.map((transpose) => together(declaration, transpose)));
    return single.length > 0 ? single : judged([...(declarations.length > 1 ? all : []), ...both]);
  }

  /** Those that leave no error or, failing that, only one further on. */
  private thoseThatMend(guesses: readonly Fix[], source: string, finding: Finding): Fix[] {
    const [clean, partial]: Fix[][] = [[], []];
    for (const guess of guesses.slice(0, MOST_GUESSES)) {
      if (clean.length === MOST_OFFERED || this.allowance.spent >= TRIAL_SHARES.total) break;
      this.allowance.spent += WORK_PER_CHARACTER * source.length;
      const trial = analyse(applyEdits(source, guess.edits), { ...this.options, quick: true }, this.allowance);
      const errors = trial.findings.filter(({ code }) => code !== "usage");
      // A sketch shows shapes, but not symmetry.
      const outcomes = new Set(trial.unfinished.values());
      if (outcomes.has("skipped") || (finding.code !== "shape" && outcomes.has("sketched"))) continue;
      if (errors.length === 0) clean.push(guess);
      else if (errors.every((error) => isBefore(finding, error))) partial.push(guess);
    }
    return clean.length > 0 ? clean : partial.slice(0, MOST_OFFERED);
  }

  private written({ start, end, line, endLine }: Span): string {
    return line === endLine && end - start <= 24 ? quoted(this.text.slice(start, end)) : "this part";
  }

  private isKnownScalar(expression: Expression): boolean {
    if (expression.kind !== "name") return expression.kind === "number";
    const { declaration } = expression;
    if (!declaration || declaration.kind === "index") return !declaration;
    const meaning = declaration.kind === "argument" ? undefined : this.analysis.elaborator.meaningOf(expression);
    return (
      meaning !== undefined &&
      !isFamily(meaning) &&
      (isSet(meaning) || shapeOf(meaning).rows * shapeOf(meaning).cols === 1)
    );
  }

  /** A `'` after each operand that has none, then each `'` taken away. */
  private transposes(marked: readonly Expression[]): Fix[] {
    const tight = new Set(
      marked.flatMap((expression) =>
        expression.kind === "call"
          ? [expression.callee]
          : ["transpose", "index"].includes(expression.kind)
            ? childrenOf(expression)
            : [],
      ),
    );
    const operands = marked.filter(
      (expression) =>
        ["name", "index", "call", "group", "brackets"].includes(expression.kind) &&
        !tight.has(expression) &&
        !this.isKnownScalar(expression),
    );
    const occurrence = (at: Span): string => `${this.written(at)} (line ${at.line}, column ${at.column})`;
    const isRepeated = (at: Span): boolean =>
      operands.some((other) => other.at !== at && this.written(other.at) === this.written(at));
    const added = operands.slice(0, MOST_GUESSES).map(({ at }) => ({
      title: `Transpose ${isRepeated(at) ? occurrence(at) : this.written(at)}`,
      edits: [insertionAfter(at, "'")],
    }));
    const removed = marked
      .filter(({ kind }) => kind === "transpose")
      .map(({ at }) => ({
        title: `Remove the transpose from ${this.written(at)}`,
        edits: [replacement({ ...at, line: at.endLine, column: at.endColumn - 1 }, "")],
      }));
    return [...added, ...removed];
  }

  private symmetries(needed: readonly Statement[]): Fix[] {
    const square = this.analysis.model.variables.filter(
      ({ rows, cols, symmetric }) => rows > 1 && rows === cols && !symmetric,
    );
    const places = new Set<Location>(square.map(({ at }) => at));
    return needed.flatMap((statement) => {
      const names = namesDeclaredBy(statement);
      if (names.length === 0 || !names.every(({ at }) => places.has(at))) return [];
      const title = `Declare ${listed(names.map(({ text }) => quoted(text)))} symmetric`;
      return { title, edits: [insertionAfter(statement.at, " symmetric")] };
    });
  }
}

function together(first: Fix, second: Fix): Fix {
  const title = `${first.title}, and ${second.title[0].toLowerCase()}${second.title.slice(1)}`;
  return { title, edits: [...first.edits, ...second.edits] };
}

/** Only for the operator of the marked expression itself, which comes first. */
function entrywiseOperators([whole]: readonly Expression[]): Fix[] {
  if (whole?.kind !== "binary" || whole.operator.text.startsWith(".")) return [];
  const text = `.${whole.operator.text}`;
  return [{ title: `Change to ${quoted(text)}, entry by entry`, edits: [replacement(whole.operator.at, text)] }];
}

/** Gives the first few errors of shape and symmetry their fixes. */
export function addGuessedFixes(text: string, analysis: Analysis, { readTable, params }: AnalysisOptions): void {
  const guesser = new Guesser(text, analysis, { readTable, params });
  const mendable = [...analysis.failures].filter(([{ code }]) => code === "shape" || code === "not-symmetric");
  for (const [finding, statement] of mendable.slice(0, MOST_FINDINGS)) {
    const fixes = guesser.fixesFor(finding, statement);
    if (fixes.length > 0) finding.fixes = fixes.length === 1 ? [{ ...fixes[0], isPreferred: true }] : fixes;
  }
}
