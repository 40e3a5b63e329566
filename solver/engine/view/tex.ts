// The problem as TeX, from its syntax tree.
import type { Outline } from "../../base/view";
import {
  ungrouped,
  type Attribute,
  type Clause,
  type Declarator,
  type Expression,
  type ExpressionOf,
  type Relation,
  type Statement,
} from "../../language/syntax/tree";
import { nameTex, numberTex, operatorTex, textTex } from "./tex-words";

const MOST = { statements: 200, characters: 6000, terms: 24, entries: 8 };

const RELATIONS: Record<Relation, string> = {
  "<": "<",
  "<=": "\\le",
  ">": ">",
  ">=": "\\ge",
  "==": "=",
  "=": "=",
  "!=": "\\ne",
  "<<": "\\preceq",
  ">>": "\\succeq",
  in: "\\in",
};
const CONSTANTS = new Map(Object.entries({ inf: "\\infty", im: "\\mathrm{i}", soc: "\\mathcal{Q}" }));
const BIG_OPERATORS = new Map(Object.entries({ sum: "\\sum", prod: "\\prod", max: "\\max", min: "\\min" }));

/** Built-ins that have a notation of their own, by name and number of arguments. */
const NOTATIONS = new Map<string, (args: Expression[]) => string>([
  ["abs 1", ([a]) => `\\left\\lvert ${bare(a)}\\right\\rvert`],
  ["sqrt 1", ([a]) => `\\sqrt{${bare(a)}}`],
  ["norm 1", ([a]) => norm(a)],
  ["norm 2", ([a, p]) => `${norm(a)}_{${p.kind === "string" ? (p.text === "fro" ? "F" : "*") : bare(p)}}`],
  ["sumsq 1", ([a]) => `${norm(a)}^2`],
  ["dot 2", (args) => `\\left\\langle ${list(args)}\\right\\rangle`],
  ["floor 1", ([a]) => `\\left\\lfloor ${bare(a)}\\right\\rfloor`],
  ["ceil 1", ([a]) => `\\left\\lceil ${bare(a)}\\right\\rceil`],
  ["conj 1", ([a]) => `\\overline{${bare(a)}}`],
  ["inv 1", ([a]) => `${base(a)}^{-1}`],
  ["expect 1", ([a]) => `\\mathbb{E}\\mathopen{}\\left[${bare(a)}\\right]\\mathclose{}`],
  ["normal 2", ([mean, sd]) => `\\mathcal{N}${parenthesized(`${tex(mean)}, ${base(sd)}^2`)}`],
  ["uniform 2", (ends) => `\\mathcal{U}${parenthesized(list(ends))}`],
  ["eye 1", ([n]) => `I_{${bare(n)}}`],
  ["binomial 2", ([n, k]) => `\\binom{${bare(n)}}{${bare(k)}}`],
  ["chebyshev 2", ([k, t]) => `T_{${bare(k)}}${parenthesized(bare(t))}`],
  ["lambda_max 1", ([a]) => `\\lambda_{\\max}${parenthesized(bare(a))}`],
  ["lambda_min 1", ([a]) => `\\lambda_{\\min}${parenthesized(bare(a))}`],
  ["diff 2", ([f, t]) => `\\frac{\\partial}{\\partial ${tex(t)}}${base(f)}`],
  ["diff 3", ([f, t, n]) => `\\frac{\\partial^{${bare(n)}}}{\\partial ${tex(t)}^{${bare(n)}}}${base(f)}`],
]);

const parenthesized = (inner: string): string => `\\mathopen{}\\left(${inner}\\right)\\mathclose{}`;
const bare = (expression: Expression): string => tex(ungrouped(expression));
const norm = (inner: Expression): string => `\\left\\lVert ${bare(inner)}\\right\\rVert`;
const list = (items: Expression[]): string => shortened(items, MOST.terms, tex, "\\dots").join(", ");

function shortened<T>(items: T[], most: number, write: (item: T) => string, dots: string): string[] {
  if (items.length <= most) return items.map(write);
  return [...items.slice(0, most - 2).map(write), dots, write(items[items.length - 1])];
}

/** Whether it reaches to the right, as a big operator does, and so would swallow what follows it. */
function isOpenEnded(expression: Expression): boolean {
  if (expression.kind === "binary") return expression.operator.text.endsWith("*") && isOpenEnded(expression.right);
  if (expression.kind === "negate") return isOpenEnded(expression.operand);
  return expression.kind === "call" && (expression.args[0]?.kind === "generator" || expression.callee.text === "diff");
}

const closed = (expression: Expression): string =>
  isOpenEnded(expression) ? parenthesized(tex(expression)) : tex(expression);

