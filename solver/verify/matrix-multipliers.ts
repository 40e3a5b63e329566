// Weak duality where some matrix inequalities are no rows of a cone program. Their part of the Lagrangian comes from
// adjoint passes over the model's own graph, so it rests on nothing that a method has recognised in them.
import { dot, largestMagnitude } from "../base/vectors";
import { multipliersOf, type Multiplier } from "../forms/program/multipliers";
import { cholesky, symmetricEigenvalues } from "../linalg/dense";
import { addScaled } from "../linalg/vector";
import { AffinePasses } from "../model/affine-passes";
import { Degree, sizeOf } from "../model/graph";
import type { Block, Instance } from "../model/instance";
import { Magnitudes, VARIABLE_SIZES } from "../model/magnitude";
import { dualBound } from "./bound";
import type { MatrixEvidence } from "./candidate";
import { intoDualCone } from "./dual-cone";
import { isContradiction } from "./pencil/examination";

/** Symmetric, and lifted into the cone. Each row is lifted on the scale of its own diagonal entry if that will do. */
function intoCone(given: Float64Array, order: number): Float64Array {
  const Z = given.map((value, k) => (value + given[(k % order) * order + Math.floor(k / order)]) / 2);
  const isZeroRow = (i: number): boolean => largestMagnitude(Z.subarray(i * order, (i + 1) * order)) === 0;
  const trial = Z.slice();
  for (let i = 0; i < order; i++) trial[i * (order + 1)] = isZeroRow(i) ? 1 : (1 + 1e-13) * Z[i * (order + 1)];
  const isInside = cholesky(trial, order) !== undefined;
  const lift = isInside ? 0 : Math.max(0, -symmetricEigenvalues(Z, order)[0]);
  for (let at = 0; at < Z.length; at += order + 1) Z[at] = isInside ? (1 + 1e-13) * Z[at] : Z[at] + lift;
  return Z;
}

interface Pulled {
  readonly z: Float64Array;
  readonly multipliers: Multiplier[];
  /** For each column and then for the constant: the matrices' inner products, and the sizes of their terms. */
  readonly sums: Float64Array;
  readonly terms: Float64Array;
}

function pulled(instance: Instance, evidence: MatrixEvidence, passes: AffinePasses): Pulled | undefined {
  const { program, conic, matrices } = evidence;
  const isUsable = ({ block, values }: Multiplier): boolean =>
    instance.blocks.includes(block) &&
    block.cone === "semidefinite" &&
    !block.domain &&
    block.expression.degree !== Degree.nonlinear &&
    values.length === sizeOf(block.expression) &&
    Number.isFinite(largestMagnitude(values));
  if (!matrices.every(isUsable) || !Number.isFinite(largestMagnitude(evidence.z))) return undefined;
  const count = conic.c.length;
  const [sums, terms] = [new Float64Array(count + 1), new Float64Array(count + 1)];
  const inside = matrices.map(({ block, values }) => ({ block, values: intoCone(values, block.expression.rows) }));
  for (const { block, values } of inside) {
    const [sizes, constant] = [values.map(Math.abs), passes.constants.value(block.expression)];
    addScaled(sums.subarray(0, instance.unknowns), 1, passes.backward(block.expression, values));
    addScaled(terms.subarray(0, instance.unknowns), 1, passes.backward(block.expression, sizes, Math.abs));
    sums[count] += dot(values, constant);
    terms[count] += dot(sizes, constant.map(Math.abs));
  }
  const z = intoDualCone(conic.cones, evidence.z);
  return { z, sums, terms, multipliers: [...inside, ...multipliersOf(program, z)] };
}

const knownWeights = new WeakMap<Block, Float64Array>();

/** For each unknown, its mean coefficient beside the largest of the same entry. Rows have the largest, which is laxer. */
function weightsIn(block: Block, passes: AffinePasses): Float64Array {
  const known = knownWeights.get(block);
  if (known) return known;
  const { expression } = block;
  const largest = new Magnitudes(passes.constants, VARIABLE_SIZES.unit).of(expression);
  const inverses = largest.map((size) => (size > 0 ? 1 / size : 0));
  const shares = passes.backward(expression, inverses, Math.abs);
  const counts = passes.backward(expression, inverses.map(Math.sign), (value) => Number(value !== 0));
  const weights = shares.map((share, j) => share / (counts[j] || 1));
  knownWeights.set(block, weights);
  return weights;
}

/** The multipliers in their cones, and the lower bound that they prove at the point `x`, if any. */
export function matrixBound(
  instance: Instance,
  evidence: MatrixEvidence,
  x: Float64Array,
  accuracy: number,
): { multipliers: Multiplier[]; bound?: number } {
  const passes = new AffinePasses(instance.unknowns);
  const found = pulled(instance, evidence, passes);
  if (!found || !evidence.x) return { multipliers: [] };
  const weights = new Float64Array(evidence.conic.c.length);
  for (const { block } of evidence.matrices)
    weightsIn(block, passes).forEach((weight, j) => (weights[j] = Math.max(weights[j], weight)));
  const columns = evidence.x.slice();
  columns.set(x);
  const beside = { pull: found.sums, gross: found.terms, weights };
  const { value, stationarity } = dualBound(evidence.conic, { x: columns, z: found.z }, undefined, beside);
  const isProved = stationarity <= accuracy && Number.isFinite(value);
  return { multipliers: found.multipliers, bound: isProved ? value : undefined };
}

/** The multipliers, if they cancel every unknown and leave a negative constant. */
export function matrixContradiction(instance: Instance, evidence: MatrixEvidence): Multiplier[] | undefined {
  const found = pulled(instance, evidence, new AffinePasses(instance.unknowns));
  return found && isContradiction(evidence.conic, found.z, found) ? found.multipliers : undefined;
}
