import type { Builtin } from "../language/builtins/builtin";
import { KEYWORDS, STATEMENT_KEYWORDS, type Token } from "../language/syntax/tokens";
import type { OptionSpec } from "../methods/method";
import { type Cursor, cursorAt, visibleAt } from "./cursor";
import { entriesOf, opensRead } from "./data-files";
import { argumentsOf, commentOn, KIND_WORDS } from "./declarations";
import { localsIn } from "./half-typed";
import type { Entity } from "./names";
import {
  ATTRIBUTES,
  builtinsOfKind,
  builtinUsage,
  KEYWORD_NOTES,
  methodNote,
  optionLiteral,
  optionNote,
  OPTIONS,
} from "./reference";
import { codeBlock } from "./markdown";
import { SNIPPETS, withDefaults } from "./snippets";
import type { Extent, Source } from "./source";
import { endsOperand, isKeyword, isSymbol } from "./syntax";

export interface Suggestion {
  readonly label: string;
  readonly kind:
    Entity["kind"] | "function" | "constant" | "keyword" | "option" | "value" | "file" | "folder" | "snippet";
  readonly detail?: string;
  readonly markdown?: string;
  /** In place of the label, with tab stops. */
  readonly snippet?: string;
}

export interface Completion {
  /** The text that a suggestion replaces. */
  readonly at: Extent;
  readonly isInString: boolean;
  /** The likelier kinds first. */
  readonly suggestions: readonly Suggestion[];
}

const PREFIX_KEYWORDS = ["if", "not"];
const INFIX_KEYWORDS = [...KEYWORDS].filter((word) => !STATEMENT_KEYWORDS.has(word) && !PREFIX_KEYWORDS.includes(word));
const MATRIX_NORMS: readonly Suggestion[] = [
  { label: "fro", kind: "value", detail: "the Frobenius norm" },
  { label: "nuc", kind: "value", detail: "the nuclear norm" },
];

function keyword(word: string): Suggestion {
  const label = word === "subject" ? "subject to" : word;
  return { label, kind: "keyword", markdown: KEYWORD_NOTES.get(word) ?? ATTRIBUTES.get(word) };
}

function builtin(record: Builtin): Suggestion {
  const kind = record.forms.length > 0 ? "function" : "constant";
  return { label: record.name, kind, detail: builtinUsage(record).join(" or "), markdown: record.summary };
}

function statementStarters(): Suggestion[] {
  const snippets = SNIPPETS.map(({ name, title, body }): Suggestion => ({
    label: name,
    kind: "snippet",
    detail: title,
    markdown: codeBlock(withDefaults(body)),
    snippet: body,
  }));
  return [...[...STATEMENT_KEYWORDS].map(keyword), ...snippets];
}

function operands(source: Source, cursor: Cursor): Suggestion[] {
  const visible = visibleAt(source, cursor);
  const named = [...visible.values()].reverse().map((entity): Suggestion => {
    const { text, kind, scope, statement } = entity;
    const parameters = kind === "def" ? argumentsOf(source, entity) : [];
    const detail = parameters.length > 0 ? `${text}(${parameters.join(", ")})` : KIND_WORDS[kind];
    return { label: text, kind, detail, markdown: scope ? undefined : commentOn(source, statement) };
  });
  const cones = isKeyword(cursor.before.at(-1), "in") ? builtinsOfKind("cone") : [];
  const builtins = [...cones, ...builtinsOfKind("function", "constant")].filter(({ name }) => !visible.has(name));
  return [...named, ...builtins.map(builtin), ...PREFIX_KEYWORDS.map(keyword)];
}

function optionValues(spec: OptionSpec, isInString: boolean): Suggestion[] {
  const values = spec.choices ?? (typeof spec.default === "boolean" ? [true, false] : [spec.default]);
  return values.map((value) => ({
    label: isInString ? String(value) : optionLiteral(value),
    kind: "value",
    detail: value === spec.default ? "the default" : undefined,
    markdown: spec.name === "method" ? methodNote(String(value)) : spec.description,
  }));
}

function inOption(source: Source, cursor: Cursor): Suggestion[] {
  const { before, within } = cursor;
  if (before.length === 1 && within === "code")
    return [...OPTIONS.values()].map((spec) => ({ label: spec.name, kind: "option", markdown: optionNote(spec) }));
  if (!isSymbol(before.at(-1), "=")) return [];
  const words = before.filter(({ kind }) => kind === "name");
  const spec = OPTIONS.get(words.map(({ text }) => text).join("_"));
  if (!spec) return [];
  if (within === "string") return spec.choices ? optionValues(spec, true) : [];
  return [...optionValues(spec, false), ...(typeof spec.default === "number" ? operands(source, cursor) : [])];
}

/** Where the user makes up a name, nothing fits. */
function declaresName({ before, open }: Cursor): boolean {
  const last = before[before.length - 1];
  if (isKeyword(last, "param", "def", "set", "var", "recourse", "random", "for")) return true;
  if (isKeyword(before[0], "var", "recourse") && open.length === 0 && isSymbol(last, ",")) {
    return !before.some((token) => isSymbol(token, ">=", "<=") || isKeyword(token, "in") || ATTRIBUTES.has(token.text));
  }
  const newName: Token = { ...last, kind: "name" };
  return localsIn([...before, newName]).at(-1)?.token === newName;
}

function inStatement(source: Source, cursor: Cursor): Suggestion[] {
  const { before, open, within } = cursor;
  const last = before.at(-1);
  if (isKeyword(before[0], "option")) return inOption(source, cursor);
  if (within === "string") return open.at(-1)?.callee?.text === "norm" ? [...MATRIX_NORMS] : [];
  if (!last) return operands(source, cursor);
  if (declaresName(cursor)) return [];
  if (isKeyword(last, "subject")) return [keyword("to")];
  if (isSymbol(last, "~")) return builtinsOfKind("distribution").map(builtin);
  const takesAttribute = isKeyword(before[0], "var", "recourse") && open.length === 0;
  if (takesAttribute && last.text === "start" && before.length > 2) return operands(source, cursor);
  if (takesAttribute && (endsOperand(last) || isSymbol(last, ","))) return [...ATTRIBUTES.keys(), "in"].map(keyword);
  if (!endsOperand(last)) return operands(source, cursor);
  // The bracket of a half-typed line above may never close, so a new line can still start a constraint.
  return [...INFIX_KEYWORDS.map(keyword), ...(cursor.startsLine ? operands(source, cursor) : [])];
}

function fileCompletion(source: Source, { word }: Cursor, offset: number): Completion {
  const typed = source.text.slice(word.start, offset);
  const folder = typed.slice(0, typed.lastIndexOf("/") + 1);
  const entries = source.path === undefined ? [] : entriesOf(source.path, folder);
  return {
    at: { start: word.start + folder.length, end: word.end },
    isInString: true,
    suggestions: entries.map(({ name, isFolder }) =>
      isFolder ? { label: `${name}/`, kind: "folder" } : { label: name, kind: "file" },
    ),
  };
}

export function completionAt(source: Source, offset: number): Completion {
  const cursor = cursorAt(source, offset);
  const { within, word, before, startsLine } = cursor;
  const isInString = within === "string";
  if (within === "comment" || within === "number") return { at: word, isInString, suggestions: [] };
  if (isInString && opensRead(before)) return fileCompletion(source, cursor, offset);
  const starters = startsLine && !isInString ? statementStarters() : [];
  return { at: word, isInString, suggestions: [...inStatement(source, cursor), ...starters] };
}
