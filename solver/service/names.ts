import type { Builtin } from "../language/builtins/builtin";
import { BUILTINS } from "../language/builtins/registry";
import { namesDeclaredBy } from "../language/resolve";
import type { SyntaxTree } from "../language/syntax/parse";
import type { Span, Token } from "../language/syntax/tokens";
import {
  expressionsOf,
  childrenOf,
  type Declaration,
  type Expression,
  type Name,
  type Statement,
} from "../language/syntax/tree";
import { localsIn } from "./half-typed";
import { ATTRIBUTES } from "./reference";
import type { Extent } from "./source";
import { covers, endsOperand, isKeyword, isSymbol, tokensIn } from "./syntax";

/** Something that the user has named. It is `broken` if not even its keyword can be read. */
export interface Entity {
  readonly kind: Declaration["kind"] | "constraint";
  readonly text: string;
  readonly at: Span;
  readonly statement: Statement;
  /** Where an index or an argument is visible. */
  readonly scope?: Extent;
}

/** A name in the text, and what it means there. An undeclared one has neither meaning. */
export interface Occurrence {
  readonly text: string;
  readonly at: Span;
  readonly entity?: Entity;
  readonly builtin?: Builtin;
}

const DECLARING_KEYWORDS = ["param", "def", "set", "var", "recourse", "random"] as const;

function kindOf({ kind, statement }: Declaration): Entity["kind"] {
  if (statement.kind !== "broken") return kind;
  return DECLARING_KEYWORDS.find((keyword) => keyword === statement.keyword) ?? kind;
}

export function isDeclaration({ at, entity }: Occurrence): boolean {
  return at.start === entity?.at.start;
}

/** Every name of a resolved tree. In a statement that did not parse, they are read from the tokens. */
export class Names {
  /** In the order of the text. */
  readonly occurrences: Occurrence[] = [];
  /** The first declaration of each name that later statements can use. */
  readonly globals = new Map<string, Entity>();
  private readonly entities = new Map<Declaration, Entity>();
  private readonly byStatement = new Map<Statement, Entity[]>();

  constructor(private readonly tree: SyntaxTree) {
    for (const statement of tree.statements) {
      const declared = namesDeclaredBy(statement).flatMap((name) => this.addName(name) ?? []);
      if (statement.kind === "broken") this.addHalfTyped(statement, declared);
      else this.addParsed(statement);
      for (const entity of declared) if (!this.globals.has(entity.text)) this.globals.set(entity.text, entity);
    }
    this.occurrences.sort((a, b) => a.at.start - b.at.start);
  }

  /** The name under a cursor, which may stand just after it. */
  at(offset: number): Occurrence | undefined {
    return this.occurrences.findLast(({ at }) => at.start <= offset && offset <= at.end);
  }

  occurrencesOf(entity: Entity): Occurrence[] {
    return this.occurrences.filter((occurrence) => occurrence.entity === entity);
  }

  /** With its indices and arguments. */
  declaredIn(statement: Statement): readonly Entity[] {
    return this.byStatement.get(statement) ?? [];
  }

  private add(text: string, at: Span, entity?: Entity, builtin?: Builtin): void {
    const occurrence = { text, at, entity, builtin };
    this.occurrences.push(occurrence);
    if (!entity || !isDeclaration(occurrence)) return;
    if (!this.byStatement.get(entity.statement)?.push(entity)) this.byStatement.set(entity.statement, [entity]);
  }

  private declare(entity: Entity): Entity {
    this.add(entity.text, entity.at, entity);
    return entity;
  }

  private entityOf(declaration: Declaration): Entity {
    const { name, statement, scope } = declaration;
    const entity = this.entities.get(declaration) ?? {
      kind: kindOf(declaration),
      text: name.text,
      at: name.at,
      statement,
      scope,
    };
    this.entities.set(declaration, entity);
    return entity;
  }

  private addName({ text, at, declaration }: Name): Entity | undefined {
    const entity = declaration && this.entityOf(declaration);
    this.add(text, at, entity, entity ? undefined : BUILTINS.get(text));
    return entity;
  }

  private addParsed(statement: Statement): void {
    if (statement.kind === "def") for (const name of statement.parameters) this.addName(name);
    if (statement.kind === "param")
      for (const { names } of statement.binders) for (const name of names) this.addName(name);
    if (statement.kind === "constraint") {
      const { name } = statement;
      if (name) this.declare({ kind: "constraint", text: name.text, at: name.at, statement });
      this.addIndices(statement);
    }
    for (const expression of expressionsOf(statement)) this.addExpression(expression);
  }

  private addIndices({ clauses }: Extract<Expression | Statement, { clauses: unknown }>): void {
    for (const clause of clauses) if (clause.kind === "binder") for (const name of clause.names) this.addName(name);
  }

  private addExpression(expression: Expression): void {
    if (expression.kind === "name") this.addName(expression);
    if (expression.kind === "generator") this.addIndices(expression);
    for (const child of childrenOf(expression)) this.addExpression(child);
  }

  private addHalfTyped(statement: Statement, declared: readonly Entity[]): void {
    const tokens = tokensIn(this.tree, statement.at);
    const locals = localsIn(tokens).map(({ kind, token, scope }) =>
      this.declare({ kind, text: token.text, at: token, statement, scope }),
    );
    const taken = new Set([...declared, ...locals].map(({ at }) => at.start));
    const takesAttributes = isKeyword(tokens[0], "var", "recourse");
    const isAttribute = (token: Token, previous: Token): boolean =>
      takesAttributes && ATTRIBUTES.has(token.text) && (endsOperand(previous) || isSymbol(previous, ","));

    tokens.forEach((token, k) => {
      const { kind, text, start } = token;
      if (kind !== "name" || taken.has(start) || isKeyword(tokens[k - 1], "option", "subject")) return;
      if (isAttribute(token, tokens[k - 1])) return;
      if (k === 0 && isSymbol(tokens[1], ":"))
        return void this.declare({ kind: "constraint", text, at: token, statement });
      const entity =
        innermost(locals.filter((local) => local.text === text && covers(local.scope ?? local.at, start))) ??
        this.globals.get(text);
      // As in a whole statement, `max(…)` means the built-in beside `param max`.
      const builtin =
        !entity || (isSymbol(tokens[k + 1], "(") && entity.kind !== "def") ? BUILTINS.get(text) : undefined;
      this.add(text, token, builtin ? undefined : entity, builtin);
    });
  }
}

/** Scopes nest, so of those around one place the innermost starts last. */
export function outermostFirst(locals: readonly Entity[]): Entity[] {
  return [...locals].sort((a, b) => (a.scope?.start ?? 0) - (b.scope?.start ?? 0));
}

function innermost(locals: readonly Entity[]): Entity | undefined {
  return outermostFirst(locals).at(-1);
}
