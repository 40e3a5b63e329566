import { brief, listed, quoted } from "../base/wording";
import { GENERAL_OPTIONS } from "../engine/options";
import type { Builtin } from "../language/builtins/builtin";
import { BUILTINS } from "../language/builtins/registry";
import type { OptionSpec, OptionValue } from "../methods/method";
import { METHODS } from "../methods/registry";
import { listMethods } from "../engine/catalogue";
import { codeBlock, paragraphs } from "./markdown";

function documented(entries: Record<string, [example: string, summary: string]>): ReadonlyMap<string, string> {
  return new Map(
    Object.entries(entries).map(([word, [example, summary]]) => [word, paragraphs(codeBlock(example), summary)]),
  );
}

/** Markdown for each keyword. */
export const KEYWORD_NOTES = documented({
  param: ["param n = 5\nparam w[k in 0..n] = 1 / (k + 1)", "Declares a constant: a scalar, a vector or a matrix."],
  def: [
    "def f(t) = c[1] + c[2] * t",
    "Names an expression. It may use variables, and is written out wherever it is used.",
  ],
  set: ["set T = [0, 1]\nset K = 1..n\nset J = {1, 4, 9}", "Names an interval or a finite set."],
  var: [
    "var x[n] >= 0\nvar P[n, n] symmetric",
    "Declares real variables, whose values the solver chooses. Attributes apply to each name.",
  ],
  minimize: ["minimize c' * x", "The real scalar to make least. A file has at most one objective."],
  maximize: ["maximize c' * x", "The real scalar to make greatest. A file has at most one objective."],
  subject: ["subject to\n  budget: sum(x) <= 1", "Heads the constraints, for the reader. It may be left out."],
  random: [
    "random d ~ discrete([3, 5], [0.4, 0.6])",
    "Declares a quantity that is revealed after the `var`s are chosen. In the objective it stands inside `expect(…)`.",
  ],
  recourse: ["recourse y[n] >= 0", "Declares second-stage variables, which are chosen anew in each scenario."],
  option: ["option tol = 1e-9", "Sets an option of the solver. The command line overrides it."],
  for: [
    "f(t) <= r  for t in [0, 1]\nsum(x[i] for i in 1..n)\nsum(w * X[i, j] for (i, j, w) in E)",
    "Runs an index over a finite set or a continuum, or several names over the rows of a table. A constraint then holds at every point.",
  ],
  where: ["x[i] <= x[j]  for i in 1..n, j in 1..n where i < j", "Keeps the index values that meet a condition."],
  in: [
    "for t in [0, 1]\nvar x in [0, 1]\nv in soc",
    "Gives an index its set, a variable its bounds, or a vector its cone. After `in`, `[a, b]` is a closed interval.",
  ],
  union: ["[0, 0.4] union [0.6, 1]", "The points of either set."],
  and: ["i < j and j <= n", "Holds if both conditions do. The second is not tested if the first fails."],
  or: ["i == 1 or i == n", "Holds if either condition does."],
  not: ["not i == j", "Holds if the condition does not."],
  if: [
    "if t < 0.5 then a else b",
    "Chooses by a condition on parameters and indices. Only the branches may hold variables.",
  ],
  then: ["if t < 0.5 then a else b", "The value where the condition holds."],
  else: ["if t < 0.5 then a else b", "The value where the condition fails."],
});

/** Markdown for each attribute that is a word but no keyword. */
export const ATTRIBUTES = documented({
  symmetric: ["var P[n, n] symmetric", "The square matrix equals its transpose."],
  psd: ["var X[n, n] psd", "The square matrix is symmetric and positive semidefinite."],
  binary: ["var z[n] binary", "Each entry is 0 or 1."],
  integer: ["var k integer", "Each entry is a whole number."],
  start: ["var x[n] start x0", "The point from which a local method sets out."],
});

export const OPTIONS: ReadonlyMap<string, OptionSpec> = new Map(
  [...Object.values(GENERAL_OPTIONS), ...METHODS.flatMap(({ options }) => options)].map((spec) => [spec.name, spec]),
);

/** As it is written in a file. */
export function optionLiteral(value: OptionValue): string {
  return typeof value === "number" ? brief(value, 12) : JSON.stringify(value);
}

export function optionNote(spec: OptionSpec): string {
  const { name, description, choices, range, whole } = spec;
  const readers = METHODS.filter(({ options }) => options.some((option) => option.name === name));
  const upper = range && range[1] < Infinity ? `to ${brief(range[1], 12)}` : "up";
  return paragraphs(
    codeBlock(`option ${name} = ${optionLiteral(spec.default)}  # the default`),
    description,
    choices && `One of ${listed(choices.map(optionLiteral).map(quoted), "or")}.`,
    range && `A ${whole ? "whole " : ""}number from ${brief(range[0], 12)} ${upper}.`,
    readers.length > 0 ? `Read by ${listed(readers.map(({ id }) => quoted(id)))}.` : undefined,
  );
}

export function methodNote(id: string): string | undefined {
  const method = listMethods().find((candidate) => candidate.id === id);
  return method && paragraphs(method.summary, `Accepts: ${method.accepts}.`);
}

export const GENERATOR_FORM: readonly string[] = ["term for i in set"];

/** Each way to call a built-in, as lists of argument names. */
export function formsOf({ forms, reduce }: Builtin): readonly (readonly string[])[] {
  const hasOwnGenerator = forms.some((form) => form.join().includes(" for "));
  return reduce && !hasOwnGenerator ? [...forms, GENERATOR_FORM] : forms;
}

export function builtinUsage(builtin: Builtin): string[] {
  const calls = formsOf(builtin).map((form) => `${builtin.name}(${form.join(", ")})`);
  return calls.length > 0 ? calls : [builtin.name];
}

export function builtinsOfKind(...kinds: Builtin["kind"][]): Builtin[] {
  return [...BUILTINS.values()].filter(({ kind }) => kinds.includes(kind));
}