/** As the base of a power or a subscript. */
function base(expression: Expression): string {
  const isWhole = ["name", "group", "call", "index", "brackets"].includes(expression.kind) && !isOpenEnded(expression);
  const written = tex(expression);
  return isWhole || /^[\d.]+$/.test(written) ? `{${written}}` : parenthesized(written);
}

/** As a factor, or after a big operator. */
function factor(expression: Expression): string {
  const isLoose = ["sum", "negate", "if", "compare"].includes(expression.kind);
  return isLoose ? parenthesized(tex(expression)) : tex(expression);
}

function clauseTex(clause: Clause): string {
  if (clause.kind === "where") return tex(clause.test);
  const names = clause.names.length > 1 ? parenthesized(list(clause.names)) : tex(clause.names[0]);
  const set = clause.set ? setTex(clause.set) : "\\mathbb{R}";
  return `${names} \\in ${clause.size ? `{${set}}^{${bare(clause.size)}}` : set}`;
}

const clausesTex = (clauses: Clause[]): string => clauses.map(clauseTex).join(",\\ ");

/** In a set, two entries in brackets are an interval and no vector. */
function setTex(set: Expression): string {
  if (set.kind === "brackets") return `\\left[${list(set.rows.flat())}\\right]`;
  if (set.kind === "union") return set.operands.map(setTex).join(" \\cup ");
  return set.kind === "range" ? `\\{${tex(set)}\\}` : tex(set);
}

function generatorCall(name: string, { body, clauses }: ExpressionOf<"generator">): string {
  const [first] = clauses;
  const only = clauses.length === 1 && first.kind === "binder" ? first : undefined;
  if (name === "integral") {
    const measures = clauses.flatMap((clause) =>
      clause.kind === "binder" ? `\\,\\mathrm{d}${tex(clause.names[0])}` : [],
    );
    return `\\int_{${only?.set ? setTex(only.set) : clausesTex(clauses)}} ${factor(body)}${measures.join("")}`;
  }
  const limits =
    only?.set?.kind === "range" && (name === "sum" || name === "prod")
      ? `_{${tex(only.names[0])}=${bare(only.set.from)}}^{${bare(only.set.to)}}`
      : `_{${clausesTex(clauses)}}`;
  return `${BIG_OPERATORS.get(name) ?? operatorTex(name)}${limits} ${factor(body)}`;
}

function callTex({ callee, args }: ExpressionOf<"call">): string {
  if (callee.declaration) return nameTex(callee.text) + parenthesized(list(args));
  if (args[0]?.kind === "generator") return generatorCall(callee.text, args[0]);
  const notation = NOTATIONS.get(`${callee.text} ${args.length}`);
  return notation ? notation(args) : operatorTex(callee.text) + parenthesized(list(args));
}

