// The linear part of an affine expression and its adjoint, applied to whole arrays. Neither forms a coefficient matrix.
import { multiplyInto, transposed } from "../linalg/dense";
import { addScaled } from "../linalg/vector";
import { Evaluator, zeroPoint } from "./evaluate";
import { Degree, columnOf, sizeOf, visitNodes, type Node, type Variable } from "./graph";
import { applyOperation, entrywise, BINARY_VALUE } from "./operations";
import { announceEntries, announceFlops } from "./work";

/** What the passes put for each coefficient: itself, or a measure of it such as its magnitude. */
export type Coefficient = (value: number) => number;

function variesIn(node: Node): boolean {
  return node.degree !== Degree.free;
}

/** For expressions without indices. */
export class AffinePasses {
  /** The values at the origin, which are the constant terms. */
  readonly constants: Evaluator;

  constructor(private readonly unknowns: number) {
    this.constants = new Evaluator(zeroPoint(unknowns));
  }

  /** How much an expression changes when one variable changes by `step`. Undefined stands for zero. */
  forward(root: Node, variable: Variable, step: Float64Array): Float64Array | undefined {
    const known = new Map<Node, Float64Array | undefined>();
    const changeOf = (node: Node): Float64Array | undefined => {
      if (!variesIn(node)) return undefined;
      if (node.op === "variable") return node.variable === variable ? step : undefined;
      if (known.has(node)) return known.get(node);
      const change = this.change(node, node.args.map(changeOf));
      if (node.reads > 1) known.set(node, change);
      return change;
    };
    return changeOf(root);
  }

  private change(node: Node, changes: readonly (Float64Array | undefined)[]): Float64Array | undefined {
    if (!changes.some(Boolean)) return undefined;
    if (node.op === "choice") return changes[this.constants.holds(node.condition) ? 0 : 1];
    const isProduct = node.op === "matmul" || node.op === "binary";
    const absent = (arg: Node): Float64Array =>
      isProduct ? this.constants.value(arg) : zeroPoint(node.op === "sum" ? 1 : sizeOf(arg));
    const change = applyOperation(
      node,
      node.args.map((arg, k) => changes[k] ?? absent(arg)),
    );
    if (node.op === "affine") addScaled(change, -1, node.map.valueAt(absent(node.args[0])));
    return change.length === 1 && change[0] === 0 ? undefined : change;
  }

  /** The slope, in each unknown, of the inner product of an affine expression with `weights`. */
  backward(root: Node, weights: Float64Array, coefficient: Coefficient = (value): number => value): Float64Array {
    if (root.degree === Degree.nonlinear) throw new Error("the expression is not affine");
    const slope = new Float64Array(this.unknowns);
    const order: Node[] = [];
    visitNodes([root], variesIn, (node) => order.push(node));
    const pulls = new Map([[root, weights]]);
    const pullOn = (arg: Node): Float64Array => {
      const pull = pulls.get(arg) ?? new Float64Array(sizeOf(arg));
      pulls.set(arg, pull);
      return pull;
    };
    for (const node of order.reverse()) {
      const pull = pulls.get(node);
      if (!pull) continue;
      pulls.delete(node);
      announceEntries(pull.length * (1 + node.args.length));
      if (node.op !== "variable") this.passOn(node, pull, pullOn, coefficient);
      else for (let k = 0; k < pull.length; k++) slope[columnOf(node.variable, k)] += pull[k];
    }
    return slope;
  }

  private passOn(node: Node, pull: Float64Array, pullOn: (arg: Node) => Float64Array, coefficient: Coefficient): void {
    const [a, b] = node.args;
    const add = (arg: Node, values: Float64Array, factor = 1): void => {
      if (!variesIn(arg)) return;
      const target = pullOn(arg);
      if (target.length === values.length) addScaled(target, factor, values);
      else target[0] += factor * values.reduce((sum, value) => sum + value, 0);
    };
    switch (node.op) {
      case "sum":
        return node.args.forEach((arg, k) => add(arg, pull, coefficient(node.signs[k])));
      case "binary": {
        const [own, other] = variesIn(a) ? [a, b] : [b, a];
        const factors = this.constants.value(other).map((v) => coefficient(node.fn === "divide" ? 1 / v : v));
        return add(own, entrywise(pull.length, pull, factors, BINARY_VALUE.times));
      }
      case "matmul": {
        const [own, other] = variesIn(a) ? [a, b] : [b, a];
        const factor = this.constants.value(other).map(coefficient);
        const product = new Float64Array(sizeOf(own));
        announceFlops(pull.length * a.cols);
        if (own === a) multiplyInto(product, pull, factor, a.rows, b.cols, a.cols, "right");
        else multiplyInto(product, factor, pull, b.rows, a.rows, b.cols, "left");
        return add(own, product);
      }
      case "transpose":
        return add(a, transposed(pull, node.rows, node.cols));
      case "total":
        return add(a, new Float64Array(sizeOf(a)).fill(pull[0]));
      case "choice":
        return add(this.constants.holds(node.condition) ? a : b, pull);
      case "select": {
        const target = pullOn(a);
        for (let k = 0; k < pull.length; k++) if (node.entries[k] >= 0) target[node.entries[k]] += pull[k];
        return;
      }
      case "blocks": {
        let band = 0;
        return node.args.forEach((arg, k) => {
          if (k === node.bandFirst[band + 1]) band++;
          if (!variesIn(arg)) return;
          const target = pullOn(arg);
          for (let i = 0; i < arg.rows; i++) {
            const first = (node.bandRow[band] + i) * node.cols + node.left[k];
            for (let j = 0; j < arg.cols; j++) target[i * arg.cols + j] += pull[first + j];
          }
        });
      }
      case "affine": {
        const [target, { start, column, value }] = [pullOn(a), node.map.data];
        return pull.forEach((weight, k) => {
          const slot = node.map.slotOf(k);
          if (slot < 0) return;
          for (let p = start[slot]; p < start[slot + 1]; p++) target[column[p]] += weight * coefficient(value[p]);
        });
      }
      default:
        throw new Error(`${node.op} has no adjoint`);
    }
  }
}
