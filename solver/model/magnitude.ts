import type { Evaluator } from "./evaluate";
import { Degree, sizeOf, sourceOf, spreadEntry, type Node, type NodeOf } from "./graph";
import { BINARY_VALUE, applyOperation, entrywise } from "./operations";
import { announceEntries } from "./work";

/** What a variable's entry counts for, given its value. */
export type VariableSize = (value: number) => number;

export const VARIABLE_SIZES = {
  /** Leaves the constant terms alone. */
  none: (): number => 0,
  /** Leaves the largest coefficient or constant. */
  unit: (): number => 1,
  /** As `unit`, but a variable that lives on a small scale counts for less. */
  modest: (value: number): number => Math.min(Math.abs(value), 1),
  /** Leaves the largest term, which sets the rounding error. */
  actual: Math.abs,
} satisfies Record<string, VariableSize>;

function finiteMagnitude(value: number): number {
  return Number.isFinite(value) ? Math.abs(value) : 0;
}

export function smallerNonzero(a: number, b: number): number {
  return a > 0 && b > 0 ? Math.min(a, b) : a + b;
}

const WALKED_DEPTH = 8;

type Chooser = (a: number, b: number) => number;

function pickedProducts(
  a: Float64Array,
  b: Float64Array,
  rows: number,
  inner: number,
  cols: number,
  pick: Chooser,
): Float64Array {
  const result = new Float64Array(rows * cols);
  // Where all entries of a variable count alike, one row or column of the product stands for all.
  if (rows > 1 && a.every((size) => size === a[0])) {
    const row = pickedProducts(a.subarray(0, inner), b, 1, inner, cols, pick);
    for (let i = 0; i < rows; i++) result.set(row, i * cols);
    return result;
  }
  if (cols > 1 && b.every((size) => size === b[0])) {
    const column = pickedProducts(a, b.subarray(0, inner), rows, inner, 1, pick);
    column.forEach((size, i) => result.fill(size, i * cols, (i + 1) * cols));
    return result;
  }
  for (let i = 0; i < rows; i++) {
    for (let k = 0; k < inner; k++) {
      const left = a[i * inner + k];
      for (let j = 0; left > 0 && j < cols; j++)
        result[i * cols + j] = pick(result[i * cols + j], left * b[k * cols + j]);
    }
  }
  return result;
}

/** For each entry of an expression, the size of its largest term: the yardstick for errors in that entry. */
export class Magnitudes {
  private readonly known = new Map<Node, Float64Array>();

  constructor(
    private readonly values: Evaluator,
    private readonly variableSize: VariableSize,
    /** Chooses between two terms. */
    private readonly pick: Chooser = Math.max,
  ) {}

  of(node: Node): Float64Array {
    let magnitude = this.known.get(node);
    if (!magnitude) {
      magnitude = this.compute(node);
      if (node.reads > 1) this.known.set(node, magnitude);
    }
    return magnitude;
  }

  /** One entry of `of`. Of a product of matrices it takes one row and one column, and not n³ steps. */
  ofEntry(node: Node, entry: number): number {
    // A shared sum is remembered whole, or a chain of them would be walked once for each path.
    const isWalked = !this.known.has(node) && (node.op === "matmul" || node.reads <= 1 || node.depth <= WALKED_DEPTH);
    const [a, b] = node.args;
    const spread = (arg: Node): number => this.ofEntry(arg, spreadEntry(arg, entry));
    if (isWalked && node.op === "sum") return node.args.reduce((kept, term) => this.pick(kept, spread(term)), 0);
    if (isWalked && node.op === "binary" && node.fn === "times") return spread(a) * spread(b);
    if (isWalked && (node.op === "blocks" || node.op === "transpose")) {
      const source = sourceOf(node, entry);
      return source ? this.ofEntry(...source) : 0;
    }
    if (!isWalked || node.op !== "matmul") return this.remembered(node)[entry];
    const [left, right] = [this.remembered(a), this.remembered(b)];
    const [row, col] = [Math.floor(entry / node.cols), entry % node.cols];
    announceEntries(a.cols);
    let kept = 0;
    for (let k = 0; k < a.cols; k++) kept = this.pick(kept, left[row * a.cols + k] * right[k * node.cols + col]);
    return kept;
  }

  private remembered(node: Node): Float64Array {
    const magnitude = this.of(node);
    this.known.set(node, magnitude);
    return magnitude;
  }

  private ofAffine({ map, args: [vector] }: NodeOf<"affine">): Float64Array {
    const { constant, start, column, value } = map.data;
    // Sizing all unknowns for each row would cost rows times columns.
    const isPlain = vector.op === "variable";
    const inputs = isPlain ? this.values.value(vector) : this.of(vector);
    return map.spread((slot) => {
      let kept = Math.abs(constant[slot]);
      for (let p = start[slot]; p < start[slot + 1]; p++) {
        const input = inputs[column[p]];
        kept = this.pick(kept, Math.abs(value[p]) * (isPlain ? this.variableSize(input) : input));
      }
      return kept;
    });
  }

  private compute(node: Node): Float64Array {
    const [a, b] = node.args;
    const size = sizeOf(node);
    announceEntries(32 + size * (node.op === "matmul" ? a.cols : 1 + node.args.length));
    if (node.op === "constant") return node.data.map(finiteMagnitude);
    if (node.op === "variable" || node.op === "supremum") return this.values.value(node).map(this.variableSize);
    if (node.op === "select" && a.op === "variable")
      return this.values.value(node).map((value, k) => (node.entries[k] < 0 ? 0 : this.variableSize(value)));
    switch (node.op) {
      case "sum":
        return node.args.reduce<Float64Array>(
          (most, term) => entrywise(size, most, this.of(term), this.pick),
          new Float64Array(1),
        );
      case "matmul":
        return pickedProducts(this.of(a), this.of(b), node.rows, a.cols, node.cols, this.pick);
      case "affine":
        return this.ofAffine(node);
      case "total":
      case "aggregate":
        return Float64Array.of(this.of(a).reduce((kept, entry) => this.pick(kept, entry), 0));
      case "transpose":
      case "select":
      case "blocks":
      case "expect":
        return applyOperation(
          node,
          node.args.map((arg) => this.of(arg)),
        );
      case "choice":
        return this.of(this.values.holds(node.condition) ? a : b);
      case "binary":
        if (node.fn === "times") return entrywise(size, this.of(a), this.of(b), BINARY_VALUE.times);
        if (node.fn === "max" || node.fn === "hypot") return entrywise(size, this.of(a), this.of(b), this.pick);
        if (node.fn !== "divide" || b.degree !== Degree.free) break;
        return entrywise(size, this.of(a), this.values.value(b), (top, bottom) => finiteMagnitude(top / bottom));
      case "apply":
        if (node.fn.name === "abs") return this.of(a);
        // A power of a small difference inherits the scale of what was subtracted, though never more than 1.
        if (node.degree !== Degree.free && (node.fn.parameter ?? 0) > 0 && node.fn.name === "power") {
          return entrywise(size, this.of(a), this.values.value(node), (inner, own) =>
            Math.max(node.fn.value(Math.min(1, inner)), Math.min(finiteMagnitude(own), node.fn.value(inner))),
          );
        }
    }
    const own = this.values.value(node).map(finiteMagnitude);
    return node.degree === Degree.free ? own : own.map(this.variableSize);
  }
}
