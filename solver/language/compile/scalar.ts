// Compiles a scalar expression of indices and constants into steps that each run over a batch of index values.
import { LIMITS } from "../../base/limits";
import { isConstant } from "../../model/build";
import { BUILTINS } from "../builtins/registry";
import { isFamily, type Meaning } from "../elaborate/family";
import { isSet } from "../elaborate/sets";
import type { Value } from "../elaborate/value";
import { ungrouped, type Declaration, type Expression, type ExpressionOf, type Name } from "../syntax/tree";
import * as lanes from "./lanes";
import type { Lane, Step } from "./lanes";

export interface CompiledScalar {
  /** One lane for each index, which the caller fills before a run. */
  readonly inputs: readonly Lane[];
  /** How many steps a case takes. */
  readonly steps: number;
  /**
   * The values of the first `count` cases, valid until the next run. Each is the interpreter's own, bit for bit, with
   * a condition as 1 or 0. NaN stands for a case that the interpreter must work out, mostly to report its error.
   */
  run(count: number): Lane;
}

/** What the other names mean. They are read once, so compile again when one of them changes. */
export interface Surroundings {
  meaningOf(name: Name): Meaning | undefined;
  isDefined(definition: Declaration["statement"]): boolean;
}

/** The indices, and the arguments of the `def` at hand. An argument may name an array. */
export type Scope = ReadonlyMap<Declaration | undefined, Lane | Meaning>;

/** Definitions that call one another can double the work at each level. */
const MOST_PARTS = 2000;
const PRODUCTS = {
  "*": lanes.multiply,
  ".*": lanes.multiply,
  "/": lanes.divide,
  "./": lanes.divide,
  "^": lanes.power,
  ".^": lanes.power,
};
const COMPARISONS = new Map([
  ["<", lanes.comparison(1, 0, 0)],
  ["<=", lanes.comparison(1, 1, 0)],
  ["==", lanes.comparison(0, 1, 0)],
  ["!=", lanes.comparison(1, 0, 1)],
  [">=", lanes.comparison(0, 1, 1)],
  [">", lanes.comparison(0, 0, 1)],
]);
const SECOND = lanes.applying((_, b) => b);

class Unsupported extends Error {}
/** Made once, since taking a stack trace costs more than compiling. */
export const UNSUPPORTED = new Unsupported();

export function unsupported(): never {
  throw UNSUPPORTED;
}

function realData(value: Value): Float64Array {
  if (typeof value === "number") return Float64Array.of(value);
  return !value.im && isConstant(value.re) ? value.re.data : unsupported();
}

export class Compiler {
  readonly program: { step: Step; out: Lane; a: Lane; b: Lane; c: Lane }[] = [];
  private readonly constants = new Set<Lane>();
  private readonly numbers = new Map<number, Lane>();
  private parts = 0;
  private depth = 0;

  constructor(
    private readonly width: number,
    private readonly surroundings: Surroundings,
  ) {}

  lane(expression: Expression, scope: Scope): Lane {
    if (++this.parts > MOST_PARTS || ++this.depth > LIMITS.nesting) unsupported();
    const lane = this.compiled(expression, scope);
    this.depth--;
    return lane;
  }

  private compiled(expression: Expression, scope: Scope): Lane {
    const of = (part: Expression): Lane => this.lane(part, scope);
    switch (expression.kind) {
      case "number":
        return this.constant(expression.value);
      case "name":
        return this.named(expression, scope);
      case "group":
        return of(expression.inner);
      case "negate":
        return this.emit(lanes.subtract, this.constant(0), of(expression.operand));
      case "sum":
        return expression.terms
          .map(of)
          .reduce((total, term, k) => this.emit(expression.signs[k] > 0 ? lanes.add : lanes.subtract, total, term));
      case "binary":
        return this.emit(PRODUCTS[expression.operator.text], of(expression.left), of(expression.right));
      case "if":
        return this.emit(lanes.choose, of(expression.test), of(expression.then), of(expression.otherwise));
      case "not":
        return this.emit(lanes.choose, of(expression.operand), this.constant(0), this.constant(1));
      case "and":
      case "or":
        return this.joined(expression.kind, expression.operands.map(of));
      case "compare": {
        const sides = expression.operands.map(of);
        const truths = expression.relations.map(({ text }, k) =>
          this.emit(COMPARISONS.get(text) ?? unsupported(), sides[k], sides[k + 1]),
        );
        return truths.length === 1 ? truths[0] : this.joined("and", truths);
      }
      case "index":
        return this.entry(expression, scope);
      case "call":
        return expression.callee.declaration
          ? this.inlined(expression.callee, expression.args, scope)
          : this.builtin(expression, scope);
      default:
        return unsupported();
    }
  }

  constant(value: number): Lane {
    const isShared = !Object.is(value, -0);
    const lane = (isShared && this.numbers.get(value)) || new Float64Array(this.width).fill(value);
    if (isShared) this.numbers.set(value, lane);
    this.constants.add(lane);
    return lane;
  }

  /** The number in a lane that is the same in all cases, and else NaN. */
  valueOf(lane: Lane): number {
    return this.constants.has(lane) ? lane[0] : NaN;
  }

  /** As `lane`, but undefined for an expression that it cannot take. */
  attempt(expression: Expression, scope: Scope): Lane | undefined {
    const { length } = this.program;
    this.parts = this.depth = 0;
    try {
      return this.lane(expression, scope);
    } catch (error) {
      if (error !== UNSUPPORTED) throw error;
      this.program.length = length;
      return undefined;
    }
  }

