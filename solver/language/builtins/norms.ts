import { InputError } from "../../base/input-error";
import * as build from "../../model/build";
import { LAMBDA_MAX, NORM, NUCLEAR_NORM, SPECTRAL_NORM, pNorm, type Aggregate } from "../../model/functions/aggregate";
import { sizeOf, type Node } from "../../model/graph";
import { negate, squaredModulus, timesEntrywise } from "../elaborate/arithmetic";
import { realEmbedding, symmetricNode } from "../elaborate/hermitian";
import { constantNumber, imaginaryPart, isComplex, realPart, shapeOf, valueOf, type Value } from "../elaborate/value";
import { builtin, textArgument, type Builtin, type Call } from "./builtin";
import { modulus } from "./entrywise";
import { largestEntry } from "./reductions";

function euclidean(x: Value, { at }: Call): Value {
  const entries = isComplex(x) ? build.stacked([realPart(x, at), imaginaryPart(x, at)], at) : realPart(x, at);
  return valueOf(build.aggregate(NORM, entries, at));
}

function spectral(fn: Aggregate, matrix: Node, { at, context }: Call): Value {
  if (sizeOf(matrix) === 0) throw new InputError("shape", "This matrix is empty.", at);
  if (build.isConstant(matrix))
    context.meter.spendOnFlops(100 * sizeOf(matrix) * Math.min(matrix.rows, matrix.cols), at);
  return valueOf(sizeOf(matrix) === 1 && fn === LAMBDA_MAX ? matrix : build.aggregate(fn, matrix, at));
}

function vectorNorm(x: Value, p: number, call: Call): Value {
  if (p === 2 || sizeOf(shapeOf(x)) === 0) return euclidean(x, call);
  if (p === Infinity) return largestEntry(modulus(x, call), call);
  if (p === 1) return valueOf(build.total(realPart(modulus(x, call), call.at), call.at));
  if (p > 1) return valueOf(build.aggregate(pNorm(p), realPart(isComplex(x) ? modulus(x, call) : x, call.at), call.at));
  throw new InputError(
    "arguments",
    "The order of a norm is 1 or more: a smaller one gives no norm.",
    call.expressions[1].at,
  );
}

function matrixNorm(x: Value, p: number, call: Call): Value {
  const { at } = call;
  if (p === 2) return spectral(SPECTRAL_NORM, realEmbedding(x, at), call);
  if (p !== 1 && p !== Infinity)
    throw new InputError(
      "arguments",
      'The norm of a matrix takes 1, 2, `inf`, "fro" or "nuc".',
      call.expressions[1].at,
    );
  const sizes = realPart(modulus(x, call), at);
  const lines = p === 1 ? build.transpose(sizes, at) : sizes;
  return largestEntry(valueOf(build.matmul(lines, build.filled(1, { rows: lines.cols, cols: 1 }, at), at)), call);
}

function nuclear(x: Value, call: Call): Value {
  const { rows, cols } = shapeOf(x);
  if (rows <= 1 || cols <= 1) return euclidean(x, call);
  // The real embedding has each singular value twice.
  return timesEntrywise(isComplex(x) ? 0.5 : 1, spectral(NUCLEAR_NORM, realEmbedding(x, call.at), call), call.at);
}

function norm([x, order = 2]: readonly Value[], call: Call): Value {
  const word = textArgument(call, 1);
  if (word === "fro") return euclidean(x, call);
  if (word === "nuc") return nuclear(x, call);
  if (word !== undefined)
    throw new InputError(
      "arguments",
      'The named norms are "fro" and "nuc". Write `inf` without quotes.',
      call.expressions[1].at,
    );
  const p = constantNumber(order, "The order of a norm", (call.expressions[1] ?? call).at);
  const { rows, cols } = shapeOf(x);
  return rows <= 1 || cols <= 1 ? vectorNorm(x, p, call) : matrixNorm(x, p, call);
}

function largestEigenvalue(matrix: Value, call: Call): Value {
  call.context.meter.spend(sizeOf(shapeOf(matrix)), call.at);
  return spectral(LAMBDA_MAX, symmetricNode(matrix, call.name, call.expressions[0].at), call);
}

export const NORMS: readonly Builtin[] = [
  builtin(
    "norm",
    "x | x, p",
    'The Euclidean norm of a vector, or the spectral norm of a matrix. For a vector p is any number from 1 to inf; for a matrix 1, 2, inf, "fro" (Frobenius) or "nuc" (nuclear). Convex.',
    norm,
    { takesText: 1 },
  ),
  builtin("sumsq", "x", "The sum of the squared moduli of the entries. Convex.", ([x], { at }) =>
    valueOf(build.total(squaredModulus(x, at), at)),
  ),
  builtin("lambda_max", "M", "The largest eigenvalue of a symmetric or Hermitian matrix. Convex.", ([matrix], call) =>
    largestEigenvalue(matrix, call),
  ),
  builtin("lambda_min", "M", "The least eigenvalue of a symmetric or Hermitian matrix. Concave.", ([matrix], call) =>
    negate(largestEigenvalue(negate(matrix, call.at), call), call.at),
  ),
];
