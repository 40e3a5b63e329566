// Expressions that are affine in the variables, with coefficients and columns that are formulas in the indices.
import { isConstant } from "../../model/build";
import { sizeOf, type Shape } from "../../model/graph";
import { BUILTINS } from "../builtins/registry";
import * as lanes from "../compile/lanes";
import type { Lane } from "../compile/lanes";
import { UNSUPPORTED, unsupported, type Compiler, type Scope, type Surroundings } from "../compile/scalar";
import type { Context } from "../elaborate/context";
import type { Meaning } from "../elaborate/family";
import { isSetExpression } from "../elaborate/indexing";
import { memberAt, type FiniteSet } from "../elaborate/sets";
import type { Tensor } from "../elaborate/value";
import { ungrouped, type Clause, type Expression, type ExpressionOf, type Name } from "../syntax/tree";
import { mentionsIndex } from "./walk";

export interface Term {
  readonly weight: Lane;
  readonly column: Lane;
}

/** A fault in a member shows as NaN in one of its lanes. */
export interface Affine {
  readonly constant: Lane;
  readonly terms: readonly Term[];
}

interface Grid extends Shape {
  readonly cells: readonly Affine[];
}

/** The entries of an array, and the terms of a sum, are each compiled apart. */
const MOST_CELLS = 2500;
const MOST_STEPS = 20_000;
const MOST_PARTS = 50_000;
const MOST_DEPTH = 100;
const LESS = lanes.comparison(1, 0, 0);
const SQUARE_ROOT = lanes.applying(Math.sqrt);

function single(cell: Affine): Grid {
  return { rows: 1, cols: 1, cells: [cell] };
}

function gridOf({ rows, cols }: Shape, cellAt: (row: number, col: number) => Affine): Grid {
  if (rows * cols > MOST_CELLS || rows * cols === 0) unsupported();
  return { rows, cols, cells: Array.from({ length: rows * cols }, (_, k) => cellAt(Math.floor(k / cols), k % cols)) };
}

function entrywise(grids: readonly Grid[], combine: (cells: Affine[]) => Affine): Grid {
  const shape = grids.find((grid) => sizeOf(grid) > 1) ?? grids[0];
  if (grids.some((grid) => sizeOf(grid) > 1 && (grid.rows !== shape.rows || grid.cols !== shape.cols))) unsupported();
  return gridOf(shape, (i, j) => combine(grids.map(({ cells }) => cells[cells.length > 1 ? i * shape.cols + j : 0])));
}

function scalarOf({ cells }: Grid): Affine {
  return cells.length === 1 ? cells[0] : unsupported();
}

function dataOf({ constant, terms }: Affine): Lane {
  return terms.length === 0 ? constant : unsupported();
}

export class AffineCompiler {
  /** The lengths of the sums whose range differs among the members. None may exceed `reach`. */
  readonly lengths: Lane[] = [];
  private readonly zero: Lane;
  private readonly one: Lane;
  /** The arguments of a `def` that the scalar compiler cannot take, by the empty set that stands for each in a scope. */
  private readonly arguments = new Map<unknown, Grid>();
  private parts = 0;
  private depth = 0;

  constructor(
    private readonly compiler: Compiler,
    private readonly context: Context & Surroundings,
    private readonly reach: number,
  ) {
    [this.zero, this.one] = [compiler.constant(0), compiler.constant(1)];
  }

  /** Throws UNSUPPORTED unless the expression is a real scalar and affine. */
  scalar(expression: Expression, scope: Scope): Affine {
    return scalarOf(this.grid(expression, scope));
  }

  private grid(expression: Expression, scope: Scope): Grid {
    if (++this.parts > MOST_PARTS || ++this.depth > MOST_DEPTH || this.compiler.program.length > MOST_STEPS)
      unsupported();
    const constant = this.compiler.attempt(expression, scope);
    const grid = constant ? single({ constant, terms: [] }) : this.compound(expression, scope);
    this.depth--;
    return grid;
  }

