import { brief } from "../../base/wording";
import type { Candidate } from "../../verify/candidate";
import { GRACE, verify } from "../../verify/verify";
import type { Run } from "../method";
import { boundedCandidate, certificateAtVertex } from "./certificate";
import { logStage, logTotals } from "./log";
import { poolOf } from "./pool";
import type { Box, Reduced } from "./reduced";
import { Stages, type Pause } from "./stages";

const RADII = [1e2, 1e4, 1e6, 1e8];

/** The box with each missing bound put `radius` beyond the origin and the other bound. */
function closed({ lower, upper }: Box, radius: number): Box {
  return {
    lower: lower.map((least, j) => (least > -Infinity ? least : Math.min(0, 2 * upper[j]) - radius)),
    upper: upper.map((most, j) => (most < Infinity ? most : Math.max(0, 2 * lower[j]) + radius)),
  };
}

/** Solves a linear program. Where bounds are missing, an artificial box grows until it no longer matters. */
export async function solveReal(reduced: Reduced, run: Run): Promise<Candidate> {
  const { instance, box } = reduced;
  const stages = new Stages(reduced, poolOf(reduced));
  const isOpen = !box.lower.every(Number.isFinite) || !box.upper.every(Number.isFinite);
  let best: Pick<Pause, "x" | "cost"> | undefined;
  const onPause = ({ x, cost, bound, isFeasible }: Pause): boolean => {
    const found = isFeasible ? { x: x.slice(), cost } : stages.feasibleInner();
    if (found && found.cost < (best?.cost ?? Infinity)) best = found;
    logStage(run, instance, stages, best?.cost, isOpen ? undefined : bound);
    return true;
  };
  for (const radius of reduced.hasCrossedBounds ? [] : RADII) {
    if (radius > RADII[0]) run.log(`The artificial bounds move out to ${brief(radius)}.`);
    const control = { accuracy: 0.1 * run.tol, onPause, proceed: () => run.proceed() };
    const { kind, x } = await stages.minimize(closed(box, radius), control);
    if (kind === "stopped") return boundedCandidate(reduced, stages, best?.x ?? x);
    const candidate = kind === "infeasible" ? undefined : boundedCandidate(reduced, stages, x);
    if (candidate && verify(instance, candidate, run.tol / GRACE).status === "optimal") {
      logTotals(run, stages);
      return candidate;
    }
    const leans = x.some((value, j) => Math.abs(value) > radius / 2 && box.upper[j] - box.lower[j] === Infinity);
    // A barrier that stalls does no better in a wider box.
    if (!isOpen || kind === "stalled" || (kind === "solved" && !leans)) break;
    stages.working.y.fill(0);
  }
  logTotals(run, stages);
  run.log("The stages proved no optimum. Simplex steps on their last relaxation look for a certificate.");
  return certificateAtVertex(instance, stages, run);
}
