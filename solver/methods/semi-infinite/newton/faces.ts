import { euclideanNorm } from "../../../base/vectors";
import { coneRows, type Cone, type ConicProblem } from "../../../forms/conic/problem";
import { symmetricEigen } from "../../../linalg/dense";
import { packSymmetric, unpackSymmetric } from "../../../linalg/packed";
import { multiplySparse } from "../../../linalg/sparse";

/** One scalar condition on some rows of a cone program: a row, or the distance to the boundary of a cone. */
export interface Face {
  readonly kind: Cone["kind"];
  readonly firstRow: number;
  /** Of a semidefinite cone, its order. */
  readonly size: number;
}

/** A face to second order, in terms of its rows: minus its Hessian is the sum of w w' over `bends`. */
export interface FaceModel {
  readonly margin: number;
  readonly normal: Float64Array;
  readonly bends: () => Float64Array[];
}

export function facesOf({ cones }: ConicProblem): Face[] {
  let next = 0;
  return cones.flatMap((cone): Face[] => {
    const firstRow = (next += coneRows(cone)) - coneRows(cone);
    if (cone.kind === "second-order" || cone.kind === "semidefinite") return [{ ...cone, firstRow }];
    return Array.from({ length: cone.size }, (_, k) => ({ kind: cone.kind, firstRow: firstRow + k, size: 1 }));
  });
}

export function rowValues({ A, b }: ConicProblem, x: Float64Array): Float64Array {
  return multiplySparse(A, x).map((value, i) => value + b[i]);
}

export function rowsOf(face: Face, vector: Float64Array): Float64Array {
  return vector.subarray(face.firstRow, face.firstRow + coneRows(face));
}

function secondOrderModel(s: Float64Array): FaceModel {
  const radius = euclideanNorm(s, 1);
  const normal = s.map((entry, i) => (i === 0 ? 1 : -entry / radius));
  const across = (k: number): Float64Array =>
    normal.map((entry, i) => (i === 0 ? 0 : ((i === k ? 1 : 0) - entry * normal[k]) / Math.sqrt(radius)));
  return { margin: s[0] - radius, normal, bends: () => Array.from(s.subarray(1), (_, k) => across(k + 1)) };
}

function leastEigenvalueModel(s: Float64Array, order: number): FaceModel {
  const { values, vectors } = symmetricEigen(unpackSymmetric(s, order), order);
  const paired = (k: number, weight: number): Float64Array => {
    const product = (i: number, j: number): number => vectors[i] * vectors[k * order + j];
    const entry = (_: number, at: number): number =>
      (weight * (product(Math.floor(at / order), at % order) + product(at % order, Math.floor(at / order)))) / 2;
    return packSymmetric(new Float64Array(order * order).map(entry), order);
  };
  return {
    margin: values[0],
    normal: paired(0, 1),
    bends: () => Array.from(values.subarray(1), (value, k) => paired(k + 1, Math.sqrt(2 / (value - values[0])))),
  };
}

/** Not finite at the tip of a cone or at a repeated eigenvalue, where the margin is not smooth. */
export function faceModel(face: Face, rows: Float64Array): FaceModel {
  const s = rowsOf(face, rows);
  if (face.kind === "second-order") return secondOrderModel(s);
  return face.kind === "semidefinite"
    ? leastEigenvalueModel(s, face.size)
    : { margin: s[0], normal: Float64Array.of(1), bends: () => [] };
}

/** A vector over the rows of a face, carried over to the columns. */
export function inColumns(
  { A }: ConicProblem,
  { firstRow }: Face,
  weights: Float64Array,
  columns: number,
): Float64Array {
  const result = new Float64Array(columns);
  weights.forEach((weight, k) => {
    for (let p = A.start[firstRow + k]; p < A.start[firstRow + k + 1]; p++) result[A.column[p]] += weight * A.value[p];
  });
  return result;
}