  private compound(expression: Expression, scope: Scope): Grid {
    const of = (part: Expression): Grid => this.grid(part, scope);
    switch (expression.kind) {
      case "group":
        return of(expression.inner);
      case "name":
        return this.named(expression, scope);
      case "negate":
        return entrywise([of(expression.operand)], (cells) => this.sum(cells, [-1]));
      case "sum":
        return entrywise(expression.terms.map(of), (cells) => this.sum(cells, expression.signs));
      case "transpose": {
        const { rows, cols, cells } = of(expression.operand);
        return gridOf({ rows: cols, cols: rows }, (i, j) => cells[j * cols + i]);
      }
      case "binary":
        return this.binary(expression.operator.text, of(expression.left), of(expression.right));
      case "if": {
        const test = this.compiler.attempt(expression.test, scope) ?? unsupported();
        const [then, otherwise] = [expression.then, expression.otherwise].map((branch) => scalarOf(of(branch)));
        return single(this.chosen(test, then, otherwise));
      }
      case "index":
        return this.indexed(expression, scope);
      case "call":
        return expression.callee.declaration
          ? this.inlined(expression.callee, expression.args, scope)
          : this.builtin(expression, scope);
      default:
        return unsupported();
    }
  }

  private product(a: Lane, b: Lane): Lane {
    if (this.compiler.program.length > MOST_STEPS) unsupported();
    return a === this.one ? b : b === this.one ? a : this.compiler.emit(lanes.multiply, a, b);
  }

  private sum(cells: readonly Affine[], signs?: readonly number[]): Affine {
    const { compiler, zero } = this;
    const terms: Term[] = [];
    let constant = zero;
    cells.forEach((cell, k) => {
      const isNegated = signs?.[k] === -1;
      if (cell.constant !== zero)
        constant = compiler.emit(isNegated ? lanes.subtract : lanes.add, constant, cell.constant);
      for (const { weight, column } of cell.terms)
        terms.push({ weight: isNegated ? compiler.emit(lanes.subtract, zero, weight) : weight, column });
    });
    return terms.length > MOST_CELLS ? unsupported() : { constant, terms };
  }

  /** `change` is linear, and passes a fault on. */
  private mapped({ constant, terms }: Affine, change: (lane: Lane) => Lane): Affine {
    return {
      constant: constant === this.zero && terms.length > 0 ? constant : change(constant),
      terms: terms.map(({ weight, column }) => ({ weight: change(weight), column })),
    };
  }

  private times(a: Affine, b: Affine): Affine {
    const [factor, other] = a.terms.length === 0 ? [a.constant, b] : [dataOf(b), a];
    return this.mapped(other, (lane) => this.product(factor, lane));
  }

  private chosen(test: Lane, then: Affine, otherwise: Affine): Affine {
    const either = (a: Lane, b: Lane): Lane => this.compiler.emit(lanes.choose, test, a, b);
    const { zero } = this;
    return {
      constant: either(then.constant, otherwise.constant),
      terms: Array.from({ length: Math.max(then.terms.length, otherwise.terms.length) }, (_, k) => {
        const [a, b] = [then, otherwise].map(({ terms }) => terms.at(k) ?? { weight: zero, column: zero });
        return { weight: either(a.weight, b.weight), column: either(a.column, b.column) };
      }),
    };
  }

  private binary(operator: string, left: Grid, right: Grid): Grid {
    const { compiler } = this;
    if (operator === ".*" || (operator === "*" && (sizeOf(left) === 1 || sizeOf(right) === 1)))
      return entrywise([left, right], ([a, b]) => this.times(a, b));
    if (operator === "./" || (operator === "/" && sizeOf(right) === 1))
      return entrywise([left, right], ([a, b]) =>
        this.mapped(a, (lane) => compiler.emit(lanes.divide, lane, dataOf(b))),
      );
    if (operator === ".^" || (operator === "^" && sizeOf(left) === 1 && sizeOf(right) === 1))
      return entrywise([left, right], ([a, b]) => this.data(compiler.emit(lanes.power, dataOf(a), dataOf(b))));
    if (operator !== "*" || left.cols !== right.rows) return unsupported();
    return gridOf({ rows: left.rows, cols: right.cols }, (i, j) =>
      this.sum(
        Array.from({ length: left.cols }, (_, k) =>
          this.times(left.cells[i * left.cols + k], right.cells[k * right.cols + j]),
        ),
      ),
    );
  }

