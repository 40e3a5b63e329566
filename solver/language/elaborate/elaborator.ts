import type { Location } from "../../base/finding";
import { InputError, locationOf } from "../../base/input-error";
import { LIMITS } from "../../base/limits";
import { counted, quoted } from "../../base/wording";
import type { Table } from "../../formats/table";
import * as build from "../../model/build";
import { conditionNodes, sizeOf, type Variable } from "../../model/graph";
import { unknownCount } from "../../model/model";
import type { Quadrature } from "../../model/quadrature/quadrature";
import { Skipped } from "../../model/work";
import { callBuiltin, constantBuiltin } from "../builtins/call";
import { compileScalar, type CompiledScalar } from "../compile/scalar";
import type { Expression, ExpressionOf, Name, Statement, StatementOf } from "../syntax/tree";
import * as arithmetic from "./arithmetic";
import { bracketsValue } from "./array-literals";
import { compared, joined, negation, testComparison, variableInCondition } from "./conditions";
import type { Context, Step, Truth, VariableSpec } from "./context";
import { isFamily, type Family, type Meaning } from "./family";
import { indexed } from "./indexing";
import { bracesSet, intervalSet, isSet, membersOf, rangeSet, unionSet, type SetValue } from "./sets";
import { checkedNumber, combineParts, hasVariable, partsOf, shapeOf, type Value } from "./value";
import type { WorkMeter } from "./work-meter";

const BINARY = {
  "*": arithmetic.multiply,
  "/": arithmetic.divide,
  "^": arithmetic.power,
  ".*": arithmetic.timesEntrywise,
  "./": arithmetic.divideEntrywise,
  ".^": arithmetic.powerEntrywise,
};
const MOST_REMEMBERED_CALLS = 100_000;

/** Turns expressions into values: constants are computed, and the rest becomes nodes of the model's graph. */
export class Elaborator implements Context {
  readonly variables: Variable[] = [];
  readonly steps: Step[] = [];
  readonly unprovedExtrema = new Set<Location>();

  /** By declaration. Nothing is recursive, so one slot a name is enough. Empty where the declaration failed. */
  private readonly meanings: (Meaning | undefined)[] = [];
  private readonly definitions = new Set<Statement>();
  private readonly calls = new Map<string, Value>();
  /** The slots of the names whose values are sketches. */
  private readonly sketched = new Set<number>();
  private depth = 0;

  constructor(
    readonly meter: WorkMeter,
    readonly readTable: (path: string, at: Location) => Table,
    readonly quadrature: Quadrature,
    private readonly observe?: (expression: Expression, value: Value) => void,
  ) {}

  bind(name: Name, meaning: Meaning): void {
    if (name.declaration) this.meanings[name.declaration.slot] = meaning;
  }

  markSketched({ declaration }: Name): void {
    if (declaration) this.sketched.add(declaration.slot);
  }

  meaningOf(name: Name): Meaning | undefined {
    return name.declaration && this.meanings[name.declaration.slot];
  }

  define(definition: StatementOf<"def">): void {
    this.definitions.add(definition);
  }

  isDefined(definition: Statement): boolean {
    return this.definitions.has(definition);
  }

  family(expression: Expression): Family | undefined {
    if (expression.kind !== "name" || expression.declaration?.kind !== "param") return undefined;
    const meaning = this.meaning(expression);
    return isFamily(meaning) ? meaning : undefined;
  }

  compiled(expression: Expression, indices: readonly Name[], width: number): CompiledScalar | undefined {
    // An observer wants to see every part, and only the interpreter knows when the nesting gets too deep.
    if (this.observe || this.meter.quick || this.depth > LIMITS.nesting) return undefined;
    return compileScalar(expression, indices, width, this);
  }

  /** Call before each statement: an error leaves the count of nesting where it was. */
  reset(): void {
    this.depth = 0;
  }

  addVariable(spec: VariableSpec): Variable {
    const count = spec.symmetric ? (spec.rows * (spec.rows + 1)) / 2 : sizeOf(spec);
    const variable = { offset: unknownCount(this.variables), count, ...spec };
    if (variable.offset + count > LIMITS.variables) {
      throw new InputError(
        "limit",
        `This brings the problem to ${(variable.offset + count).toLocaleString("en")} unknowns; the limit is ${LIMITS.variables.toLocaleString("en")}.`,
        spec.at,
      );
    }
    this.variables.push(variable);
    return variable;
  }

  value(expression: Expression): Value {
    const value = this.workedOut(expression);
    this.observe?.(expression, value);
    return value;
  }