  /** Runs the steps that these lanes need. */
  runnerOf(outputs: readonly Lane[]): (count: number) => void {
    const needed = new Set(outputs);
    for (const { out, a, b, c } of this.program.toReversed()) if (needed.has(out)) needed.add(a).add(b).add(c);
    const program = this.program.filter(({ out }) => needed.has(out));
    return (count) => {
      for (const { step, out, a, b, c } of program) step(count, out, a, b, c);
    };
  }

  emit(step: Step, a: Lane, b = a, c = a): Lane {
    if ([a, b, c].every((lane) => this.constants.has(lane))) {
      const folded = new Float64Array(1);
      step(1, folded, a, b, c);
      return this.constant(folded[0]);
    }
    const out = new Float64Array(this.width);
    this.program.push({ step, out, a, b, c });
    return out;
  }

  /** A part that decides the whole hides the faults of those after it. */
  private joined(kind: "and" | "or", parts: readonly Lane[]): Lane {
    const [no, yes] = [this.constant(0), this.constant(1)];
    return kind === "and"
      ? parts.reduceRight((rest, part) => this.emit(lanes.choose, part, rest, no), yes)
      : parts.reduceRight((rest, part) => this.emit(lanes.choose, part, yes, rest), no);
  }

  meaning(name: Name, scope: Scope): Lane | Meaning | undefined {
    return scope.get(name.declaration) ?? this.surroundings.meaningOf(name);
  }

  private named(name: Name, scope: Scope): Lane {
    if (name.declaration?.kind === "def") return this.inlined(name, [], scope);
    const meaning = name.declaration ? this.meaning(name, scope) : BUILTINS.get(name.text)?.constant?.(name.at);
    if (typeof meaning === "number") return this.constant(meaning);
    return meaning instanceof Float64Array ? meaning : unsupported();
  }

  private inlined({ declaration }: Name, args: readonly Expression[], scope: Scope): Lane {
    const definition = declaration?.kind === "def" ? declaration.statement : undefined;
    if (definition?.kind !== "def" || !this.surroundings.isDefined(definition)) return unsupported();
    if (args.length !== definition.parameters.length) return unsupported();
    const values = args.map((arg) => {
      const meaning = arg.kind === "name" ? this.meaning(arg, scope) : undefined;
      return typeof meaning === "object" && "re" in meaning ? meaning : this.lane(arg, scope);
    });
    const inner = new Map(definition.parameters.map((parameter, k) => [parameter.declaration, values[k]]));
    let result = this.lane(definition.body, inner);
    // A fault in an argument counts even where the body does not use it.
    for (const [k, value] of values.entries())
      if (value instanceof Float64Array && !this.isPlain(args[k])) result = this.emit(SECOND, value, result);
    return result;
  }

  private isPlain(expression: Expression): boolean {
    return expression.kind === "number" || (expression.kind === "name" && expression.declaration?.kind !== "def");
  }

  private builtin({ callee, args }: ExpressionOf<"call">, scope: Scope): Lane {
    const of = (part: Expression): Lane => this.lane(part, scope);
    if (callee.text === "max" || callee.text === "min") {
      const [first] = args;
      const items = args.length === 1 && first.kind === "brackets" && first.rows.length === 1 ? first.rows[0] : args;
      const step = callee.text === "max" ? lanes.larger : lanes.smaller;
      return items.length < 2 ? unsupported() : items.map(of).reduce((best, item) => this.emit(step, best, item));
    }
    const record = BUILTINS.get(callee.text);
    if (!record?.onNumbers || args.length !== record.forms[0].length) return unsupported();
    const [a, b] = args.map(of);
    return this.emit(callee.text === "mod" ? lanes.remainder : lanes.applying(record.onNumbers), a, b);
  }

  private entry({ target, subscripts }: ExpressionOf<"index">, scope: Scope): Lane {
    const name = ungrouped(target);
    const array = name.kind === "name" ? this.meaning(name, scope) : undefined;
    if (typeof array !== "object" || array instanceof Float64Array || isSet(array)) return unsupported();
    const place = (k: number, first: number, length: number): Lane =>
      this.emit(lanes.placing(first, length), this.lane(subscripts[k], scope));
    if (isFamily(array)) {
      if (subscripts.length !== 3 || name !== target) return unsupported();
      const [a, b, c] = array.axes.map(({ first, length }, k) => place(k, first, length));
      return this.emit(lanes.lookingUp(array.matrices.map(realData), array.axes[2].length), a, b, c);
    }
    const [{ rows, cols }, [down, across] = [1, 1]] = [array.re, array.origin];
    const [step, zero] = [lanes.lookingUp([realData(array)], cols), this.constant(0)];
    if (subscripts.length === 2) return this.emit(step, zero, place(0, down, rows), place(1, across, cols));
    if (subscripts.length > 2 || (rows !== 1 && cols !== 1)) return unsupported();
    return this.emit(step, zero, zero, cols === 1 ? place(0, down, rows) : place(0, across, cols));
  }
}

/** A run takes up to `width` cases. Undefined if the expression holds anything but real constants and those indices. */
export function compileScalar(
  expression: Expression,
  indices: readonly Name[],
  width: number,
  surroundings: Surroundings,
): CompiledScalar | undefined {
  const compiler = new Compiler(width, surroundings);
  const inputs = indices.map(() => new Float64Array(width));
  const result = compiler.attempt(expression, new Map(indices.map(({ declaration }, k) => [declaration, inputs[k]])));
  if (!result) return undefined;
  const compute = compiler.runnerOf([result]);
  const run = (count: number): Lane => {
    compute(count);
    return result;
  };
  return { inputs, steps: compiler.program.length, run };
}
