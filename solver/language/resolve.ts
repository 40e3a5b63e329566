import type { Finding } from "../base/finding";
import { makeFinding, type FindingDetails } from "../base/input-error";
import { closestName, quoted } from "../base/wording";
import { BUILTINS } from "./builtins/registry";
import { rewriting } from "./fixes";
import type { Span } from "./syntax/tokens";
import {
  childrenOf,
  clauseExpressions,
  type Clause,
  type Declaration,
  type Expression,
  type Name,
  type Statement,
} from "./syntax/tree";

export interface Resolution {
  declarations: Declaration[];
  /** Statements with a name that means nothing, or that is declared twice. */
  faulty: Set<Statement>;
  findings: Finding[];
}

/** What other languages call our built-ins. */
const FOREIGN_NAMES: ReadonlyMap<string, string> = new Map(
  Object.entries({
    e: "Write `exp(1)` for Euler's number, or declare `e`.",
    ln: "The natural logarithm is `log`.",
    integrate: "Write `integral(… for t in [a, b])`.",
    block_diag: "Write `blkdiag`.",
    tr: "Write `trace`.",
    transpose: "The transpose of A is `A'`.",
    sum_squares: "Write `sumsq`.",
    quad_form: "Write `x' * Q * x`.",
    size: "Write `rows`, `cols` or `length`.",
    I: "The identity matrix is `eye(n)`.",
  }),
);

const FOREIGN_SYNONYMS: ReadonlyMap<string, string> = new Map(
  Object.entries({
    e: "exp(1)",
    ln: "log",
    integrate: "integral",
    block_diag: "blkdiag",
    tr: "trace",
    sum_squares: "sumsq",
  }),
);
const BARE_BUILTINS = [...BUILTINS.values()]
  .filter(({ kind }) => kind === "constant" || kind === "cone")
  .map(({ name }) => name);
/** Searching for a likely name is quadratic in a file that is all errors. */
const MOST_NAMES_COMPARED = 1e5;

export function namesDeclaredBy(statement: Statement): Name[] {
  switch (statement.kind) {
    case "param":
    case "def":
    case "set":
      return [statement.name];
    case "var":
    case "recourse":
      return statement.declarators.map(({ name }) => name);
    case "random":
      return [statement.declarator.name];
    default:
      return statement.kind === "broken" ? statement.declared : [];
  }
}

class Resolver {
  readonly result: Resolution = { declarations: [], faulty: new Set(), findings: [] };
  private readonly globals = new Map<string, Declaration>();
  private readonly constraintNames = new Map<string, Name>();
  private readonly declaredLater = new Map<string, Name>();
  private locals: Declaration[] = [];
  private statement!: Statement;

  constructor(statements: readonly Statement[]) {
    for (const name of statements.flatMap(namesDeclaredBy).reverse()) this.declaredLater.set(name.text, name);
    for (const statement of statements) {
      this.statement = statement;
      this.locals = [];
      this.resolveStatement(statement);
      for (const name of namesDeclaredBy(statement)) this.declareGlobal(name, statement.kind as Declaration["kind"]);
    }
  }

  private resolveStatement(statement: Statement): void {
    switch (statement.kind) {
      case "param":
        return this.within(statement.binders, [statement.value], statement.at);
      case "def":
        this.declareLocals(statement.parameters, "argument", statement.at, 0);
        return this.resolve(statement.body);
      case "var":
      case "recourse":
        for (const { dimensions } of statement.declarators) for (const size of dimensions) this.resolve(size);
        for (const attribute of statement.attributes) if ("value" in attribute) this.resolve(attribute.value);
        return;
      case "random":
        return this.within([], [...statement.declarator.dimensions, statement.distribution], statement.at);
      case "constraint":
        if (statement.name) this.nameConstraint(statement.name);
        return this.within(statement.clauses, [statement.body], statement.at);
      case "option":
        // A bare word is a setting such as `true`, unless the file declares it.
        if (statement.value.kind !== "name" || this.globals.has(statement.value.text)) this.resolve(statement.value);
        return;
      case "set":
      case "minimize":
      case "maximize":
        return this.resolve(statement.value);
    }
  }