  private workedOut(expression: Expression): Value {
    if (expression.kind === "number") return expression.value;
    if (expression.kind === "name") return this.named(expression);
    if (++this.depth > 3 * LIMITS.nesting) {
      throw new InputError(
        "limit",
        "With its definitions written out, this is nested too deep. Use `param` or variables for the steps between.",
        expression.at,
      );
    }
    this.meter.spend(1, expression.at);
    const value = this.compound(expression);
    this.depth--;
    return value;
  }

  test(expression: Expression, withVariables = false): Truth {
    const truth = this.truthOf(expression, withVariables);
    // With the real numbers it might be decided, and guard a subscript.
    if (this.meter.hasSketch && typeof truth !== "boolean" && conditionNodes(truth).some((node) => node.perScenario))
      throw new Skipped();
    return truth;
  }

  private truthOf(expression: Expression, withVariables: boolean): Truth {
    switch (expression.kind) {
      case "group":
        return this.test(expression.inner, withVariables);
      case "compare":
        return testComparison(expression, withVariables, this);
      case "not":
        return negation(this.test(expression.operand, withVariables));
      case "and":
      case "or": {
        // Stopping early lets the first part guard a subscript in the second.
        const truths: Truth[] = [];
        for (const operand of expression.operands) {
          truths.push(this.test(operand, withVariables));
          if (truths.at(-1) === (expression.kind === "or")) break;
        }
        return joined(expression.kind, truths);
      }
    }
    const value = this.value(expression);
    const [node] = partsOf(value);
    const isTruthValue =
      node?.op === "choice" && node.args.every((arg, k) => build.isConstant(arg) && arg.data.join() === String(1 - k));
    if (isTruthValue) return node.condition;
    if (hasVariable(value)) throw variableInCondition(expression.at);
    return compared(value, "!=", 0, expression.at);
  }

  set(expression: Expression): SetValue {
    switch (expression.kind) {
      case "group":
        return this.set(expression.inner);
      case "range":
        return rangeSet(expression, this);
      case "braces":
        return bracesSet(expression, this);
      case "brackets":
        return intervalSet(expression, this);
      case "union":
        return unionSet(expression, this);
      case "if": {
        const truth = this.test(expression.test);
        if (typeof truth === "boolean") return this.set(truth ? expression.then : expression.otherwise);
        break;
      }
      case "name": {
        const meaning = expression.declaration && expression.declaration.kind !== "def" ? this.meaning(expression) : 0;
        if (isSet(meaning)) return meaning;
      }
    }
    throw new InputError(
      "set",
      "Expected a set: `1..n`, `{1, 4, 9}`, an interval `[a, b]`, or a name declared with `set`.",
      expression.at,
    );
  }

  private meaning(name: Name): Meaning {
    const meaning = this.meaningOf(name);
    if (meaning === undefined) throw new Skipped();
    if (typeof meaning !== "number" && this.sketched.has(name.declaration?.slot ?? -1)) this.meter.hasSketch = true;
    return meaning;
  }

  private named(name: Name): Value {
    if (!name.declaration) return constantBuiltin(name);
    if (name.declaration.kind === "def") return this.called(name, [], name.at);
    const meaning = this.meaning(name);
    if (isFamily(meaning)) {
      const message = `${quoted(name.text)} is a family of matrices, which takes three subscripts, as in ${quoted(`${name.text}[k, :, :]`)}.`;
      throw new InputError("index", message, name.at);
    }
    return isSet(meaning) ? this.setAsVector(meaning, name) : meaning;
  }

  private setAsVector(set: SetValue, expression: Expression): Value {
    if (set.set === "continuum")
      throw new InputError(
        "set",
        "This is a set, where a value is needed. Write `for t in …` and use `t`.",
        expression.at,
      );
    const shape = { rows: set.count, cols: 1 };
    build.checkArraySize(shape, expression.at);
    return arithmetic.arrayOf(membersOf(set, expression, this), shape, expression.at);
  }

