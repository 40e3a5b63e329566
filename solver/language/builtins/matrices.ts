import { transposed } from "../../linalg/dense";
import { InputError } from "../../base/input-error";
import { largestMagnitude } from "../../base/vectors";
import * as build from "../../model/build";
import { sizeOf, type Node, type Shape } from "../../model/graph";
import { bilinear, conjugate, identity, sameShape } from "../elaborate/arithmetic";
import { realEmbedding, squareOrder } from "../elaborate/hermitian";
import { finiteTerms } from "../elaborate/iteration";
import {
  combineParts,
  described,
  isComplex,
  mapParts,
  shapeOf,
  valueOf,
  wholeNumber,
  type Value,
} from "../elaborate/value";
import { builtin, textArgument, type Builtin, type Call } from "./builtin";
import { requireNoVariable } from "./entrywise";

function reserve(shape: Shape, { at, context }: Call): Shape {
  build.checkArraySize(shape, at);
  context.meter.spendOnEntries(sizeOf(shape), at);
  return shape;
}

/** An array whose entry (i, j) is the entry of `source` that `pick` names, or zero for -1. */
function picked(source: Node, shape: Shape, call: Call, pick: (i: number, j: number) => number): Node {
  const entries = new Int32Array(sizeOf(reserve(shape, call)));
  for (let i = 0; i < shape.rows; i++) for (let j = 0; j < shape.cols; j++) entries[i * shape.cols + j] = pick(i, j);
  return build.select(source, entries, shape, call.at);
}

function requestedShape(args: readonly Value[], call: Call): Shape {
  const [rows, cols = 1] = args.map((size, k) => wholeNumber(size, "A size", call.expressions[k].at, 0));
  return reserve({ rows, cols }, call);
}

function eye(args: readonly Value[], call: Call): Value {
  const { rows } = requestedShape(args, call);
  reserve({ rows, cols: rows }, call);
  return valueOf(identity(rows, call.at));
}

function diagonalOf(matrix: Node, call: Call): Node {
  return picked(matrix, { rows: Math.min(matrix.rows, matrix.cols), cols: 1 }, call, (i) => i * matrix.cols + i);
}

function diag([x]: readonly Value[], call: Call): Value {
  return mapParts(x, call.at, (part) => {
    if (part.rows !== 1 && part.cols !== 1) return diagonalOf(part, call);
    return picked(part, { rows: sizeOf(part), cols: sizeOf(part) }, call, (i, j) => (i === j ? i : -1));
  });
}

function trace([matrix]: readonly Value[], call: Call): Value {
  squareOrder(matrix, call.name, call.expressions[0].at);
  return mapParts(matrix, call.at, (part) => build.total(diagonalOf(part, call), call.at));
}

function dot([a, b]: readonly Value[], { at, name }: Call): Value {
  const [left, right] = [shapeOf(a), shapeOf(b)];
  const bothLines = [left, right].every(({ rows, cols }) => rows === 1 || cols === 1) && sizeOf(left) === sizeOf(right);
  if (!bothLines && !sameShape(left, right)) {
    throw new InputError(
      "shape",
      `${name} needs two arrays of one shape, but here has ${described(a)} and ${described(b)}.`,
      at,
    );
  }
  return bilinear(conjugate(a, at), b, at, (p, q) => build.total(build.times(p, build.reshaped(q, p, at), at), at));
}

function kron([a, b]: readonly Value[], call: Call): Value {
  return bilinear(a, b, call.at, (p, q) => {
    const shape = { rows: p.rows * q.rows, cols: p.cols * q.cols };
    const outer = picked(p, shape, call, (i, j) => Math.floor(i / q.rows) * p.cols + Math.floor(j / q.cols));
    return build.times(
      outer,
      picked(q, shape, call, (i, j) => (i % q.rows) * q.cols + (j % q.cols)),
      call.at,
    );
  });
}

