import { Matrix, LuDecomposition } from "ml-matrix";
import { multiply, transposed } from "../linalg/dense";
import { sizeOf, type BinaryOperation, type Node, type NodeOf } from "./graph";
import { announceEntries, announceFlops, announceWork } from "./work";

export const BINARY_VALUE: Record<BinaryOperation, (a: number, b: number) => number> = {
  times: (a, b) => a * b,
  divide: (a, b) => a / b,
  power: (a, b) => a ** b,
  max: Math.max,
  hypot: Math.hypot,
  atan2: Math.atan2,
};

/** All NaN for a singular matrix. */
export function invert(entries: Float64Array, order: number): Float64Array {
  const factors = new LuDecomposition(Matrix.from1DArray(order, order, entries));
  if (factors.isSingular()) return new Float64Array(order * order).fill(NaN);
  return Float64Array.from(factors.solve(Matrix.eye(order)).to1DArray());
}

/** It asks for one term at a time, so that a long sum of large arrays never holds them all. */
export function sumOfTerms(node: NodeOf<"sum">, termAt: (position: number) => Float64Array): Float64Array {
  announceOperation(node);
  const { signs } = node;
  const size = sizeOf(node);
  const result = new Float64Array(size);
  for (let k = 0; k < node.args.length; k++) {
    const term = termAt(k);
    const stride = term.length === 1 ? 0 : 1;
    for (let i = 0; i < size; i++) result[i] += signs[k] * term[i * stride];
  }
  return result;
}

export function entrywise(
  size: number,
  a: Float64Array,
  b: Float64Array,
  fn: (a: number, b: number) => number,
): Float64Array {
  const result = new Float64Array(size);
  const strideA = a.length === 1 ? 0 : 1;
  const strideB = b.length === 1 ? 0 : 1;
  if (fn === BINARY_VALUE.times) for (let i = 0; i < size; i++) result[i] = a[i * strideA] * b[i * strideB];
  else for (let i = 0; i < size; i++) result[i] = fn(a[i * strideA], b[i * strideB]);
  return result;
}

function laidOut(node: NodeOf<"blocks">, blocks: readonly Float64Array[]): Float64Array {
  const result = new Float64Array(sizeOf(node));
  let band = 0;
  blocks.forEach((block, k) => {
    if (k === node.bandFirst[band + 1]) band++;
    const { rows, cols } = node.args[k];
    for (let i = 0; i < rows; i++) {
      const first = (node.bandRow[band] + i) * node.cols + node.left[k];
      for (let j = 0; j < cols; j++) result[first + j] = block[i * cols + j];
    }
  });
  return result;
}

function announceOperation(node: Node): void {
  const [first] = node.args;
  const isReduction = node.op === "total" || node.op === "aggregate";
  announceWork(4);
  announceEntries(
    sizeOf(isReduction ? first : node) * (node.op === "sum" ? node.args.length : node.op === "apply" ? 4 : 1),
  );
  if (node.op === "matmul") announceFlops(sizeOf(node) * first.cols + 25 * (sizeOf(first) + sizeOf(node.args[1])));
  // Of a matrix, an aggregate may take the eigenvalues.
  if (node.op === "inverse" || node.op === "aggregate")
    announceFlops(100 * sizeOf(first) * Math.min(first.rows, first.cols));
}

/** The value of a node that is a plain function of its arguments. Results may share storage: never write to one. */
export function applyOperation(node: Node, args: readonly Float64Array[]): Float64Array {
  if (node.op === "sum") return sumOfTerms(node, (k) => args[k]);
  const [a, b] = args;
  const [first] = node.args;
  announceOperation(node);
  switch (node.op) {
    case "binary":
      return entrywise(sizeOf(node), a, b, BINARY_VALUE[node.fn]);
    case "apply":
      return a.map((entry) => node.fn.value(entry));
    case "aggregate":
      return Float64Array.of(node.fn.value(a, first.rows, first.cols));
    case "matmul":
      return multiply(a, b, node.rows, first.cols, node.cols);
    case "affine":
      return node.map.valueAt(a);
    case "transpose":
      return first.rows === 1 || first.cols === 1 ? a : transposed(a, first.rows, first.cols);
    case "total":
      return Float64Array.of(a.reduce((sum, entry) => sum + entry, 0));
    case "inverse":
      return invert(a, node.rows);
    case "expect":
      return a;
    case "select": {
      const result = new Float64Array(node.entries.length);
      for (let i = 0; i < result.length; i++) if (node.entries[i] >= 0) result[i] = a[node.entries[i]];
      return result;
    }
    case "blocks":
      return laidOut(node, args);
    default:
      throw new Error(`${node.op} is not a function of its arguments`);
  }
}
