import type { Finding, Location } from "../base/finding";
import { FILE_START, InputError, makeFinding } from "../base/input-error";
import type { Numbers } from "../base/result";
import { didYouMean, quoted } from "../base/wording";
import type { Table } from "../formats/table";
import type { RowFamily } from "../model/family";
import { Degree, type Node, type RandomSymbol, type Variable } from "../model/graph";
import { blocksOf, type Block } from "../model/instance";
import type { Constraint, Member, Model, Objective, OptionSetting } from "../model/model";
import { Quadrature, type Rules } from "../model/quadrature/quadrature";
import { Skipped, type Allowance } from "../model/work";
import { arrayOf } from "./elaborate/arithmetic";
import { constraintMembers } from "./elaborate/constraints";
import { declareVariables, parameterFamily, parameterValue } from "./elaborate/declarations";
import { Elaborator } from "./elaborate/elaborator";
import { declareRandom } from "./elaborate/randoms";
import { CERTAIN_CODES } from "./elaborate/sketch";
import { constantNumber, scalarNode, type Value } from "./elaborate/value";
import { WorkMeter } from "./elaborate/work-meter";
import { resolveNames, type Resolution } from "./resolve";
import { scannedFamily } from "./scan/scanned-family";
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

/** Why a statement is not in the model, or only with the members at its ends. */
export type Shortfall = "failed" | "skipped" | "sketched" | "sampled";

export interface Analysis {
  tree: SyntaxTree;
  resolution: Resolution;
  elaborator: Elaborator;
  /** What could be built; all of the problem only if there is no error and the analysis was not quick. */
  model: Model;
  blocks: Block[];
  /** The long linear families of a full analysis. Their members are not among `blocks`. */
  families: RowFamily[];
  /** Whether nothing was left out of the model. */
  isWhole: boolean;
  unfinished: ReadonlyMap<Statement, Shortfall>;
  /** The errors met in building the model, with the statement that each ended. */
  failures: ReadonlyMap<Finding, Statement>;
  /** Variables with bounds that a quick check left out of the model. */
  partlyBounded: ReadonlySet<Variable>;
  findings: Finding[];
}

const MOST_MEMBERS_AT_EACH_END = 60;
/** The families of a quick check share this many members at each end. */
const QUICK_MEMBERS = 200;

function variableOf(node: Node): Variable | undefined {
  return node.op === "select" ? variableOf(node.args[0]) : node.op === "variable" ? node.variable : undefined;
}

class Analyser {
  readonly elaborator: Elaborator;
  readonly constraints: Constraint[] = [];
  readonly blocks: Block[] = [];
  readonly families: RowFamily[] = [];
  readonly randoms: RandomSymbol[] = [];
  readonly settings: OptionSetting[] = [];
  objective?: Objective;
  readonly unfinished = new Map<Statement, Shortfall>();
  readonly failures = new Map<Finding, Statement>();
  readonly partlyBounded = new Set<Variable>();
  private objectiveAt?: Location;
  private readonly reported = new Set<string>();

  constructor(
    private readonly options: AnalysisOptions,
    private readonly membersAtEachEnd: number,
    allowance?: Allowance,
  ) {
    this.elaborator = new Elaborator(
      new WorkMeter(options.quick ?? false, options.poll, allowance),
      options.readTable,
      new Quadrature(options.rules),
      options.observe,
    );
  }

  /** An error ends its own statement and no other. */
  attempt(statement: Statement): void {
    const { elaborator } = this;
    const { meter } = elaborator;
    elaborator.reset();
    try {
      meter.runStatement(() => this.elaborate(statement));
      if (!meter.hasSketch) return;
      this.unfinished.set(statement, "sketched");
      if (statement.kind === "param") elaborator.markSketched(statement.name);
    } catch (error) {
      const isUncertain = meter.hasSketch && error instanceof InputError && !CERTAIN_CODES.has(error.finding.code);
      if (error instanceof Skipped || isUncertain) return void this.unfinished.set(statement, "skipped");
      this.unfinished.set(statement, "failed");
      if (!(error instanceof InputError)) throw error;
      const { finding } = error;
      if (statement.kind === "constraint") finding.constraints = [constraintName(statement)];
      // A fault inside a `def` shows at every use.
      const key = `${finding.line}:${finding.column}:${finding.code}`;
      if (!this.reported.has(key)) this.failures.set(finding, statement);
      this.reported.add(key);
    }
  }

