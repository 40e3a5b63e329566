// Functions such as 1, t, t², … are nearly dependent, so that a tiny slope of the Lagrangian can hide a large gain.
// Coordinates in which the constraint rows are orthonormal serve both to solve such a problem and to judge the answer.
import { largestMagnitude } from "../base/vectors";
import { PivotedQr } from "../linalg/qr";
import { sizeOf } from "../model/graph";
import type { Instance } from "../model/instance";
import { constantForm, formValue, keeping, scaled, type Linear } from "../model/lowering/linear";
import { crowded } from "../separation/grid";
import { spreadPoints } from "../separation/scan";
import { PartMaker } from "./parts";
import { buildProgram } from "./program/build";
import type { Program } from "./program/program";

export interface Basis {
  /** x = Σ y[k] directions[k]. The first `rank` move the rows orthonormally, and the others do not move them. */
  readonly directions: readonly Float64Array[];
  readonly rank: number;
  readonly condition: number;
  /** The part of `condition` that no scaling of the unknowns removes. */
  readonly dependence: number;
  readonly rows: readonly Linear[];
}

const MOST_UNKNOWNS = 200;
const WELL_CONDITIONED = 1e6;
/** Pivots that fall smoothly show a bad basis. One that drops this steeply to rounding level shows a true dependence. */
const CLIFF = 1e-5;
const ROUNDING_LEVEL = 1e-14;

/** The rows over the unknowns alone, each in units of its constant, so that a far bound counts for little. */
function weightedRows({ rows, smooth }: Program, unknowns: number): Linear[] {
  return [...rows, ...smooth.flatMap(({ args }) => args)]
    .map((row) => keeping(row, (column) => column >= 0 && column < unknowns))
    .filter(({ columns }) => columns.length > 0)
    .map((row) => scaled(1 / Math.max(Math.abs(row.constant), Math.min(1, largestMagnitude(row.weights))), row));
}

function orthonormalized(rows: readonly Linear[], unknowns: number): Basis {
  const qr = new PivotedQr(Math.max(rows.length, unknowns), unknowns);
  const scales = new Float64Array(unknowns);
  for (const { columns, weights } of rows)
    columns.forEach((j, k) => (scales[j] = Math.max(scales[j], Math.abs(weights[k]))));
  rows.forEach(({ columns, weights }, i) =>
    columns.forEach((j, k) => (qr.columns[j * qr.rows + i] = weights[k] / scales[j])),
  );
  qr.factor();
  const pivots = qr.pivots();
  const cliff = pivots.findIndex(
    (pivot, k) => pivot === 0 || (pivot < ROUNDING_LEVEL * pivots[0] && pivot < CLIFF * pivots[k - 1]),
  );
  const rank = cliff < 0 ? unknowns : cliff;
  const directions = Array.from(pivots, (_, k) => qr.direction(k, rank).map((entry, j) => entry / (scales[j] || 1)));
  const used = scales.filter((scale) => scale > 0);
  const spread = Math.max(...used) / Math.min(...used);
  const dependence = rank === 0 ? 1 : pivots[0] / pivots[rank - 1];
  return { directions, rank, rows, dependence, condition: rank === 0 ? 1 : Math.max(dependence, spread) };
}

const samples = new WeakMap<Instance, Linear[] | undefined>();

/** Rows from all over the index sets, if they are ill-conditioned. */
function illConditionedSample(instance: Instance): Linear[] | undefined {
  const { blocks, unknowns } = instance;
  const continua = blocks.filter(({ domain }) => domain);
  if (samples.has(instance) || continua.length === 0 || unknowns > MOST_UNKNOWNS || unknowns === 0)
    return samples.get(instance);
  const maker = new PartMaker(instance);
  const spread = continua.flatMap((block) => {
    const count = 3 + (2.5 * unknowns) / Math.sqrt(sizeOf(block.expression)) / continua.length;
    return block.domain ? spreadPoints(block.domain, count, crowded).map((point) => maker.part(block, point)) : [];
  });
  const rows = weightedRows(buildProgram(maker.table, constantForm(0), [...maker.finiteParts(), ...spread]), unknowns);
  samples.set(instance, orthonormalized(rows, unknowns).condition > WELL_CONDITIONED ? rows : undefined);
  return samples.get(instance);
}

/** How nearly dependent the functions of a semi-infinite problem are, as a condition number; 1 if that is no concern. */
export function basisDependence(instance: Instance): number {
  const sample = illConditionedSample(instance);
  return sample ? orthonormalized(sample, instance.unknowns).dependence : 1;
}

/** Better coordinates for a relaxation of a semi-infinite problem; undefined if its own are good enough. */
export function betterBasis(instance: Instance, program: Program): Basis | undefined {
  const sample = illConditionedSample(instance);
  return sample && orthonormalized([...sample, ...weightedRows(program, instance.unknowns)], instance.unknowns);
}

/** The most that a linear function with this slope changes while the rows change by a vector of length 1. */
export function slopeAcrossRows({ directions, rank }: Basis, slope: Float64Array): number {
  return Math.hypot(
    ...directions.slice(0, rank).map((direction) => direction.reduce((sum, entry, j) => sum + entry * slope[j], 0)),
  );
}

/** The length of the vector of slacks at a point: about as far as the rows can be from those of a better point. */
export function slackLength({ rows }: Basis, x: Float64Array): number {
  return Math.sqrt(rows.reduce((sum, row) => sum + formValue(row, x) ** 2, 0));
}
