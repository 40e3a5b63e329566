// Reads each constraint over a continuum as 0 <= min of c(x) + q(x)'y + y'Q(x)y / 2 over a polytope.
import { largestMagnitude } from "../../base/vectors";
import { FILE_START, InputError } from "../../base/input-error";
import { indexAsVariables } from "../../forms/lower-level/instance";
import type { Polyhedron } from "../../forms/oracle/problem";
import { sparseFromForms } from "../../forms/program/to-conic";
import type { Occurrence } from "../../forms/structure";
import { symmetricEigenvalues } from "../../linalg/dense";
import { Bounds } from "../../model/bounds";
import { Evaluator, bindingsAt } from "../../model/evaluate";
import { visitNodes, type Node } from "../../model/graph";
import { describeConstraint, type Instance } from "../../model/instance";
import { AtomTable } from "../../model/lowering/atoms";
import type { Linear } from "../../model/lowering/linear";
import { Lowering } from "../../model/lowering/lowering";
import { dimensionOf } from "../../separation/region";
import { isOverContinuum, type ContinuumBlock } from "../../separation/violation";
import { NONE, indexTermsOf, type IndexTerm } from "./index-terms";
import { boundingBox, type Box } from "./polytope";
import type { QuadraticProgram } from "./unit-form";

/** One entry of one block, over one piece of its index set. */
export interface Follower {
  readonly block: ContinuumBlock;
  readonly entry: number;
  readonly size: number;
  readonly terms: readonly IndexTerm[];
  readonly region: Polyhedron;
}

interface IndexRow {
  readonly form: Linear;
  readonly isEquality: boolean;
}

function regionOf(rows: readonly IndexRow[], size: number): Polyhedron {
  const [lower, upper] = [new Float64Array(size).fill(-Infinity), new Float64Array(size).fill(Infinity)];
  for (const { form, isEquality } of rows.filter(({ form }) => form.columns.length === 1)) {
    const [j, end] = [form.columns[0], -form.constant / form.weights[0]];
    if (isEquality || form.weights[0] > 0) lower[j] = Math.max(lower[j], end);
    if (isEquality || form.weights[0] < 0) upper[j] = Math.min(upper[j], end);
  }
  const general = rows.filter(({ form }) => form.columns.length !== 1 && form.constant !== Infinity);
  const forms = general.map(({ form }) => form);
  const rowLower = Float64Array.from(forms, ({ constant }) => -constant);
  const rowUpper = rowLower.map((level, i) => (general[i].isEquality ? level : Infinity));
  return { lower, upper, rows: sparseFromForms(forms, size), rowLower, rowUpper };
}

/** Whether the index stands in a place that is closed to variables. */
function hidesIndex(roots: readonly Node[]): boolean {
  let isHidden = false;
  visitNodes(
    roots,
    (node) => node.indices.length > 0,
    (node) => (isHidden ||= ["choice", "inverse", "supremum"].includes(node.op)),
  );
  return isHidden;
}

function followersOfBlock(block: ContinuumBlock, unknowns: number): Follower[] | Occurrence {
  const { domain, constraint, cone, expression } = block;
  const owner = describeConstraint(constraint);
  const ofConstraint = (what: string): Occurrence => ({ at: constraint.at, description: `${owner} ${what}` });
  const notQuadratic = ofConstraint("is not a quadratic in its index with coefficients affine in the variables");
  const notPolytope = { at: domain.at, description: `the index set of ${owner} is not a fixed polytope` };
  if (cone !== "nonnegative") return ofConstraint("is not an inequality between numbers");
  if (hidesIndex([expression])) return notQuadratic;
  const size = dimensionOf(domain);
  const table = new AtomTable(unknowns + size, new Bounds(unknowns + size, []));
  const lowering = new Lowering(table);
  let obstacle = notPolytope;
  try {
    const { substitute, pieces } = indexAsVariables(domain, unknowns);
    const regions: Polyhedron[] = [];
    for (const piece of pieces) {
      const rows = piece.flatMap((requirement) =>
        lowering.entries(requirement.expression).map((form) => ({
          form: { ...form, columns: form.columns.map((column) => column - unknowns) },
          isEquality: requirement.cone === "zero",
        })),
      );
      if (!rows.every(({ form }) => form.columns.every((j) => j >= 0 && j < size))) return notPolytope;
      regions.push(regionOf(rows, size));
    }
    obstacle = notQuadratic;
    const entries = lowering.entries(substitute(expression)).map((form) => indexTermsOf(table, unknowns, form));
    if (!entries.every((terms) => terms !== undefined)) return notQuadratic;
    return entries.flatMap((terms, entry) => regions.map((region) => ({ block, entry, size, terms, region })));
  } catch (error) {
    if (error instanceof InputError) return obstacle;
    throw error;
  }
}

function read({ blocks, unknowns, model }: Instance): Follower[] | Occurrence {
  const followers: Follower[] = [];
  for (const block of blocks.filter(isOverContinuum)) {
    const found = followersOfBlock(block, unknowns);
    if (!Array.isArray(found)) return found;
    followers.push(...found);
  }
  const at = model.objective?.at ?? model.variables[0]?.at ?? FILE_START;
  return followers.length > 0 ? followers : { at, description: "no constraint ranges over a polytope" };
}

const readings = new WeakMap<Instance, Follower[] | Occurrence>();

function readingOf(instance: Instance): Follower[] | Occurrence {
  const reading = readings.get(instance) ?? read(instance);
  readings.set(instance, reading);
  return reading;
}

export function obstacleIn(instance: Instance): Occurrence | undefined {
  const reading = readingOf(instance);
  return Array.isArray(reading) ? undefined : reading;
}

/** None if there is an obstacle. */
export function followersOf(instance: Instance): Follower[] {
  const reading = readingOf(instance);
  return Array.isArray(reading) ? reading : [];
}

export async function requireBounded({ region, block }: Follower): Promise<Box> {
  const box = await boundingBox(region);
  if (box) return box;
  const message = `The index set of ${describeConstraint(block.constraint)} is unbounded or empty, and the bilevel methods need a polytope. Give its index finite limits.`;
  throw new InputError("method-does-not-fit", message, block.domain.at);
}

/** The terms in the index at x. With `unit` 0, their rate of change along the direction x. */
export function indexPartAt({ size, terms, region }: Follower, x: Float64Array, unit = 1): QuadraticProgram {
  const [Q, q] = [new Float64Array(size * size), new Float64Array(size)];
  for (const { weight, column, first, second } of terms) {
    const value = weight * (column === NONE ? unit : x[column]);
    if (second === NONE) q[first] += value;
    else {
      Q[first * size + second] += value;
      Q[second * size + first] += value;
    }
  }
  return { Q, q, constant: 0, region };
}

/** Its least value is the slack of the constraint at x. */
export function lowerLevelAt(follower: Follower, x: Float64Array): QuadraticProgram {
  const { block, entry, size } = follower;
  const origin = new Evaluator(x, bindingsAt(block.domain.symbols, new Float64Array(size)));
  return { ...indexPartAt(follower, x), constant: origin.value(block.expression)[entry] };
}

/** To within this share of Q's largest entry. It steers the work, and proves nothing. */
const CONVEXITY_SLACK = 1e-7;

export function isConvexAt(follower: Follower, x: Float64Array): boolean {
  const { Q } = indexPartAt(follower, x);
  return (
    largestMagnitude(Q) === 0 || symmetricEigenvalues(Q, follower.size)[0] >= -CONVEXITY_SLACK * largestMagnitude(Q)
  );
}