  private elaborate(statement: Statement): void {
    const { elaborator } = this;
    switch (statement.kind) {
      case "param":
        return elaborator.bind(
          statement.name,
          this.overridden(statement) ??
            (statement.binders.length > 2 ? parameterFamily : parameterValue)(statement, elaborator),
        );
      case "def":
        elaborator.define(statement);
        if (statement.parameters.length === 0) elaborator.value(statement.name);
        return;
      case "set":
        return elaborator.bind(statement.name, elaborator.set(statement.value));
      case "var":
      case "recourse":
        for (const constraint of declareVariables(statement, elaborator))
          this.add(constraint, [...constraint.members()]);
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
    if (statement.binders.length > 2)
      throw new InputError(
        "usage",
        `${quoted(name.text)} has three indices, so no value can be given for it. Set the parameters that it is made from.`,
        at,
      );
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
    if (this.elaborator.meter.hasSketch) return;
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
    const { meter } = this.elaborator;
    const constraint: Constraint = {
      name: constraintName(statement),
      at: statement.at,
      origin: "statement",
      isFamily: true,
      members,
    };
    const family = !meter.quick && !this.options.observe && scannedFamily(constraint, statement, this.elaborator);
    if (family) {
      this.families.push(family);
      return this.add(constraint, []);
    }
    const [seen, isAll] = meter.quick ? this.firstOf(members()) : [[...members()], true];
    if (!isAll) {
      seen.push(...this.firstOf(members(true))[0]);
      this.unfinished.set(statement, "sampled");
      this.noteMissingBounds(seen);
    }
    const isFamily = seen.length !== 1 || Object.keys(seen[0].indices).length > 0;
    this.add({ ...constraint, isFamily }, seen);
  }

  /** The members that a quick check has time for, and whether those are all. */
  private firstOf(members: Iterable<Member>): [Member[], boolean] {
    const { meter } = this.elaborator;
    const [seen, limit]: [Member[], number] = [[], meter.spent + meter.loopShare / 2];
    for (const member of members) {
      seen.push(member);
      const isEnough = seen.length + 1 > this.membersAtEachEnd || meter.spent > limit;
      if (isEnough && Object.keys(member.indices).length > 0) return [seen, false];
    }
    return [seen, true];
  }

  private noteMissingBounds(members: readonly Member[]): void {
    for (const { sides } of members.flatMap(({ requirements }) => requirements)) {
      const variable =
        sides?.some(({ degree }) => degree === Degree.free) && (variableOf(sides[0]) ?? variableOf(sides[1]));
      if (variable) this.partlyBounded.add(variable);
    }
  }

  private add(constraint: Constraint, members: readonly Member[]): void {
    if (this.elaborator.meter.hasSketch) return this.noteMissingBounds(members);
    this.constraints.push(constraint);
    for (const member of members) for (const block of blocksOf(constraint, member)) this.blocks.push(block);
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
export function analyse(text: string, options: AnalysisOptions, allowance?: Allowance): Analysis {
  const tree = parse(text);
  const resolution = resolveNames(tree.statements);
  const families = tree.statements.filter((statement) => "clauses" in statement && statement.clauses.length > 0);
  const analyser = new Analyser(
    options,
    Math.min(MOST_MEMBERS_AT_EACH_END, QUICK_MEMBERS / families.length),
    allowance,
  );
  for (const statement of tree.statements) if (!resolution.faulty.has(statement)) analyser.attempt(statement);
  const { elaborator, randoms, objective, constraints, settings, blocks, unfinished, failures, partlyBounded } =
    analyser;
  const findings = [
    ...unknownParameters(resolution, options.params),
    ...tree.findings,
    ...resolution.findings,
    ...failures.keys(),
  ];
  const model = { variables: elaborator.variables, randoms, objective, constraints, options: settings };
  return {
    tree,
    resolution,
    elaborator,
    model,
    blocks,
    families: analyser.families,
    unfinished,
    failures,
    partlyBounded,
    isWhole: unfinished.size === 0 && !findings.some(({ severity }) => severity === "error"),
    findings: findings.sort((a, b) => a.line - b.line || a.column - b.column),
  };
}