  private data(constant: Lane): Affine {
    return { constant, terms: [] };
  }

  private tensorOf(expression: Expression, scope: Scope): Tensor | undefined {
    const name = ungrouped(expression);
    const meaning = name.kind === "name" ? this.compiler.meaning(name, scope) : undefined;
    return typeof meaning === "object" && "re" in meaning && !meaning.im ? meaning : undefined;
  }

  private named(name: Name, scope: Scope): Grid {
    if (name.declaration?.kind === "def") return this.inlined(name, [], scope);
    const argument = this.arguments.get(scope.get(name.declaration));
    if (argument) return argument;
    const array = this.tensorOf(name, scope) ?? unsupported();
    const [down, across] = array.origin ?? [1, 1];
    const { compiler } = this;
    return gridOf(array.re, (i, j) => this.entry(array, compiler.constant(down + i), compiler.constant(across + j)));
  }

  private entry({ re, origin = [1, 1] }: Tensor, row: Lane, col: Lane): Affine {
    const { compiler } = this;
    if (isConstant(re)) return this.data(compiler.emit(lanes.reading(re.data, re, origin), row, col));
    if (re.op !== "variable" || re.variable.role !== "decision") return unsupported();
    const column = compiler.emit(lanes.locating(re.variable, origin), row, col);
    return { constant: this.zero, terms: [{ weight: this.one, column }] };
  }

  private indexed({ target, subscripts }: ExpressionOf<"index">, scope: Scope): Grid {
    const array = this.tensorOf(target, scope) ?? unsupported();
    const [{ rows, cols }, origin = [1, 1]] = [array.re, array.origin];
    if (subscripts.length > 2 || (subscripts.length === 1 && rows !== 1 && cols !== 1)) unsupported();
    const [first, second] = subscripts.length === 2 || cols === 1 ? subscripts : [undefined, subscripts[0]];
    const [down, across] = [first, second].map((subscript, axis): Lane[] => {
      if (!subscript || subscript.kind === "all")
        return this.constantsOf({ set: "range", first: origin[axis], count: axis === 0 ? rows : cols });
      if (isSetExpression(subscript)) return this.constantsOf(this.fixedSet(subscript, scope));
      return [dataOf(this.scalar(subscript, scope))];
    });
    return gridOf({ rows: down.length, cols: across.length }, (i, j) => this.entry(array, down[i], across[j]));
  }

  private constantsOf(set: FiniteSet): Lane[] {
    if (set.count > MOST_CELLS) unsupported();
    return Array.from({ length: set.count }, (_, k) => this.compiler.constant(memberAt(set, k)));
  }

  /** A set that is the same in all members. */
  private fixedSet(written: Expression, scope: Scope): FiniteSet {
    const range = ungrouped(written);
    if (range.kind !== "range") {
      const set = mentionsIndex(range) ? unsupported() : this.context.set(range);
      return set.set === "continuum" ? unsupported() : set;
    }
    const [first, last] = [range.from, range.to].map((end) => this.compiler.valueOf(dataOf(this.scalar(end, scope))));
    if (!Number.isSafeInteger(first) || !Number.isFinite(last)) unsupported();
    return { set: "range", first, count: Math.max(0, Math.floor(last + 1e-9) - first + 1) };
  }

