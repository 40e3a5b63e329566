import type { Location } from "../../base/finding";
import { InputError } from "../../base/input-error";
import { brief } from "../../base/wording";
import * as build from "../../model/build";
import { isEvidentlySymmetric } from "../../model/evident-symmetry";
import type { Node } from "../../model/graph";
import { findAsymmetry } from "../../model/sampling";
import { described, imaginaryPart, isComplex, realPart, shapeOf, type Value } from "./value";

/** A + iB as [A, -B; B, A], which has the same singular values and, if Hermitian, eigenvalues, each twice. */
export function realEmbedding(value: Value, at: Location): Node {
  const re = realPart(value, at);
  if (!isComplex(value)) return re;
  const im = imaginaryPart(value, at);
  return build.blocks(
    [
      [re, build.negated(im, at)],
      [im, re],
    ],
    at,
  );
}

export function squareOrder(value: Value, user: string, at: Location): number {
  const { rows, cols } = shapeOf(value);
  if (rows !== cols)
    throw new InputError("shape", `${user} needs a square matrix, but this is ${described(value)}.`, at);
  return rows;
}

/** The real symmetric matrix for a symmetric or Hermitian one. Any other is refused, never quietly symmetrized. */
export function symmetricNode(value: Value, user: string, at: Location): Node {
  const order = squareOrder(value, user, at);
  const matrix = realEmbedding(value, at);
  const fault = !isEvidentlySymmetric(matrix) && findAsymmetry(matrix);
  if (!fault) return matrix;
  const [i, j] = [(fault.row % order) + 1, (fault.col % order) + 1];
  const shown =
    build.isConstant(matrix) && !isComplex(value)
      ? ` (${fault.values.map((entry) => brief(entry, 12)).join(" and ")})`
      : "";
  const pair = `entries (${i}, ${j}) and (${j}, ${i})`;
  const complexFault = i === j ? `entry (${i}, ${i}) is not real` : `${pair} are not conjugates`;
  const cause = isComplex(value)
    ? `Hermitian matrix, but ${complexFault}`
    : `symmetric matrix, but ${pair} differ${shown}`;
  throw new InputError(
    "not-symmetric",
    `${user} needs a ${cause}. Look for a missing \`'\`, or a variable that should be declared \`symmetric\`.`,
    at,
  );
}
