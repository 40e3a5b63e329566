import type { Status } from "../base/result";
import { runToEnd } from "../base/steps";
import { dot, largestMagnitude } from "../base/vectors";
import { bendingOf } from "../forms/program/bending";
import { multipliersOf, type Multiplier } from "../forms/program/multipliers";
import type { Program } from "../forms/program/program";
import { Evaluator, zeroPoint } from "../model/evaluate";
import type { Block, Instance } from "../model/instance";
import { integerColumns, withWholeEntries } from "../model/integers";
import { isMoving } from "../separation/region";
import { needsLowerLevel } from "../separation/violation";
import { dualBound, type DualBound } from "./bound";
import type { Candidate, Evidence } from "./candidate";
import { certify, type Certification } from "./certify";
import { checkedContradiction } from "./contradiction";
import { familyShortfalls } from "./families";
import { shortfallAt, worstFirst, type Shortfall } from "./feasibility";
import { gainHiddenByBasis, isHiddenByBasis } from "./hidden-gain";
import { liesInSet } from "./lower-level";
import { matrixBound, matrixContradiction } from "./matrix-multipliers";
import { dualContradiction, examineDual } from "./pencil/dual-side";
import type { LargeParts } from "./pencil/examination";
import { examineUnknowns, unknownsContradiction } from "./pencil/unknowns-side";
import { checkedRay, survivesLowerLevels } from "./ray";
import { checkedReduction } from "./reduction";
import { evidentFloor, isStationary } from "./stationarity";
import { examineRecourse, verdictOfEquivalent, type ScenarioResults } from "./two-stage";

/** A run that can get no further counts as converged within this many times `tol`. */
export const GRACE = 100;

export type Interruption = "limit" | "cancelled";

export interface Verdict {
  readonly status: Exclude<Status, "invalid" | "failed">;
  readonly point?: Certification;
  /** A lower bound on the cost. */
  readonly bound?: number;
  /** The cost of the point, with its violations charged at their multipliers. */
  readonly feasibleCost?: number;
  /** Those of the bound, or of the contradiction when infeasible. */
  readonly multipliers: readonly Multiplier[];
  readonly ray?: Float64Array;
  /** Where this is present, `multipliers` lacks the large matrices, and `point.x` may be costly to ask for. */
  readonly large?: LargeParts;
  /** Of a two-stage model with a point. `point.x` then has the recourse of scenario 0. */
  readonly scenarios?: ScenarioResults;
  /** The verdict on the deterministic equivalent, if this one comes from it. */
  readonly ofEquivalent?: Verdict;
}

/** After a cancel, the proof gets only this share of its budget. */
const HURRIED_EFFORT = 0.1;
const HORIZON = 1e30;

type DualSide = DualBound & { readonly multipliers: () => Multiplier[] };

const dualSides = new WeakMap<Float64Array, { conic: object; checksum: number; side: DualSide }>();

/** A method asks before the engine does, and for a large matrix the answer takes a factorization. */
function dualSideOf(evidence: Evidence & { kind: "multipliers" }): DualSide {
  const { program, conic, x, z } = evidence;
  const checksum = dot(x, x) + dot(z, z);
  const known = dualSides.get(z);
  if (known?.conic === conic && known.checksum === checksum) return known.side;
  let multipliers: Multiplier[] | undefined;
  const side = {
    ...dualBound(conic, evidence, bendingOf(program, evidence)),
    multipliers: (): Multiplier[] => (multipliers ??= multipliersOf(program, z)),
  };
  dualSides.set(z, { conic, checksum, side });
  return side;
}

/** The value of the Lagrangian, if the evidence shows it to be stationary. */
export function stationaryValue(evidence: Evidence | undefined, accuracy: number): number | undefined {
  if (evidence?.kind !== "multipliers") return undefined;
  const { value, stationarity } = dualSideOf(evidence);
  return stationarity <= accuracy && Number.isFinite(value) ? value : undefined;
}

function isRelaxation({ convex, isTightened }: Program): boolean {
  return convex && !isTightened;
}

/** The lower bound that the evidence proves, to the given accuracy. */
export function boundFrom(evidence: Evidence | undefined, accuracy: number): number | undefined {
  return evidence?.kind === "multipliers" && isRelaxation(evidence.program)
    ? stationaryValue(evidence, accuracy)
    : undefined;
}

/** Two-sided: a cost below the bound has been bought with violation. */
export function relativeGap(cost: number, bound: number): number {
  return Math.abs(cost - bound) / Math.max(1, Math.abs(cost));
}

/** Multipliers of a nonconvex problem speak only of the point at which they were found. */
function isAbout(evidence: Evidence | undefined, x: Float64Array, accuracy: number): boolean {
  return (
    evidence?.kind === "multipliers" &&
    x.every((value, j) => Math.abs(value - evidence.x[j]) <= Math.sqrt(accuracy) * Math.max(1, Math.abs(value)))
  );
}

