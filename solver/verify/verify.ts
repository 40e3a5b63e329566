import type { Status } from "../base/result";
import { multipliersOf, type Multiplier } from "../forms/program/multipliers";
import type { Instance } from "../model/instance";
import { assess, type Assessment } from "./assess";
import { dualBound } from "./bound";
import type { Candidate, Evidence } from "./candidate";
import { checkedContradiction } from "./contradiction";
import { checkedRay } from "./ray";

/** A run that can get no further counts as converged within this many times `tol`. */
export const GRACE = 100;

export type Interruption = "limit" | "cancelled";

export interface Verdict {
  readonly status: Exclude<Status, "invalid" | "failed">;
  readonly point?: Assessment;
  /** A lower bound on the cost. */
  readonly bound?: number;
  /** Those of the bound, or of the contradiction when infeasible. */
  readonly multipliers: readonly Multiplier[];
  readonly ray?: Float64Array;
}

/** The lower bound that the evidence proves, to the given accuracy. */
export function boundFrom(evidence: Evidence | undefined, accuracy: number): number | undefined {
  if (evidence?.kind !== "multipliers" || !evidence.program.convex) return undefined;
  const { value, stationarity } = dualBound(evidence.conic, evidence);
  return stationarity <= accuracy && Number.isFinite(value) ? value : undefined;
}

/** Two-sided: a cost below the bound has been bought with violation. */
export function relativeGap(cost: number, bound: number): number {
  return Math.abs(cost - bound) / Math.max(1, Math.abs(cost));
}

/** The one place that gives a status. It trusts nothing in the candidate that it has not checked. */
export function verify(
  instance: Instance,
  { x, evidence }: Candidate,
  tol: number,
  interruption?: Interruption,
): Verdict {
  if (evidence?.kind === "contradiction" && evidence.program.convex) {
    const z = checkedContradiction(evidence.conic, evidence.z);
    if (z) return { status: "infeasible", multipliers: multipliersOf(evidence.program, z) };
  }
  const shortOfIt = interruption ?? "inaccurate";
  if (!x?.every(Number.isFinite)) return { status: shortOfIt, multipliers: [] };
  const point = assess(instance, x);
  const accuracy = interruption ? tol : GRACE * tol;
  const isFeasible = point.relativeViolation <= accuracy && Number.isFinite(point.cost);
  if (evidence?.kind === "ray" && isFeasible) {
    const ray = checkedRay(instance, point, evidence.direction, accuracy);
    if (ray) return { status: "unbounded", point, multipliers: [], ray };
  }
  const multipliers = evidence?.kind === "multipliers" ? multipliersOf(evidence.program, evidence.z) : [];
  const bound = instance.model.objective ? boundFrom(evidence, GRACE * tol) : 0;
  const isOptimal = isFeasible && bound !== undefined && relativeGap(point.cost, bound) <= accuracy;
  return { status: isOptimal ? "optimal" : shortOfIt, point, bound, multipliers };
}
