// One entry of an affine expression in matrix variables, as Σ <A, X> + a'u + b with each A in its own structure.
import { triangleEntry } from "../../linalg/affine-rows";
import type { Factor, StructuredMatrix } from "../../linalg/pencil/pencil";
import { sparseFromDense } from "../../linalg/sparse";
import { Evaluator } from "../../model/evaluate";
import { Degree, columnOf, sizeOf, sourceOf, spreadEntry, type Node, type Variable } from "../../model/graph";
import { MatrixSum, structuredConstant, uniformMatrix } from "./matrix-sum";

export interface Functional {
  constant: number;
  /** By the column of the instance. */
  readonly scalars: Map<number, number>;
  /** By the position of the matrix variable. */
  readonly matrices: Map<number, MatrixSum>;
}

/** A product of two vectors with this many entries at most is written out. */
const MOST_WRITTEN_OUT = 16;

export class FunctionalMaker {
  private readonly data = new Evaluator(new Float64Array(0));
  private readonly constants = new Map<Node, StructuredMatrix>();
  private current!: Functional;

  /** `variables` rise by their offsets. Shared nodes are followed each time, so `budget` limits the steps. */
  constructor(
    private readonly variables: readonly Variable[],
    private budget: number,
  ) {}

  /** Undefined once the budget is spent. */
  of(node: Node | undefined, entry: number, weight: number): Functional | undefined {
    this.current = { constant: 0, scalars: new Map(), matrices: new Map() };
    if (node) this.push(node, entry, weight);
    return this.budget < 0 ? undefined : this.current;
  }

  private sumFor(position: number): MatrixSum {
    const { matrices } = this.current;
    let sum = matrices.get(position);
    if (!sum) matrices.set(position, (sum = new MatrixSum(this.variables[position].rows)));
    return sum;
  }

  /** The sum that belongs to a node, if the node is one of the matrix variables. */
  private sumOfNode(node: Node): MatrixSum | undefined {
    const position = node.op === "variable" ? this.variables.indexOf(node.variable) : -1;
    return position < 0 ? undefined : this.sumFor(position);
  }

  private pushColumn(column: number, weight: number): void {
    const { variables, current } = this;
    let [position, end] = [0, variables.length];
    while (end - position > 1) {
      const middle = (position + end) >> 1;
      if (variables[middle].offset <= column) position = middle;
      else end = middle;
    }
    const place = column - variables[position].offset;
    if (place < 0 || place >= variables[position].count)
      return void current.scalars.set(column, (current.scalars.get(column) ?? 0) + weight);
    const [i, j] = triangleEntry(place);
    this.sumFor(position).addEntry(i, j, i === j ? weight : weight / 2);
  }

  private push(node: Node, entry: number, weight: number): void {
    if (weight === 0 || --this.budget < 0) return;
    if (node.degree === Degree.free) return void (this.current.constant += weight * this.data.value(node)[entry]);
    const { args } = node;
    switch (node.op) {
      case "variable":
        return this.pushColumn(columnOf(node.variable, entry), weight);
      case "sum":
        return args.forEach((arg, k) => this.push(arg, spreadEntry(arg, entry), weight * node.signs[k]));
      case "total":
        return this.pushAll(args[0], weight);
      case "transpose":
      case "select":
      case "blocks": {
        const source = sourceOf(node, entry);
        return source && this.push(source[0], source[1], weight);
      }
      case "matmul":
        return this.pushProduct(args[0], args[1], Math.floor(entry / node.cols), entry % node.cols, weight);
      case "affine": {
        const slot = node.map.slotOf(entry);
        if (slot < 0) return;
        const { constant, start, column, value } = node.map.data;
        this.current.constant += weight * constant[slot];
        this.budget += start[slot + 1] - start[slot];
        for (let p = start[slot]; p < start[slot + 1]; p++) this.push(args[0], column[p], weight * value[p]);
        return;
      }
      case "binary": {
        const [factor, rest] = args[1].degree === Degree.free ? [args[1], args[0]] : args;
        const value = this.data.value(factor)[spreadEntry(factor, entry)];
        return this.push(rest, spreadEntry(rest, entry), node.fn === "divide" ? weight / value : weight * value);
      }
      default:
        this.budget = -1;
    }
  }