/** Whether the point leans on an index so far out, on a set without a proof, that the constraint may rise beyond it. */
function restsOnHorizon(evidence: Evidence | undefined, { unproved }: Certification): boolean {
  const parts = evidence?.kind === "multipliers" ? evidence.program.parts : [];
  return parts.some(
    ({ block, point }) => point && largestMagnitude(point) >= HORIZON && unproved.some((own) => own.block === block),
  );
}

/** To first order, what the point has gained by its violations. */
function pricedViolation(point: Certification, multipliers: readonly Multiplier[]): number {
  // Of a scanned family, the point lists the worst rows only.
  const scanned = multipliers.filter(({ block }) => block.member.position !== undefined);
  const at = scanned.length > 0 ? new Evaluator(point.x) : undefined;
  const shortfalls = [...point.shortfalls, ...(at ? scanned.map(({ block }) => shortfallAt(block, at)) : [])];
  const unpaid = new Map<Block, Shortfall>();
  for (const shortfall of shortfalls) {
    if (shortfall.amount > (unpaid.get(shortfall.block)?.amount ?? 0)) unpaid.set(shortfall.block, shortfall);
  }
  let total = 0;
  for (const { block, values } of multipliers) {
    const { amount, byEntry: own, diagonalShift } = unpaid.get(block) ?? {};
    if (amount === undefined) continue;
    const { cone, expression } = block;

    if (cone === "second-order") total += amount * values[0];
    else if (cone === "semidefinite") {
      const diagonal = Float64Array.from({ length: expression.rows }, (_, i) => values[i * (expression.rows + 1)]);
      const uniform = amount * diagonal.reduce((sum, entry) => sum + entry);
      total += diagonalShift && !block.domain ? Math.min(uniform, dot(diagonalShift, diagonal)) : uniform;
    } else
      values.forEach((value, k) => (total += Math.abs(value) * (own && !block.domain ? Math.max(0, own[k]) : amount)));
  }
  return total;
}

function closesGap(cost: number, feasibleCost: number, bound: number | undefined, accuracy: number): boolean {
  return bound !== undefined && Math.max(relativeGap(cost, bound), relativeGap(feasibleCost, bound)) <= accuracy;
}

/** The examination of a pencil problem knows the blocks only. */
function withFamilies(instance: Instance, point: Certification): Certification {
  if (instance.families.length === 0) return point;
  const found = worstFirst(familyShortfalls(instance, new Evaluator(point.x)));
  return {
    ...point,
    shortfalls: worstFirst([...point.shortfalls, ...found]),
    violation: Math.max(point.violation, ...found.map(({ amount }) => amount)),
    relativeViolation: Math.max(point.relativeViolation, found[0]?.relative ?? 0),
  };
}

function pencilVerdict(
  instance: Instance,
  evidence: Evidence & { kind: "pencil" | "pencil-contradiction" },
  tol: number,
  interruption?: Interruption,
): Verdict {
  const { form } = evidence;
  const unsettled: Verdict = { status: interruption ?? "inaccurate", multipliers: [] };
  if (evidence.kind === "pencil-contradiction") {
    const multipliers =
      form.side === "dual" ? dualContradiction(form, evidence) : unknownsContradiction(form, evidence);
    return multipliers ? { status: "infeasible", multipliers } : unsettled;
  }
  const found =
    form.side === "dual"
      ? examineDual(instance, form, evidence, GRACE * tol)
      : examineUnknowns(instance, form, evidence, GRACE * tol);
  if (!found) return unsettled;
  const { multipliers, charge, large } = found;
  const point = withFamilies(instance, found.point);
  const accuracy = interruption ? tol : GRACE * tol;
  const bound = instance.model.objective ? found.bound : 0;
  const feasibleCost = point.cost + pricedViolation(point, multipliers) + charge;
  const isOptimal = point.relativeViolation <= accuracy && closesGap(point.cost, feasibleCost, bound, accuracy);
  return { status: isOptimal ? "optimal" : unsettled.status, point, bound, multipliers, feasibleCost, large };
}

function twoStageVerdict(
  instance: Instance,
  evidence: Evidence & { kind: "equivalent" | "recourse" },
  tol: number,
  interruption?: Interruption,
): Verdict {
  const unsettled = interruption ?? "inaccurate";
  if (evidence.kind === "equivalent") {
    const { equivalent, candidate, isPart } = evidence;
    const ofEquivalent = verify(equivalent.instance, candidate, tol, interruption);
    if (isPart && ofEquivalent.status !== "infeasible") return { status: unsettled, multipliers: [] };
    return { ...verdictOfEquivalent(instance, equivalent, ofEquivalent), ofEquivalent };
  }
  const found = examineRecourse(instance, evidence, GRACE * tol);
  const { point, bound } = found;
  const accuracy = interruption ? tol : GRACE * tol;
  const isOptimal = point && point.relativeViolation <= accuracy && closesGap(point.cost, point.cost, bound, accuracy);
  return { ...found, status: isOptimal ? "optimal" : unsettled };
}

