import type { Finding, Location } from "../base/finding";
import { FILE_START, InputError, makeFinding } from "../base/input-error";
import type { Numbers } from "../base/result";
import { didYouMean, quoted } from "../base/wording";
import type { Table } from "../formats/table";
import type { RandomSymbol } from "../model/graph";
import { blocksOf, type Block } from "../model/instance";
import type { Constraint, Member, Model, Objective, OptionSetting } from "../model/model";
import { Quadrature, type Rules } from "../model/quadrature/quadrature";
import { arrayOf } from "./elaborate/arithmetic";
import { constraintMembers } from "./elaborate/constraints";
import { declareVariables, parameterValue } from "./elaborate/declarations";
import { Elaborator } from "./elaborate/elaborator";
import { declareRandom } from "./elaborate/randoms";
import { constantNumber, scalarNode, type Value } from "./elaborate/value";
import { Skipped, WorkMeter } from "./elaborate/work-meter";
import { resolveNames, type Resolution } from "./resolve";
import { parse, parseLoneExpression, type SyntaxTree } from "./syntax/parse";
import type { Expression, Statement, StatementOf } from "./syntax/tree";

export interface AnalysisOptions {
  /** Throws an InputError at the given place. */
  readTable(path: string, at: Location): Table;
  /** Values that replace those of parameters; a string is an expression. */
  params?: Readonly<Record<string, string | Numbers>>;
  /** Looks only at both ends of a long family, and leaves out what would take long. */
  quick?: boolean;
  /** Panels for the integrals, from a review of an earlier analysis of the same text. */
  rules?: Rules;
  poll?: () => void;
  /** Sees the value of each expression every time that it is worked out, inner ones first. */
  observe?: (expression: Expression, value: Value) => void;
}

export interface Analysis {
  tree: SyntaxTree;
  resolution: Resolution;
  elaborator: Elaborator;
  /** What could be built; all of the problem only if there is no error and the analysis was not quick. */
  model: Model;
  blocks: Block[];
  /** Whether nothing was left out of the model. */
  isWhole: boolean;
  findings: Finding[];
}

const QUICK_MEMBERS_AT_EACH_END = 60;

function* firstOf<T>(count: number, items: Iterable<T>): Generator<T> {
  for (const item of items) {
    yield item;
    if (--count === 0) return;
  }
}

class Analyser {
  readonly elaborator: Elaborator;
  readonly findings: Finding[] = [];
  readonly constraints: Constraint[] = [];
  readonly blocks: Block[] = [];
  readonly randoms: RandomSymbol[] = [];
  readonly settings: OptionSetting[] = [];
  objective?: Objective;
  hasSkipped = false;
  private objectiveAt?: Location;
  private readonly reported = new Set<string>();

  constructor(private readonly options: AnalysisOptions) {
    this.elaborator = new Elaborator(
      new WorkMeter(options.quick ?? false, options.poll),
      options.readTable,
      new Quadrature(options.rules),
      options.observe,
    );
  }

  /** An error ends its own statement and no other. */
  attempt(statement: Statement): void {
    this.elaborator.reset();
    this.elaborator.meter.beginStatement();
    try {
      this.elaborate(statement);
    } catch (error) {
      if (error instanceof Skipped) return void (this.hasSkipped = true);
      if (!(error instanceof InputError)) throw error;
      const { finding } = error;
      if (statement.kind === "constraint") finding.constraints = [constraintName(statement)];
      // A fault inside a `def` shows at every use.
      const key = `${finding.line}:${finding.column}:${finding.code}`;
      if (!this.reported.has(key)) this.findings.push(finding);
      this.reported.add(key);
    }
  }

  private elaborate(statement: Statement): void {
    const { elaborator } = this;
    switch (statement.kind) {
      case "param":
        return elaborator.bind(statement.name, this.overridden(statement) ?? parameterValue(statement, elaborator));
      case "def":
        elaborator.define(statement);
        if (statement.parameters.length === 0) elaborator.value(statement.name);
        return;
      case "set":
        return elaborator.bind(statement.name, elaborator.set(statement.value));
      case "var":
      case "recourse":
        for (const constraint of declareVariables(statement, elaborator)) this.add(constraint, constraint.members());
        return;
      case "random":
        return void this.randoms.push(declareRandom(statement, elaborator));
      case "minimize":
      case "maximize":
        return this.setObjective(statement);
      case "constraint":
        return this.addConstraint(statement);
      case "option":
        return void this.settings.push({
          name: statement.name.text,
          value: this.optionValue(statement),
          at: statement.at,
        });
    }
  }

