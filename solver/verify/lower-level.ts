// Bounds the violation over an index set from the evidence of its lower levels, which are rebuilt here.
import { dot, largestMagnitude } from "../base/vectors";
import type { ConicPoint } from "../forms/conic/problem";
import { isBounded } from "../forms/lower-level/extent";
import { isSameLevel, lowerLevelsOf } from "../forms/lower-level/instance";
import { posedLevel, widthPrograms, type PosedLevel } from "../forms/lower-level/posed";
import { isSameQuadratic, quadraticLevel } from "../forms/lower-level/quadratic";
import type { Part } from "../forms/parts";
import { linearize } from "../forms/program/linearize";
import type { Program } from "../forms/program/program";
import { multiplySparse } from "../linalg/sparse";
import { Evaluator, bindingsAt } from "../model/evaluate";
import type { IndexDomain } from "../model/graph";
import { Magnitudes, VARIABLE_SIZES } from "../model/magnitude";
import { statedPieces } from "../separation/region";
import type { Peak } from "../separation/scan";
import { needsLowerLevel, violationNode, type ContinuumBlock } from "../separation/violation";
import { dualBound } from "./bound";
import type { WorstCase } from "./candidate";
import { checkedContradiction } from "./contradiction";
import { intoDualCone } from "./dual-cone";
import { ROUNDING_SHARE, dataSizes } from "./feasibility";

/** A point is in its set if it misses each condition by at most this share of that condition's terms. */
const MEMBERSHIP = 1e-8;
/** Terms that are all zero on a face leave no scale, so the index counts as at least this share of its largest entry. */
const LEAST_ENTRY_SHARE = 0.1;
const WIDTH_STATIONARITY = 1e-7;
/** Without a box, the diameter of a set is taken as this many times its width along one direction. */
const WIDTHS_PER_DIAMETER = 100;

export function liesInSet(domain: IndexDomain, point: Float64Array, x: Float64Array): boolean {
  const values = new Evaluator(x, bindingsAt(domain.symbols, point));
  const least = LEAST_ENTRY_SHARE * Math.min(1, largestMagnitude(point) || 1);
  const raised = point.map((t) => Math.max(Math.abs(t), least));
  const terms = new Magnitudes(new Evaluator(x, bindingsAt(domain.symbols, raised)), VARIABLE_SIZES.actual);
  return statedPieces(domain).some(
    ({ box: { lower, upper }, comparisons }) =>
      point.length === lower.length &&
      point.every((t, i) => Math.max(lower[i] - t, t - upper[i]) <= MEMBERSHIP * raised[i]) &&
      comparisons.every(({ relation, difference }) => {
        const sizes = terms.of(difference);
        return values
          .value(difference)
          .every((miss, k) => (relation === "==" ? Math.abs(miss) : miss) <= MEMBERSHIP * sizes[k]);
      }),
  );
}

/** A constraint on a moving set, at its worst point, less the set's conditions at their multipliers. */
export interface LagrangianPart extends Part {
  readonly isLagrangian: true;
}

function fits({ columns, rows }: Program, { x, z }: ConicPoint): boolean {
  return x.length === columns && z.length === rows.length && Number.isFinite(dot(x, x) + dot(z, z));
}

/** Infinite unless the multipliers of both ends are given, and stationary. */
function diameterOf(posed: PosedLevel, ends: readonly ConicPoint[] = []): number {
  const floors = widthPrograms(posed).map((program, k) => {
    if (!ends[k] || !program.convex || !fits(program, ends[k])) return -Infinity;
    const { value, stationarity } = dualBound(linearize(program, ends[k].x), ends[k]);
    return stationarity <= WIDTH_STATIONARITY ? value : -Infinity;
  });
  return WIDTHS_PER_DIAMETER * Math.abs(floors[0] + floors[1]);
}

