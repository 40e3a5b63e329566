import type { Span } from "./tokens";

export interface Name {
  kind: "name";
  at: Span;
  text: string;
  /** Filled in when names are resolved. A built-in has none. */
  declaration?: Declaration;
}

export interface Declaration {
  kind: "param" | "def" | "set" | "var" | "recourse" | "random" | "index" | "argument" | "broken";
  name: Name;
  statement: Statement;
  /** Its position among all declarations of the file. */
  slot: number;
  uses: Name[];
  /** Where an index or an argument is visible. Other names are visible from the end of their statement on. */
  scope?: Span;
}

export interface Operator<Text extends string = string> {
  text: Text;
  at: Span;
}

export type ProductOperator = "*" | "/" | ".*" | "./" | "^" | ".^";
export type Relation = "<" | "<=" | ">" | ">=" | "==" | "!=" | "<<" | ">>" | "in" | "=";

/** `i in 1..n`, `y[n] in [0, 1]`, `y[n]` or `(i, j) in E`. */
export interface Binder {
  kind: "binder";
  at: Span;
  names: Name[];
  size?: Expression;
  set?: Expression;
}

export type Clause = Binder | { kind: "where"; at: Span; test: Expression };

export type Expression =
  | Name
  | ({ at: Span } & (
      | { kind: "number"; value: number }
      | { kind: "string"; text: string }
      | { kind: "group"; inner: Expression }
      | { kind: "call"; callee: Name; args: Expression[] }
      | { kind: "index"; target: Expression; subscripts: Expression[] }
      | { kind: "all" }
      | { kind: "transpose" | "negate" | "not"; operand: Expression }
      /** Flat, so that a sum of thousands of terms is no deep tree. The first sign is always 1. */
      | { kind: "sum"; terms: Expression[]; signs: number[] }
      | { kind: "binary"; operator: Operator<ProductOperator>; left: Expression; right: Expression }
      | { kind: "range"; from: Expression; to: Expression }
      | { kind: "union"; operands: Expression[] }
      | { kind: "and" | "or"; operands: Expression[] }
      | { kind: "compare"; operands: Expression[]; relations: Operator<Relation>[] }
      | { kind: "if"; test: Expression; then: Expression; otherwise: Expression }
      | { kind: "brackets"; rows: Expression[][]; hasSemicolon: boolean }
      | { kind: "braces"; members: Expression[] }
      /** The only argument of a call, or the only item between brackets or braces. */
      | { kind: "generator"; body: Expression; clauses: Clause[] }
    ));

export type ExpressionOf<Kind extends Expression["kind"]> = Expression & { kind: Kind };

export interface Declarator {
  at: Span;
  name: Name;
  dimensions: Expression[];
}

export type Attribute = { at: Span } & (
  { kind: "symmetric" | "psd" | "binary" | "integer" } | { kind: ">=" | "<=" | "in" | "start"; value: Expression }
);

export type Statement = { at: Span } & (
  | { kind: "param"; name: Name; binders: Binder[]; value: Expression }
  | { kind: "def"; name: Name; parameters: Name[]; body: Expression }
  | { kind: "set"; name: Name; value: Expression }
  | { kind: "var" | "recourse"; declarators: Declarator[]; attributes: Attribute[] }
  | { kind: "random"; declarator: Declarator; distribution: Expression }
  | { kind: "minimize" | "maximize"; value: Expression }
  | { kind: "constraint"; name?: Name; body: Expression; clauses: Clause[] }
  | { kind: "option"; name: Name; value: Expression }
  | { kind: "subject" }
  /** Text that did not parse. The names that it began to declare are kept, so that their uses raise no more errors. */
  | { kind: "broken"; keyword?: string; declared: Name[] }
);

export type StatementOf<Kind extends Statement["kind"]> = Statement & { kind: Kind };

export function clauseExpressions(clause: Clause): Expression[] {
  return clause.kind === "where" ? [clause.test] : [clause.size, clause.set].filter((part) => part !== undefined);
}

export function childrenOf(expression: Expression): Expression[] {
  switch (expression.kind) {
    case "name":
    case "number":
    case "string":
    case "all":
      return [];
    case "group":
      return [expression.inner];
    case "call":
      return [expression.callee, ...expression.args];
    case "index":
      return [expression.target, ...expression.subscripts];
    case "transpose":
    case "negate":
    case "not":
      return [expression.operand];
    case "sum":
      return expression.terms;
    case "binary":
      return [expression.left, expression.right];
    case "range":
      return [expression.from, expression.to];
    case "union":
    case "and":
    case "or":
    case "compare":
      return expression.operands;
    case "if":
      return [expression.test, expression.then, expression.otherwise];
    case "brackets":
      return expression.rows.flat();
    case "braces":
      return expression.members;
    case "generator":
      return [expression.body, ...expression.clauses.flatMap(clauseExpressions)];
  }
}

/** The outermost expressions of a statement. */
export function expressionsOf(statement: Statement): Expression[] {
  switch (statement.kind) {
    case "param":
      return [...statement.binders.flatMap(clauseExpressions), statement.value];
    case "def":
      return [statement.body];
    case "var":
    case "recourse":
      return [
        ...statement.declarators.flatMap(({ dimensions }) => dimensions),
        ...statement.attributes.flatMap((attribute) => ("value" in attribute ? [attribute.value] : [])),
      ];
    case "random":
      return [...statement.declarator.dimensions, statement.distribution];
    case "constraint":
      return [statement.body, ...statement.clauses.flatMap(clauseExpressions)];
    default:
      return "value" in statement ? [statement.value] : [];
  }
}

/** Visits the expressions and all that are inside them, outer ones first. */
export function visitExpressions(roots: readonly Expression[], visit: (expression: Expression) => void): void {
  for (const root of roots) {
    visit(root);
    if (root.kind !== "name" && root.kind !== "number") visitExpressions(childrenOf(root), visit);
  }
}

export function ungrouped(expression: Expression): Expression {
  return expression.kind === "group" ? ungrouped(expression.inner) : expression;
}

export function isLiteralZero(expression: Expression): boolean {
  return expression.kind === "number" && expression.value === 0;
}