  private overridden(statement: StatementOf<"param">): Value | undefined {
    const { params = {} } = this.options;
    const { name, at } = statement;
    if (!Object.hasOwn(params, name.text)) return undefined;
    try {
      const value = this.givenValue(params[name.text], statement);
      if (statement.binders.length === 0) return value;
      const written = parameterValue(statement, this.elaborator);
      return typeof value === "number" || typeof written === "number" ? value : { ...value, origin: written.origin };
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      throw new InputError(
        "usage",
        `The value given for ${quoted(name.text)} is not valid. ${error.finding.message}`,
        at,
      );
    }
  }

  private givenValue(given: string | Numbers, statement: StatementOf<"param">): Value {
    const { at } = statement;
    if (typeof given === "string") {
      const lone = { ...statement, name: { ...statement.name }, binders: [], value: parseLoneExpression(given) };
      const [unknown] = resolveNames([lone]).findings;
      if (unknown) throw new InputError("usage", "It may use numbers and built-ins only.", at);
      return parameterValue(lone, this.elaborator);
    }
    const rows = (Array.isArray(given) ? given : [given]).map((row) => (Array.isArray(row) ? row : [row]));
    const cols = rows[0]?.length ?? 1;
    if (rows.some((row) => row.length !== cols || row.some((entry) => typeof entry !== "number"))) {
      throw new InputError("usage", "It must be a number, a list of numbers, or rows of equal length.", at);
    }
    return arrayOf(rows.flat(), { rows: rows.length, cols }, at);
  }

  private optionValue({ value }: StatementOf<"option">): OptionSetting["value"] {
    if (value.kind === "string") return value.text;
    if (value.kind !== "name" || value.declaration || value.text === "inf")
      return constantNumber(this.elaborator.value(value), "An option", value.at);
    return value.text === "true" || value.text === "false" ? value.text === "true" : value.text;
  }

  private setObjective({ kind, value, at }: StatementOf<"minimize" | "maximize">): void {
    if (this.objectiveAt) {
      throw new InputError(
        "second-objective",
        `There is already an objective on line ${this.objectiveAt.line}. Add the two with weights, or make one a constraint.`,
        at,
      );
    }
    this.objectiveAt = at;
    const expression = scalarNode(this.elaborator.value(value), "The objective", value.at);
    if (expression.perScenario) {
      throw new InputError(
        "needs-expect",
        "In the objective, `random` and `recourse` names must stand inside `expect(…)`.",
        value.at,
      );
    }
    this.objective = { sense: kind, expression, at };
  }

  private addConstraint(statement: StatementOf<"constraint">): void {
    const members = (backwards = false): Iterable<Member> => constraintMembers(statement, this.elaborator, backwards);
    const seen = [...(this.options.quick ? firstOf(QUICK_MEMBERS_AT_EACH_END, members()) : members())];
    if (this.options.quick && seen.length === QUICK_MEMBERS_AT_EACH_END) {
      seen.push(...firstOf(QUICK_MEMBERS_AT_EACH_END, members(true)));
      this.hasSkipped = true;
    }
    const isFamily = seen.length !== 1 || Object.keys(seen[0].indices).length > 0;
    this.add({ name: constraintName(statement), at: statement.at, origin: "statement", isFamily, members }, seen);
  }

  private add(constraint: Constraint, members: Iterable<Member>): void {
    this.constraints.push(constraint);
    for (const member of members) this.blocks.push(...blocksOf(constraint, member));
  }
}

export function constraintName(statement: StatementOf<"constraint">): string {
  return statement.name?.text ?? `line ${statement.at.line}`;
}

function unknownParameters({ declarations }: Resolution, params: AnalysisOptions["params"] = {}): Finding[] {
  const known = declarations.filter(({ kind }) => kind === "param" || kind === "broken").map(({ name }) => name.text);
  return Object.keys(params)
    .filter((name) => !known.includes(name))
    .map((name) =>
      makeFinding(
        "error",
        "usage",
        `The problem has no parameter ${quoted(name)}.${didYouMean(name, known)}`,
        FILE_START,
      ),
    );
}

/** Reads a problem file as far as its errors allow. It never solves. */
export function analyse(text: string, options: AnalysisOptions): Analysis {
  const tree = parse(text);
  const resolution = resolveNames(tree.statements);
  const analyser = new Analyser(options);
  for (const statement of tree.statements) if (!resolution.faulty.has(statement)) analyser.attempt(statement);
  const { elaborator, randoms, objective, constraints, settings, blocks } = analyser;
  const findings = [
    ...unknownParameters(resolution, options.params),
    ...tree.findings,
    ...resolution.findings,
    ...analyser.findings,
  ];
  const model = { variables: elaborator.variables, randoms, objective, constraints, options: settings };
  return {
    tree,
    resolution,
    elaborator,
    model,
    blocks,
    isWhole: !analyser.hasSkipped && !findings.some(({ severity }) => severity === "error"),
    findings: findings.sort((a, b) => a.line - b.line || a.column - b.column),
  };
}