function binaryTex({ operator, left, right }: ExpressionOf<"binary">): string {
  switch (operator.text) {
    case "/":
      return `\\frac{${bare(left)}}{${bare(right)}}`;
    case "^":
    case ".^":
      return `${base(left)}^{${operator.text === ".^" ? "\\circ " : ""}${bare(right)}}`;
    case ".*":
    case "./":
      return `${closed(left)} ${operator.text === ".*" ? "\\odot" : "\\oslash"} ${factor(right)}`;
    case "*": {
      // Only single letters can stand side by side, and two numbers never.
      const isWord = (side: Expression): boolean => side.kind === "name" && nameTex(side.text).startsWith("\\mathit");
      const second = factor(right);
      const needsDot = isWord(left) || isWord(right) || /^\{*[\d.]/.test(second);
      return `${closed(left)} ${needsDot ? "\\cdot" : "\\,"} ${second}`;
    }
  }
}

function bracketsTex({ rows, hasSemicolon }: ExpressionOf<"brackets">): string {
  if (!hasSemicolon) return `\\left[${list(rows.flat())}\\right]`;
  const row = (entries: Expression[]): string => shortened(entries, MOST.entries, tex, "\\cdots").join(" & ");
  return `\\begin{bmatrix}${shortened(rows, MOST.entries, row, "\\vdots").join(" \\\\ ")}\\end{bmatrix}`;
}

function tex(expression: Expression): string {
  switch (expression.kind) {
    case "name":
      return (!expression.declaration && CONSTANTS.get(expression.text)) || nameTex(expression.text);
    case "number":
      return numberTex(expression.value);
    case "string":
      return textTex(expression.text, "texttt");
    case "all":
      return ":";
    case "group":
      return parenthesized(tex(expression.inner));
    case "call":
      return callTex(expression);
    case "index":
      return `${base(expression.target)}_{${list(expression.subscripts)}}`;
    case "transpose":
      return `${base(expression.operand)}^{\\top}`;
    case "negate":
      return `-${factor(expression.operand)}`;
    case "not":
      return `\\lnot ${factor(expression.operand)}`;
    case "sum": {
      const { terms, signs } = expression;
      const term = (k: number): string => (k === 0 ? tex(terms[0]) : `${signs[k] < 0 ? "-" : "+"} ${factor(terms[k])}`);
      return shortened([...terms.keys()], MOST.terms, term, "+ \\cdots").join(" ");
    }
    case "binary":
      return binaryTex(expression);
    case "range":
      return `${tex(expression.from)}, \\dots, ${tex(expression.to)}`;
    case "union":
      return setTex(expression);
    case "and":
    case "or":
      return expression.operands.map(tex).join(`\\ \\text{${expression.kind}}\\ `);
    case "compare": {
      const [first, ...others] = expression.operands;
      const link = ({ text }: { text: Relation }, k: number): string =>
        `${RELATIONS[text]} ${(text === "in" ? setTex : tex)(others[k])}`;
      return [tex(first), ...expression.relations.map(link)].join(" ");
    }
    case "if":
      return `\\text{if }${tex(expression.test)}\\text{ then }${tex(expression.then)}\\text{ else }${tex(expression.otherwise)}`;
    case "brackets":
      return bracketsTex(expression);
    case "braces":
      return `\\{${list(expression.members)}\\}`;
    case "generator":
      return `${tex(expression.body)} : ${clausesTex(expression.clauses)}`;
  }
}

function declaratorTex({ name, dimensions }: Declarator): string {
  if (dimensions.length === 0) return `${tex(name)} \\in \\mathbb{R}`;
  const size = (dimension: Expression): string => (dimension.kind === "range" ? setTex(dimension) : factor(dimension));
  return `${tex(name)} \\in \\mathbb{R}^{${dimensions.map(size).join(" \\times ")}}`;
}

function attributeTex(names: string, attribute: Attribute): string {
  if (!("value" in attribute)) return attribute.kind === "psd" ? `${names} \\succeq 0` : textTex(attribute.kind);
  if (attribute.kind === "start") return `\\text{start }${tex(attribute.value)}`;
  return `${names} ${RELATIONS[attribute.kind]} ${(attribute.kind === "in" ? setTex : tex)(attribute.value)}`;
}

/** The word that leads a statement, and its mathematics. */
function statementTex(statement: Statement): [string, string] | undefined {
  switch (statement.kind) {
    case "param": {
      const { name, binders, value } = statement;
      if (binders.length === 0) return ["given", `${tex(name)} = ${tex(value)}`];
      const subscripts = list(binders.flatMap(({ names }) => names));
      return ["given", `${base(name)}_{${subscripts}} = ${tex(value)},\\quad ${clausesTex(binders)}`];
    }
    case "set":
      return ["given", `${tex(statement.name)} = ${setTex(statement.value)}`];
    case "def": {
      const { name, parameters, body } = statement;
      return ["let", `${tex(name)}${parameters.length > 0 ? parenthesized(list(parameters)) : ""} = ${tex(body)}`];
    }
    case "var":
    case "recourse": {
      const names = list(statement.declarators.map(({ name }) => name));
      const parts = [
        ...statement.declarators.map(declaratorTex),
        ...statement.attributes.map((attribute) => attributeTex(names, attribute)),
      ];
      return [statement.kind === "var" ? "find" : "recourse", parts.join(",\\quad ")];
    }
    case "random": {
      const { declarator, distribution } = statement;
      const copies = `${declaratorTex(declarator)} \\overset{\\text{iid}}{\\sim}`;
      return [
        "random",
        `${declarator.dimensions.length > 0 ? copies : `${tex(declarator.name)} \\sim`} ${tex(distribution)}`,
      ];
    }
    case "minimize":
    case "maximize":
      return [statement.kind, tex(statement.value)];
    case "constraint": {
      const range =
        statement.clauses.length > 0 ? `\\quad\\allowbreak \\forall\\, ${clausesTex(statement.clauses)}` : "";
      return ["subject to", tex(statement.body) + range];
    }
    default:
      return undefined;
  }
}

export function typeset(statements: readonly Statement[]): Outline["statements"] {
  const lines = statements.slice(0, MOST.statements).flatMap((statement) => {
    const [lead, written] = statementTex(statement) ?? [];
    if (lead === undefined || written === undefined) return [];
    return {
      line: statement.at.line,
      lead,
      tex: written.length > MOST.characters ? textTex("(too long to typeset)") : written,
    };
  });
  const rest = statements.slice(MOST.statements);
  if (rest.length === 0) return lines;
  return [...lines, { line: rest[0].at.line, lead: "", tex: textTex(`and ${rest.length} more statements`) }];
}