  private compound(expression: Exclude<Expression, { kind: "number" | "name" }>): Value {
    const { at } = expression;
    switch (expression.kind) {
      case "group":
        return this.value(expression.inner);
      case "sum":
        return this.sum(expression);
      case "binary":
        return this.binary(expression);
      case "negate":
        return arithmetic.negate(this.operand(expression.operand), at);
      case "transpose":
        return arithmetic.adjoint(this.operand(expression.operand), at);
      case "index":
        return indexed(expression, this);
      case "call":
        return expression.callee.declaration
          ? this.called(expression.callee, expression.args, at)
          : callBuiltin(expression, this);
      case "brackets":
        return bracketsValue(expression, this);
      case "if":
        return this.chosen(
          this.test(expression.test),
          () => this.value(expression.then),
          () => this.value(expression.otherwise),
          at,
        );
      case "compare":
      case "not":
      case "and":
      case "or":
        return this.chosen(
          this.test(expression),
          () => 1,
          () => 0,
          at,
        );
      case "range":
      case "braces":
      case "union":
        return this.setAsVector(this.set(expression), expression);
      case "string":
        throw new InputError(
          "value",
          'Text is no value here. It serves in `read("a.csv")`, `norm(M, "fro")` and options.',
          at,
        );
      default:
        throw new InputError(
          "syntax",
          "A `for` part belongs inside `sum`, `prod`, `max`, `min`, `integral` or `[…]`, or at the end of a constraint.",
          at,
        );
    }
  }

  /** A value all of whose entries are about to be read. */
  private operand(expression: Expression): Value {
    const value = this.value(expression);
    if (typeof value !== "number" && build.isConstant(value.re))
      this.meter.spendOnEntries(sizeOf(value.re), expression.at);
    return value;
  }

  private sum({ terms, signs, at }: ExpressionOf<"sum">): Value {
    const values = new Array<Value>(terms.length);
    for (let k = 0; k < terms.length; k++) values[k] = this.operand(terms[k]);
    return arithmetic.signedSum(values, signs, at);
  }

  private binary({ operator, left, right, at }: ExpressionOf<"binary">): Value {
    const a = this.operand(left);
    const b = this.operand(right);
    if (typeof a === "number" && typeof b === "number" && operator.text === "*") return checkedNumber(a * b, at);
    if (typeof a !== "number" && !hasVariable(a) && !hasVariable(b)) {
      const { rows, cols } = a.re;
      if (operator.text === "*" && cols === shapeOf(b).rows)
        this.meter.spendOnFlops(rows * (cols + 25) * shapeOf(b).cols, at);
      if (operator.text === "^" && typeof b === "number")
        this.meter.spendOnFlops(rows * cols * cols * Math.log2(2 + Math.abs(b)), at);
    }
    return BINARY[operator.text](a, b, at);
  }

  private chosen(truth: Truth, then: () => Value, otherwise: () => Value, at: Location): Value {
    if (typeof truth === "boolean") return truth ? then() : otherwise();
    const branches = [then(), otherwise()];
    arithmetic.checkConformable(branches, "choose between", at);
    return combineParts(branches, at, ([a, b]) => build.choice(truth, a, b, at));
  }

  private called(name: Name, args: readonly Expression[], at: Location): Value {
    const definition = name.declaration?.statement;
    if (definition?.kind !== "def") {
      this.meaning(name);
      throw new InputError(
        "not-a-function",
        `${quoted(name.text)} is not a function. Subscripts go in square brackets, and a product needs \`*\`.`,
        at,
      );
    }
    if (!this.definitions.has(definition)) throw new Skipped();
    const { parameters, body } = definition;
    if (args.length !== parameters.length) {
      const written = `${name.text}(${parameters.map(({ text }) => text).join(", ")})`;
      throw new InputError(
        "arguments",
        `${quoted(written)} takes ${counted(parameters.length, "argument")}, but has ${args.length} here.`,
        at,
      );
    }
    const values = args.map((arg) => this.value(arg));
    // Equal calls share one node, so that later stages see and compute a repeated term once.
    const key = `${name.declaration?.slot} ${values.map(identityOf).join(" ")}`;
    this.meter.spend(4, at);
    const known = this.calls.get(key);
    if (known !== undefined) return known;
    parameters.forEach((parameter, k) => this.bind(parameter, values[k]));
    try {
      const value = this.value(body);
      if (this.calls.size >= MOST_REMEMBERED_CALLS) this.calls.clear();
      const isSketch = this.meter.hasSketch && partsOf(value).some((part) => part.perScenario);
      if (!isSketch && (typeof value !== "number" || parameters.length === 0)) this.calls.set(key, value);
      return value;
    } catch (error) {
      if (error instanceof InputError && parameters.length > 0)
        (error.finding.related ??= []).push({ ...locationOf(at), message: `${quoted(name.text)} is used here.` });
      throw error;
    }
  }
}

function identityOf(value: Value): string {
  return typeof value === "number" ? String(value) : `#${value.re.id}:${value.im?.id}:${value.origin?.join()}`;
}