  private within(clauses: readonly Clause[], bodies: readonly Expression[], scope: Span): void {
    const outer = this.locals.length;
    for (const clause of clauses) {
      for (const part of clauseExpressions(clause)) this.resolve(part);
      if (clause.kind === "binder") this.declareLocals(clause.names, "index", scope, outer);
    }
    for (const body of bodies) this.resolve(body);
    this.locals.length = outer;
  }

  private resolve(expression: Expression): void {
    if (expression.kind === "name") return this.lookUp(expression, false);
    if (expression.kind === "generator") return this.within(expression.clauses, [expression.body], expression.at);
    if (expression.kind === "call") this.lookUp(expression.callee, true);
    for (const child of expression.kind === "call" ? expression.args : childrenOf(expression)) this.resolve(child);
  }

  private lookUp(name: Name, called: boolean): void {
    const declaration = this.locals.findLast((local) => local.name.text === name.text) ?? this.globals.get(name.text);
    // A value cannot be called, so `max(…)` still means the built-in beside `param max`.
    const yields = called && declaration?.kind !== "def" && declaration?.kind !== "broken";
    if (BUILTINS.has(name.text) && (!declaration || yields)) return;
    if (declaration) {
      name.declaration = declaration;
      declaration.uses.push(name);
    } else {
      const [advice, meant] = this.adviceOn(name, called);
      this.refuse("unknown-name", `${quoted(name.text)} is not declared. ${advice}`, name, rewriting(name.at, meant));
    }
  }

  private adviceOn(name: Name, called: boolean): [advice: string, meant?: string] {
    const later = this.declaredLater.get(name.text);
    if (later && later.at.start < name.at.start) return ["A declaration cannot use its own name."];
    if (later) return [`Its declaration on line ${later.at.line} must come before this use.`];
    const foreign = FOREIGN_NAMES.get(name.text);
    if (foreign) return [foreign, FOREIGN_SYNONYMS.get(name.text)];
    const isAffordable = this.result.findings.length * (this.globals.size + BUILTINS.size) < MOST_NAMES_COMPARED;
    // `minimise -x` parses as a difference.
    const keywords = name.at.start === this.statement.at.start ? ["minimize", "maximize"] : [];
    const known = isAffordable
      ? [
          ...this.locals.map((local) => local.name.text),
          ...this.globals.keys(),
          ...(called ? BUILTINS.keys() : BARE_BUILTINS),
          ...keywords,
        ]
      : [];
    const meant = closestName(name.text, known);
    if (meant) return [`Did you mean ${quoted(meant)}?`, meant];
    return ["Declare it with `param`, `var` or `def`, or give it a set in a `for` part."];
  }

  private declare(name: Name, kind: Declaration["kind"], scope?: Span): Declaration {
    const { declarations } = this.result;
    name.declaration = { kind, name, statement: this.statement, slot: declarations.length, uses: [], scope };
    declarations.push(name.declaration);
    return name.declaration;
  }

  private declareLocals(names: readonly Name[], kind: "index" | "argument", scope: Span, firstSibling: number): void {
    for (const name of names) {
      const twin = this.locals.slice(firstSibling).find((local) => local.name.text === name.text);
      if (twin) this.refuseDuplicate(name, twin.name);
      this.locals.push(this.declare(name, kind, scope));
    }
  }

  private declareGlobal(name: Name, kind: Declaration["kind"]): void {
    const first = this.globals.get(name.text);
    const declaration = this.declare(name, kind);
    if (first && kind !== "broken") this.refuseDuplicate(name, first.name);
    if (!first) this.globals.set(name.text, declaration);
  }

  private nameConstraint(name: Name): void {
    const first = this.constraintNames.get(name.text);
    if (first) this.refuseDuplicate(name, first);
    else this.constraintNames.set(name.text, name);
  }

  private refuseDuplicate(name: Name, first: Name): void {
    this.refuse(
      "duplicate-name",
      `The name ${quoted(name.text)} is already taken on line ${first.at.line}. Choose another.`,
      name,
    );
  }

  private refuse(code: string, message: string, name: Name, details?: FindingDetails): void {
    this.result.faulty.add(this.statement);
    this.result.findings.push(makeFinding("error", code, message, name.at, details));
  }
}

/** Links every name in the tree to its declaration. */
export function resolveNames(statements: readonly Statement[]): Resolution {
  return new Resolver(statements).result;
}