  private summed(body: Expression, [clause, ...rest]: readonly Clause[], scope: Scope): Affine {
    if (!clause) return this.scalar(body, scope);
    if (clause.kind === "where") {
      const test = this.compiler.attempt(clause.test, scope) ?? unsupported();
      const [nothing, known] = [this.data(this.zero), this.compiler.valueOf(test)];
      if (known === 0) return nothing;
      const inner = this.summed(body, rest, scope);
      return Number.isNaN(known) ? this.chosen(test, inner, nothing) : inner;
    }
    if (!clause.set || clause.size || clause.names.length > 1) return unsupported();
    const termAt = (value: Lane): Affine =>
      this.summed(body, rest, new Map([...scope, [clause.names[0].declaration, value]]));
    const { compiler } = this;
    const range = ungrouped(clause.set);
    const ends = range.kind === "range" ? [range.from, range.to].map((end) => dataOf(this.scalar(end, scope))) : [];
    if (!ends.some((end) => Number.isNaN(compiler.valueOf(end))))
      return this.sum(this.constantsOf(this.fixedSet(range, scope)).map(termAt));
    const length = compiler.emit(lanes.counting, ends[0], ends[1]);
    this.lengths.push(length);
    return this.sum(
      this.constantsOf({ set: "range", first: 0, count: this.reach }).map((step) =>
        this.chosen(
          compiler.emit(LESS, step, length),
          termAt(compiler.emit(lanes.add, ends[0], step)),
          this.data(this.zero),
        ),
      ),
    );
  }

  private builtin({ callee: { text }, args }: ExpressionOf<"call">, scope: Scope): Grid {
    const [first] = args;
    if (text === "sum" && args.length === 1 && first.kind === "generator")
      return single(this.summed(first.body, first.clauses, scope));
    const grids = args.map((arg) => this.grid(arg, scope));
    const [a, b = a] = grids;
    const isVector = ({ rows, cols }: Grid): boolean => rows === 1 || cols === 1;
    const inner = (): Affine => this.sum(a.cells.map((cell, k) => this.times(cell, b.cells[k])));
    if (text === "sum" && args.length === 1) return single(this.sum(a.cells));
    if (text === "dot" && args.length === 2 && sizeOf(a) === sizeOf(b) && (a.rows === b.rows || grids.every(isVector)))
      return single(inner());
    if (text === "norm" && args.length === 1 && isVector(a))
      return single(this.data(this.compiler.emit(SQUARE_ROOT, dataOf(inner()))));
    const record = BUILTINS.get(text);
    if (!record?.onNumbers || args.length !== record.forms[0].length) return unsupported();
    const step = lanes.applying(record.onNumbers);
    return entrywise(grids, ([p, q = p]) => this.data(this.compiler.emit(step, dataOf(p), dataOf(q))));
  }

  private inlined({ declaration }: Name, args: readonly Expression[], scope: Scope): Grid {
    const definition = declaration?.kind === "def" ? declaration.statement : undefined;
    if (definition?.kind !== "def" || !this.context.isDefined(definition)) throw UNSUPPORTED;
    if (args.length !== definition.parameters.length) unsupported();
    const computed: Lane[] = [];
    const values = args.map((arg): Lane | Meaning => {
      const array = this.tensorOf(arg, scope);
      if (array) return array;
      const grid = this.grid(arg, scope);
      for (const { constant, terms } of grid.cells)
        computed.push(constant, ...terms.flatMap(({ weight, column }) => [weight, column]));
      if (sizeOf(grid) === 1 && grid.cells[0].terms.length === 0) return grid.cells[0].constant;
      const standIn: Meaning = { set: "range", first: 0, count: 0 };
      this.arguments.set(standIn, grid);
      return standIn;
    });
    const inner = new Map(definition.parameters.map((parameter, k) => [parameter.declaration, values[k]]));
    // A fault in an argument counts even where the body does not use it.
    const faults = computed.map((lane) => this.data(this.product(this.zero, lane)));
    return entrywise([this.grid(definition.body, inner)], ([cell]) => this.sum([cell, ...faults]));
  }
}
