// A result laid over a text, which may have been edited since it was solved.
import type { Location } from "../base/finding";
import type { ActivePoint, ConstraintResult, Numbers, Result } from "../base/result";
import { brief, counted } from "../base/wording";
import { resolveNames } from "../language/resolve";
import { parse } from "../language/syntax/parse";
import type { Name, Statement, StatementOf } from "../language/syntax/tree";
import { describeIndices, type IndexValues } from "../model/instance";
import { formatInline, labelledValueLines } from "./numbers";
import { printable } from "./printable";

export interface Annotation {
  /** What it is about. A hint goes after its end. */
  readonly at: Location;
  readonly hint: string;
  /** Plain lines, for a hover. */
  readonly details: () => string[];
}

const HINT_DIGITS = 4;
const MOST_IN_HINT = 4;
const MOST_IN_DETAILS = 30;

function shortValue(value: Numbers | Numbers[]): string {
  if (!Array.isArray(value)) return brief(value, 6);
  const [first] = value;
  if (Array.isArray(first)) return `${value.length}×${first.length} matrix`;
  const shown = value.slice(0, MOST_IN_HINT).map((entry) => brief(entry as number, HINT_DIGITS));
  return `[${shown.join(", ")}${value.length > MOST_IN_HINT ? ", …" : ""}]`;
}

/** An interior-point method leaves about this much where the true value is zero. */
function denoised(value: number): number {
  return Math.abs(value) < 1e-7 ? 0 : value;
}

function activeHint(active: readonly ActivePoint[]): string {
  if (active.length === 0) return "not active";
  const names = Object.keys(active[0].at);
  if (names.length > 1 || active.length > MOST_IN_HINT) return `active at ${counted(active.length, "point")}`;
  return `active at ${names[0]} = ${active.map(({ at }) => (typeof at[names[0]] === "number" ? brief(at[names[0]] as number, HINT_DIGITS) : shortValue(at[names[0]]))).join(", ")}`;
}

function constraintHint({ slack, dual, active }: ConstraintResult): string {
  const room = slack === undefined || active?.length ? [] : [`slack ${brief(denoised(slack), HINT_DIGITS)}`];
  const price =
    dual === undefined
      ? []
      : [`dual ${typeof dual === "number" ? brief(denoised(dual), HINT_DIGITS) : shortValue(dual)}`];
  return [...room, ...price, ...(active ? [activeHint(active)] : [])].join(", ");
}

function constraintDetails({ slack, dual, active = [] }: ConstraintResult): string[] {
  const isNested = Array.isArray(dual) && Array.isArray(dual[0]) && Array.isArray(dual[0][0]);
  return [
    ...(slack === undefined ? [] : [`least slack = ${brief(slack)}`]),
    ...(dual === undefined || isNested ? [] : labelledValueLines("dual = ", dual as Numbers)),
    ...active
      .slice(0, MOST_IN_DETAILS)
      .map(
        ({ at, multiplier }) =>
          `active at ${describeIndices(at as IndexValues)}, multiplier ${formatInline(multiplier)}`,
      ),
    ...(active.length > MOST_IN_DETAILS ? [`and at ${counted(active.length - MOST_IN_DETAILS, "more point")}`] : []),
  ];
}

function variableAnnotation({ variables }: Result, name: Name, at: Location, hasCompany: boolean): Annotation[] {
  if (!Object.hasOwn(variables, name.text)) return [];
  const value = variables[name.text];
  return [
    {
      at,
      hint: `${hasCompany ? `${name.text} ` : ""}= ${shortValue(value)}`,
      details: () => labelledValueLines(`${name.text} = `, value),
    },
  ];
}

function objectiveAnnotation({ objective, bounds, constraints }: Result, at: Location): Annotation[] {
  if (objective === null) return [];
  const own = constraints.find(({ name }) => name === "objective");
  const details = (): string[] => [
    `objective = ${brief(objective, 10)}`,
    `bounds = [${brief(bounds.lower ?? -Infinity, 10)}, ${brief(bounds.upper ?? Infinity, 10)}]`,
    ...(own ? constraintDetails({ ...own, slack: undefined }) : []),
  ];
  return [{ at, hint: `= ${brief(objective, 7)}`, details }];
}

function constraintsOf(statements: readonly Statement[]): StatementOf<"constraint">[] {
  return statements.filter((statement) => statement.kind === "constraint");
}

/** A constraint is found again by its name or, without one, by its text. */
export function annotationsOf(result: Result, solvedText: string, text: string): Annotation[] {
  const { statements } = parse(text);
  const keyIn = (source: string, { name, at }: StatementOf<"constraint">): string =>
    name?.text ?? ` ${source.slice(at.start, at.end)}`;
  const byPlace = new Map(
    result.constraints.map((constraint) => [`${constraint.line} ${constraint.name}`, constraint]),
  );
  const solved = constraintsOf(text === solvedText ? statements : parse(solvedText).statements);
  const byKey = new Map(
    solved.map((own) => [
      keyIn(solvedText, own),
      byPlace.get(`${own.at.line} ${own.name?.text ?? `line ${own.at.line}`}`),
    ]),
  );
  return statements.flatMap((statement): Annotation[] => {
    const { at } = statement;
    if (statement.kind === "var")
      return statement.declarators.flatMap(({ name }) =>
        variableAnnotation(result, name, at, statement.declarators.length > 1),
      );
    if (statement.kind === "minimize" || statement.kind === "maximize") return objectiveAnnotation(result, at);
    const own = statement.kind === "constraint" ? byKey.get(keyIn(text, statement)) : undefined;
    const hint = own && printable(constraintHint(own));
    return hint ? [{ at, hint, details: () => constraintDetails(own) }] : [];
  });
}

/** What the result says of a position: of the variable named there, or else of the statement whose head it is. */
export function detailsAt(result: Result, solvedText: string, text: string, line: number, column: number): string[] {
  const { statements, tokens } = parse(text);
  const token = tokens.find((own) => own.line === line && own.column <= column && column < own.endColumn);
  if (!token) return [];
  const variable = resolveNames(statements).declarations.find(
    ({ kind, name, uses }) => kind === "var" && [name, ...uses].some(({ at }) => at.start === token.start),
  );
  if (variable) return variableAnnotation(result, variable.name, token, false).flatMap(({ details }) => details());
  const statement = statements.find(({ at }) => at.start <= token.start && token.end <= at.end);
  const isHead =
    statement?.kind !== "var" &&
    (statement?.at.start === token.start || ["<=", ">=", "==", "<<", ">>"].includes(token.text));
  return isHead
    ? (annotationsOf(result, solvedText, text)
        .find(({ at }) => at.line === statement?.at.line && at.column === statement.at.column)
        ?.details() ?? [])
    : [];
}