  /** The sum of all entries. */
  private pushAll(node: Node, weight: number): void {
    const size = sizeOf(node);
    if (--this.budget < 0) return;
    const whole = this.sumOfNode(node);
    if (whole) return whole.add(weight, uniformMatrix(node.rows, 1));
    if (node.degree === Degree.free)
      return void (this.current.constant += weight * this.data.value(node).reduce((sum, entry) => sum + entry, 0));
    if (node.op === "transpose") return this.pushAll(node.args[0], weight);
    if (node.op === "sum")
      return node.args.forEach((arg, k) => this.pushAll(arg, (weight * node.signs[k] * size) / sizeOf(arg)));
    if (node.op !== "binary" || node.fn !== "times") {
      for (let entry = 0; entry < size && this.budget >= 0; entry++) this.push(node, entry, weight);
      return;
    }
    const [factor, rest] = node.args[1].degree === Degree.free ? [node.args[1], node.args[0]] : node.args;
    const values = this.data.value(factor);
    if (values.length === 1) return this.pushAll(rest, weight * values[0]);
    const sum = sizeOf(rest) === size ? this.sumOfNode(rest) : undefined;
    if (sum) {
      const matrix = this.constants.get(factor) ?? structuredConstant(values, rest.rows, "mean");
      this.constants.set(factor, matrix);
      return sum.add(weight, matrix);
    }
    for (let entry = 0; entry < size; entry++) this.push(rest, spreadEntry(rest, entry), weight * values[entry]);
  }

  /** Entry (row, col) of a b. That of L X R is <X, l r'> for a row l and a column r. */
  private pushProduct(a: Node, b: Node, row: number, col: number, weight: number): void {
    const isLeftKnown = a.degree === Degree.free;
    const inner = isLeftKnown ? b : a;
    const [left, middle, right] = isLeftKnown ? [a, ...inner.args] : [...inner.args, b];
    const sum = inner.op === "matmul" ? this.sumOfNode(middle) : undefined;
    if (sum) {
      const n = middle.rows;
      const [ofLeft, ofRight] = [this.data.value(left), this.data.value(right)];
      this.budget -= n / 16;
      const column = new Float64Array(n).map((_, k) => ofRight[k * right.cols + col]);
      return addPair(sum, weight, ofLeft.subarray(row * n, (row + 1) * n), column);
    }
    const values = this.data.value(isLeftKnown ? a : b);
    this.budget -= a.cols / 16;
    for (let k = 0; k < a.cols && this.budget >= 0; k++) {
      const [i, j] = [row * a.cols + k, k * b.cols + col];
      this.push(inner, isLeftKnown ? j : i, weight * values[isLeftKnown ? i : j]);
    }
  }
}

function addPair(sum: MatrixSum, weight: number, l: Float64Array, r: Float64Array): void {
  const [first, second] = [l, r].map((vector) => sparseFromDense(vector, 1, vector.length));
  if (first.value.length * second.value.length <= MOST_WRITTEN_OUT) {
    for (const i of first.column)
      for (const j of second.column)
        sum.addEntry(Math.max(i, j), Math.min(i, j), (weight * l[i] * r[j]) / (i === j ? 1 : 2));
    return;
  }
  const factorOf = (full: Float64Array, { start, column, value }: typeof first): Factor =>
    2 * value.length > full.length ? { rank: 1, value: full } : { rank: 1, value, start, index: column };
  const left = factorOf(l, first);
  const right = l.every((entry, k) => entry === r[k]) ? left : factorOf(r, second);
  sum.add(weight, { lowRank: [{ weight: 1, left, right }] });
}