/** Weak duality: the Lagrangian lies above its tangent, whose slope is charged as far as the set reaches. */
function costFloor(posed: PosedLevel, solution: ConicPoint, ends?: readonly ConicPoint[]): number {
  const { program, box } = posed;
  if (!program.convex || !fits(program, solution)) return NaN;
  const { x } = solution;
  const conic = linearize(program, x);
  const { slope } = dualBound(conic, solution);
  const curved = conic.P ? dot(x, multiplySparse(conic.P, x)) / 2 : 0;
  const lagrangian = conic.constant - curved - dot(conic.b, intoDualCone(conic.cones, solution.z)) + dot(slope, x);
  const diameter = isBounded(box) ? Infinity : diameterOf(posed, ends);
  const reachOf = (j: number, sign: number): number =>
    Math.min(diameter, sign > 0 ? x[j] - box.lower[j] : box.upper[j] - x[j]);
  const widest = box.lower.reduce((most, _, j) => Math.max(most, reachOf(j, 1), reachOf(j, -1)), 1);
  return slope.reduce((floor, own, j) => {
    // An auxiliary column stands for a term in the index, and has no ends of its own.
    const reach = j < box.lower.length ? reachOf(j, own) : Math.max(widest, Math.abs(x[j]));
    return own === 0 ? floor : floor - Math.abs(own) * reach;
  }, lagrangian);
}

/** What the evidence proves of the violation on one level. Undefined if nothing, and -Infinity on an empty set. */
export function levelBound(posed: PosedLevel, { evidence }: Pick<WorstCase, "evidence">): number | undefined {
  let floor = NaN;
  if (evidence?.kind === "multipliers") floor = costFloor(posed, evidence, evidence.ends);
  else if (evidence?.kind === "search") {
    const rebuilt = quadraticLevel(posed);
    if (rebuilt && isSameQuadratic(rebuilt, evidence.problem)) floor = evidence.bound;
  } else if (evidence?.kind === "empty") {
    const [set] = widthPrograms(posed);
    const isConic = set.convex && set.smooth.length === 0 && evidence.z.length === set.rows.length;
    if (isConic && checkedContradiction(linearize(set, new Float64Array(set.columns)), evidence.z)) floor = Infinity;
  }
  return floor > -Infinity ? posed.offset - posed.scale * floor : undefined;
}

export interface LevelCheck {
  /** On the violation of all entries over the whole set. Undefined unless every level has one. */
  readonly bound?: number;
  /** The worst points that lie in the set, with their values on the graph, the highest first. */
  readonly peaks: Peak[];
  /** The size of the block's data at the far corner of the set, for where it vanishes at a worst point. */
  readonly size: number;
  /** The allowance for rounding in its terms there. */
  readonly rounding: number;
  /** Whether some level is neither shown convex nor a quadratic over a polyhedron. */
  readonly isNonconvex: boolean;
}

export function checkLevels(block: ContinuumBlock, x: Float64Array, cases: readonly WorstCase[]): LevelCheck {
  const values = new Evaluator(x);
  const at = (point: Float64Array): Evaluator => values.at(bindingsAt(block.domain.symbols, point));
  const own = cases.filter((found) => found.block === block);
  const peaks: Peak[] = [];
  let [bound, size, rounding, isNonconvex] = [-Infinity, 0, 0, false];
  if (own.length === 0 && !needsLowerLevel(block)) return { peaks, size, rounding, isNonconvex };
  for (const level of lowerLevelsOf(block, x)) {
    const found = own.find((one) => isSameLevel(one, level));
    const posed = posedLevel(level.instance);
    const proved = posed && found && levelBound(posed, found);
    bound = Math.max(bound, proved ?? NaN);
    isNonconvex ||= proved === undefined && !(posed && (posed.program.convex || quadraticLevel(posed)));
    const point = found?.point;
    if (!point || !liesInSet(block.domain, point, x)) continue;
    const value = at(point).value(violationNode(block))[level.entry];
    peaks.push({ point, entry: level.entry, value: Number.isNaN(value) ? Infinity : value });
    if (size > 0 || !posed) continue;
    const corner = point.map(
      (t, j) => [posed.box.upper[j], posed.box.lower[j]].find((end) => end !== 0 && Number.isFinite(end)) ?? t,
    );
    size = largestMagnitude(dataSizes(block, at(corner)));
    rounding =
      ROUNDING_SHARE * largestMagnitude(new Magnitudes(at(corner), VARIABLE_SIZES.actual).of(block.expression));
  }
  peaks.sort((a, b) => (a.value === b.value ? 0 : b.value - a.value));
  return {
    bound: Number.isNaN(bound) ? undefined : Math.max(bound, peaks[0]?.value ?? -Infinity),
    peaks,
    size: Number.isFinite(size) ? size : 0,
    rounding: Number.isFinite(rounding) ? rounding : 0,
    isNonconvex,
  };
}