/** Evidence counts only if its index points lie in their sets. On a moving set it must be local, and a Lagrangian. */
function admitted(instance: Instance, { x, evidence, worstCases, wantsWorstCases }: Candidate): Evidence | undefined {
  if (!evidence || !("program" in evidence)) return evidence;
  const isSound = evidence.program.parts.every((part) => {
    const { block, point } = part;
    if (!block.domain || !point || !(worstCases || wantsWorstCases || needsLowerLevel(block))) return true;
    if (!isMoving(block.domain)) return liesInSet(block.domain, point, zeroPoint(instance.unknowns));
    return (
      "isLagrangian" in part &&
      !evidence.program.convex &&
      x !== undefined &&
      liesInSet(block.domain, point, instance.bounds.clamped(x))
    );
  });
  return isSound ? evidence : undefined;
}

/** The one place that gives a status. It trusts nothing in the candidate that it has not checked. */
export function verify(instance: Instance, candidate: Candidate, tol: number, interruption?: Interruption): Verdict {
  const { x, worstCases } = candidate;
  const evidence = admitted(instance, candidate);
  if (evidence?.kind === "equivalent" || evidence?.kind === "recourse")
    return twoStageVerdict(instance, evidence, tol, interruption);
  if (evidence?.kind === "pencil" || evidence?.kind === "pencil-contradiction")
    return pencilVerdict(instance, evidence, tol, interruption);
  if (evidence?.kind === "contradiction" && isRelaxation(evidence.program)) {
    const z = checkedContradiction(evidence.conic, evidence.z);
    if (z && !isHiddenByBasis(instance, evidence, z))
      return { status: "infeasible", multipliers: multipliersOf(evidence.program, z) };
  }
  if (evidence?.kind === "matrix-contradiction" && isRelaxation(evidence.program)) {
    const multipliers = matrixContradiction(instance, evidence);
    if (multipliers) return { status: "infeasible", multipliers };
  }
  const reduced =
    evidence?.kind === "reduction" && evidence.program.convex ? checkedReduction(evidence, GRACE * tol) : undefined;
  if (reduced === "infeasible") return { status: "infeasible", multipliers: [] };
  if (evidence?.kind === "search" && evidence.bound === Infinity && !x)
    return { status: "infeasible", multipliers: [] };
  const shortOfIt = interruption ?? "inaccurate";
  if (!x?.every(Number.isFinite)) return { status: shortOfIt, multipliers: [] };
  const point = runToEnd(
    certify(instance, withWholeEntries(instance, x), tol, interruption ? HURRIED_EFFORT : 1, worstCases),
  );
  const accuracy = interruption ? tol : GRACE * tol;
  const wasCutShort = point.unproved.length > 0 && (interruption || restsOnHorizon(evidence, point));
  const isWhole = integerColumns(instance).every((j) => Math.abs(point.x[j] - Math.round(point.x[j])) <= 1e-9);
  const isUnseen = point.unproved.some(({ block }) => needsLowerLevel(block));
  const isFeasible =
    point.relativeViolation <= accuracy && !isUnseen && Number.isFinite(point.cost) && isWhole && !wasCutShort;
  if (evidence?.kind === "ray" && isFeasible) {
    const ray = checkedRay(instance, point, evidence.direction, accuracy);
    if (ray && survivesLowerLevels(instance, point, ray, candidate, tol))
      return { status: "unbounded", point, multipliers: [], ray };
  }
  if (evidence?.kind === "subgradients" && instance.model.objective) {
    const bound = evidentFloor(instance);
    const found = { point, bound, multipliers: evidence.multipliers, feasibleCost: point.cost };
    if (isFeasible && relativeGap(point.cost, bound ?? NaN) <= accuracy) return { status: "optimal", ...found };
    if (!isFeasible || !isStationary(instance, point, evidence, accuracy)) return { status: shortOfIt, ...found };
    return { status: evidence.isConvex ? "optimal" : "locally_optimal", ...found, bound: undefined };
  }
  const ofMatrices =
    evidence?.kind === "matrix-multipliers" && isRelaxation(evidence.program)
      ? matrixBound(instance, evidence, point.x, GRACE * tol)
      : undefined;
  const multipliers =
    evidence?.kind === "multipliers" ? dualSideOf(evidence).multipliers() : (ofMatrices?.multipliers ?? []);
  const searched = evidence?.kind === "search" && Number.isFinite(evidence.bound) ? evidence.bound : undefined;
  const claimed = instance.model.objective
    ? (reduced ?? searched ?? ofMatrices?.bound ?? boundFrom(evidence, GRACE * tol))
    : 0;
  const bound =
    claimed === undefined || !instance.model.objective
      ? claimed
      : claimed - gainHiddenByBasis(instance, evidence, point.x);
  const feasibleCost = point.cost + pricedViolation(point, multipliers);
  const meets = (value: number | undefined): boolean =>
    isFeasible && closesGap(point.cost, feasibleCost, value, accuracy);
  if (meets(bound)) return { status: "optimal", point, bound, multipliers, feasibleCost };
  const isLocal = bound === undefined && meets(stationaryValue(evidence, accuracy)) && isAbout(evidence, x, accuracy);
  return { status: isLocal ? "locally_optimal" : shortOfIt, point, bound, multipliers, feasibleCost };
}