function blkdiag(args: readonly Value[], call: Call): Value {
  const { at } = call;
  const extent = (side: keyof Shape): number => args.reduce<number>((sum, arg) => sum + shapeOf(arg)[side], 0);
  const shape = reserve({ rows: extent("rows"), cols: extent("cols") }, call);
  if (sizeOf(shape) === 0) return valueOf(build.filled(0, shape, at));
  return combineParts(args, at, (parts) => {
    let left = 0;
    const bands = parts.map((part) => {
      const zeros = (cols: number): Node => build.filled(0, { rows: part.rows, cols }, at);
      return [zeros(left), part, zeros(shape.cols - (left += part.cols))];
    });
    return build.blocks(bands, at);
  });
}

function inv(args: readonly Value[], call: Call): Value {
  requireNoVariable(args, call);
  const order = squareOrder(args[0], call.name, call.expressions[0].at);
  if (order === 0) return args[0];
  call.context.meter.spendOnFlops(100 * order ** 3, call.at);
  const matrix = realEmbedding(args[0], call.at);
  const inverse = build.inverse(matrix, call.at);
  if (build.isConstant(matrix) && build.isConstant(inverse)) {
    // These products measure the conditioning whatever the scale of the rows and columns.
    const mirrored = transposed(matrix.data, matrix.rows, matrix.cols);
    if (!(largestMagnitude(inverse.data.map((entry, k) => entry * mirrored[k])) < 1e14))
      throw new InputError("value", "This matrix is singular, to working precision, and has no inverse.", call.at);
  }
  if (!isComplex(args[0])) return valueOf(inverse);
  const quadrant = (top: number): Node =>
    picked(inverse, { rows: order, cols: order }, call, (i, j) => (top + i) * 2 * order + j);
  return valueOf(quadrant(0), quadrant(order));
}

function read(_args: readonly Value[], call: Call): Value {
  const path = textArgument(call, 0);
  if (path === undefined)
    throw new InputError("arguments", '`read` takes the name of a file in quotes, as in `read("a.csv")`.', call.at);
  const { rows, cols, data } = call.context.readTable(path, call.expressions[0].at);
  return valueOf(build.constant(data, rows === 1 ? { rows: cols, cols: 1 } : { rows, cols }, call.at));
}

function measure(name: string, summary: string, size: (shape: Shape) => number): Builtin {
  return builtin(name, "x", summary, ([x]) => size(shapeOf(x)), { readsShapeOnly: true });
}

export const MATRICES: readonly Builtin[] = [
  builtin("dot", "a, b", "The inner product of two vectors or of two matrices. The first is conjugated.", dot),
  builtin("trace", "M", "The sum of the diagonal of a square matrix.", trace),
  builtin("diag", "x", "The diagonal matrix of a vector, or the diagonal of a matrix.", diag),
  builtin("kron", "A, B", "The Kronecker product.", kron),
  builtin("blkdiag", "A, …", "The block-diagonal matrix of its arguments, or of the terms of a generator.", blkdiag, {
    reduce: (generator, call) => blkdiag(finiteTerms(generator, call.context), call),
  }),
  builtin("inv", "M", "The inverse of a matrix in which no variable is involved.", inv),
  builtin("eye", "n", "The n×n identity matrix.", eye),
  builtin("zeros", "n | m, n", "A vector or a matrix of zeros.", (args, call) =>
    valueOf(build.filled(0, requestedShape(args, call), call.at)),
  ),
  builtin("ones", "n | m, n", "A vector or a matrix of ones.", (args, call) =>
    valueOf(build.filled(1, requestedShape(args, call), call.at)),
  ),
  measure("length", "The number of entries.", sizeOf),
  measure("rows", "The number of rows.", ({ rows }) => rows),
  measure("cols", "The number of columns.", ({ cols }) => cols),
  builtin(
    "read",
    "file",
    "A table of numbers beside the problem file: CSV, TSV, white space or Matrix Market. One row or column gives a vector.",
    read,
    { takesText: 0 },
  ),
];
