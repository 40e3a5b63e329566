// Names that nothing uses, and variables that nothing holds back.
import type { Finding, Fix, Location } from "../base/finding";
import { locationOf, makeFinding } from "../base/input-error";
import { quoted } from "../base/wording";
import { variablesIn } from "../forms/chord";
import { PartMaker } from "../forms/parts";
import type { Analysis } from "../language/analyse";
import { replacement } from "../language/fixes";
import { spanning, type Span, type Token } from "../language/syntax/tokens";
import { expressionsOf, visitExpressions, type Declaration, type Name, type Statement } from "../language/syntax/tree";
import { withDependencies, wordsInDoubt } from "../language/usage";
import { Degree, visitNodes, type Node, type Variable } from "../model/graph";
import { senseOf, type Instance } from "../model/instance";
import { visitAtoms } from "../model/lowering/curvature";
import { entryName } from "./entry-names";

const NOUNS: Partial<Record<Declaration["kind"], string>> = {
  param: "The parameter",
  def: "The definition",
  set: "The set",
  var: "The variable",
  recourse: "The variable",
  random: "The random quantity",
};

/** The position of the first span that starts at the offset or later. */
function firstFrom(spans: readonly Span[], offset: number): number {
  let low = 0;
  for (let high = spans.length; low < high;) {
    const middle = (low + high) >> 1;
    if (spans[middle].start < offset) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** A statement with its lines, comment and all, if it has them to itself, and else with its `;`. */
function extentOf({ at }: Statement, tokens: readonly Token[]): Location {
  let next = firstFrom(tokens, at.end);
  const last = tokens[next].text === ";" ? tokens[next++] : at;
  const end = tokens[next].kind === "comment" && !tokens[next].startsLine ? tokens[next++] : last;
  if (!tokens[firstFrom(tokens, at.start)].startsLine || !tokens[next].startsLine) return spanning(at, last);
  const hasBreak = tokens[next].line > at.endLine;
  return hasBreak ? { line: at.line, column: 1, endLine: at.endLine + 1, endColumn: 1 } : spanning(at, end);
}

function removal({ name, statement }: Declaration, tokens: readonly Token[]): Fix {
  const declarators = "declarators" in statement ? statement.declarators : [];
  const k = declarators.findIndex((declarator) => declarator.name === name);
  const between = (from: Location, to: Location): Location => ({ ...from, endLine: to.line, endColumn: to.column });
  const afterPrevious = (): Location => {
    const { endLine: line, endColumn: column } = declarators[k - 1].at;
    return { ...locationOf(declarators[k].at), line, column };
  };
  const at =
    declarators.length < 2
      ? extentOf(statement, tokens)
      : k === 0
        ? between(name.at, declarators[1].at)
        : afterPrevious();
  return { title: `Remove ${quoted(name.text)}`, edits: [replacement(at, "")] };
}

/** Where an unused index only repeats things: in a constraint, and in a `sum`, `max` or `min` over subscripts. */
function isSlip({ statement, scope, name }: Declaration): boolean {
  if (scope === statement.at) {
    const ranges = statement.kind === "constraint" ? statement.clauses : [];
    return ranges.some((clause) => clause.kind === "binder" && clause.names.length === 1 && clause.names[0] === name);
  }
  let found = false;
  visitExpressions(expressionsOf(statement), (call) => {
    const generator = call.kind === "call" && ["sum", "max", "min"].includes(call.callee.text) && call.args[0];
    if (!generator || generator.kind !== "generator" || generator.at !== scope) return;
    visitExpressions([generator.body], ({ kind }) => (found ||= kind === "index"));
  });
  return found;
}

function isDemand({ kind }: Statement): boolean {
  return kind === "constraint" || kind === "minimize" || kind === "maximize";
}

export function unusedFindings({ tree, resolution, findings }: Analysis): Finding[] {
  // Before the first objective or constraint is written, nothing can be in use.
  if (!tree.statements.some(isDemand)) return [];
  const doubtful = wordsInDoubt(tree, resolution.faulty);
  for (const { fixes = [] } of findings) for (const { edits } of fixes) doubtful.add(edits[0].text);
  return resolution.declarations.flatMap((declaration) => {
    const { kind, name, uses, statement } = declaration;
    if (uses.length > 0 || name.text.startsWith("_") || resolution.faulty.has(statement)) return [];
    if (kind === "index" && isSlip(declaration)) {
      const message = `The index ${quoted(name.text)} is never used, so each of its values gives the same thing. Check the subscripts.`;
      return makeFinding("warning", "unused", message, name.at, { isUnnecessary: true });
    }
    const noun = NOUNS[kind];
    if (!noun || doubtful.has(name.text)) return [];
    // A function of one argument may be there to be plotted.
    const severity = statement.kind === "def" && statement.parameters.length === 1 ? "hint" : "warning";
    const message = `${noun} ${quoted(name.text)} is never used. Remove it, or start its name with \`_\` to keep it.`;
    const details = { isUnnecessary: true as const, fixes: [removal(declaration, tree.tokens)] };
    return makeFinding(severity, "unused", message, name.at, details);
  });
}

/** The variables that only their own constant bounds restrict, as far as the text shows. */
function freeVariables({ tree, resolution, unfinished, model }: Analysis): Variable[] {
  // Most variables stand in a constraint outright, which settles it at little cost.
  const starts = tree.statements.map(({ at }) => at);
  const isInConstraint = ({ at }: Name): boolean =>
    tree.statements[firstFrom(starts, at.start + 1) - 1].kind === "constraint";
  const candidates = resolution.declarations.filter(({ kind, uses }) => kind === "var" && !uses.some(isInConstraint));
  if (candidates.length === 0) return [];
  const isRestricting = (statement: Statement): boolean =>
    statement.kind === "constraint" ||
    ("attributes" in statement &&
      (unfinished.has(statement) ||
        statement.attributes.some(({ kind }) => kind === "psd") ||
        (statement.attributes.some((attribute) => "value" in attribute && attribute.value.kind !== "number") &&
          [...withDependencies([statement])].some((other) => other !== statement && "attributes" in other))));
  // A constraint holds the names that it mentions, and not the others that are declared beside them.
  const held = new Set<Declaration>();
  const holdNamesIn = (statement: Statement): void =>
    visitExpressions(expressionsOf(statement), (expression) => {
      if (expression.kind === "name" && expression.declaration) held.add(expression.declaration);
    });
  const restricting = new Set(tree.statements.filter(isRestricting));
  restricting.forEach(holdNamesIn);
  for (const { kind, statement } of held) if (kind === "def") holdNamesIn(statement);
  const free = candidates.filter((declaration) => !held.has(declaration) && !restricting.has(declaration.statement));
  const places = new Set<Location>(free.map(({ name }) => name.at));
  return model.variables.filter(({ at, name }) => places.has(at) && !name.startsWith("_"));
}

/** Beyond this, lowering a nonlinear objective takes more memory than a bundle method needs to minimize it. */
const MOST_UNKNOWNS_LOWERED = 20_000;

/** Warns of a variable that is in no constraint and improves the objective at a fixed rate for ever. */
export function unconstrainedFindings(analysis: Analysis, instance: Instance): Finding[] {
  const { objective, randoms } = instance.model;
  // A line with an error may be the very constraint that is missing.
  if (!objective || randoms.length > 0 || analysis.findings.length > 0) return [];
  if (objective.expression.degree === Degree.nonlinear && instance.unknowns > MOST_UNKNOWNS_LOWERED) return [];
  const free = freeVariables(analysis);
  if (free.length === 0) return [];
  const suprema: Node[] = [];
  visitNodes(
    [objective.expression],
    (node) => node.hasSupremum,
    (node) => node.op === "supremum" && suprema.push(node),
  );
  const underSuprema = variablesIn(suprema);
  const maker = new PartMaker(instance);
  const form = maker.objective();
  const weights = new Map(form.columns.map((column, k) => [column, form.weights[k]]));
  visitAtoms(maker.table, form, 1, ({ atom }) => {
    for (const { columns } of atom.args) for (const column of columns) weights.delete(column);
  });
  return free.flatMap((variable) => {
    const { offset, count, symmetric, name, at } = variable;
    for (let k = 0; k < count && !underSuprema.has(variable); k++) {
      const weight = weights.get(offset + k) ?? 0;
      if (weight === 0 || Number.isFinite(instance.bounds.rangeOf(offset + k)[weight > 0 ? 0 : 1])) continue;
      const part = symmetric ? "an entry of it" : count > 1 ? entryName(variable, k) : "it";
      const effect = `the objective ${senseOf(instance) > 0 ? "falls" : "rises"} without limit as ${part} ${weight > 0 ? "falls" : "rises"}`;
      const message = `${quoted(name)} is in no constraint, and ${effect}. Give it ${weight > 0 ? "a lower" : "an upper"} bound, or a constraint.`;
      return makeFinding("warning", "unconstrained", message, at, { constraints: [name] });
    }
    return [];
  });
}
