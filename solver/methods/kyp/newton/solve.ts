import { largestMagnitude } from "../../../base/vectors";
import type { KypDual, KypOutcome, KypPoint, KypProblem } from "../../../forms/kyp/problem";
import type { KypRun } from "../kyp-method";
import { arraysOf, Iterate, Reduced } from "./iterate";
import { Path } from "./path";
import { ampleShift, shiftedProblem } from "./shifted";

/** Multipliers that cost nothing settle at about this many times the size of the start. */
const REACH = 100;
/** Beyond this condition number, the Gramian's inverse has too few digits for a Newton step. */
const SINGULAR_GRAMIAN = 1e10;
const SUSPECT_GRAMIAN = 1e6;
/** An objective that falls by this many times its first size is taken to have no minimum. */
const ENDLESS_FALL = 1e12;
/** How many centres within the tolerance the verifier may turn down. */
const REFUSALS = 3;

const GRAMIAN = "the controllability Gramian is nearly singular, so the inputs barely reach some states";

interface Centre {
  readonly point: Iterate;
  readonly t: number;
}

export async function solveByNewton(problem: KypProblem, run: KypRun): Promise<KypOutcome> {
  const count = problem.others.rest.c.length;
  const given = run.start ?? new Float64Array(count);
  const reduced = new Reduced(problem, (REACH * Math.max(1, largestMagnitude(given))) ** -2);
  const { contradiction } = reduced.equalities;
  if (contradiction) return { kind: "infeasible", dual: dualOfRows(problem, contradiction) };
  const x = reduced.equalities.nearest(given);
  const first = reduced.at(x);
  if (first instanceof Iterate) return minimize(first, run, 0);
  const shifted = new Reduced(shiftedProblem(problem), reduced.pull);
  const start = shifted.at(Float64Array.of(...x, ampleShift(problem, x)));
  if (start === "gramian") return { kind: "point", breakdown: GRAMIAN };
  if (!(start instanceof Iterate))
    return { kind: "point", breakdown: "the Riccati equation has no solution, as when (A, B) is not controllable" };
  const inside = await findInterior(start, reduced, run);
  return inside instanceof Iterate ? minimize(inside, run, shifted.riccatiSolves) : inside;
}

/** Phase one: lowers the shift until the point needs none, or until the dual shows that every point does. */
async function findInterior(start: Iterate, original: Reduced, run: KypRun): Promise<Iterate | KypOutcome> {
  if (start.condition > SINGULAR_GRAMIAN) return { kind: "point", breakdown: GRAMIAN };
  const path = new Path(start, start.degree / start.objective);
  let refuting: Centre | undefined;
  const failure = (breakdown: string): KypOutcome =>
    refuting ? { kind: "infeasible", dual: contradictionAt(refuting) } : { kind: "point", breakdown };
  for (;;) {
    const { x, objective: shift, reduced } = path.point;
    // A thin set is often entered long before the shift is negative.
    const inside = path.point === start ? undefined : original.at(x.slice(0, -1));
    if (inside instanceof Iterate) return inside;
    path.examine();
    const cells = [shift, path.t, path.decrement, reduced.riccatiSolves + original.riccatiSolves];
    if (!(await run.step({ cells }))) return { kind: "point" };
    if (!path.isCentred) {
      if (!path.correct()) return failure(whyStalled(path));
      continue;
    }
    if (path.gap < shift / 2) refuting = { point: path.point, t: path.t };
    if (path.gap < 1e-12 * (refuting ? shift : start.objective))
      return failure("no point meets the constraints strictly");
    path.predict(Infinity);
  }
}

async function minimize(start: Iterate, run: KypRun, earlierSolves: number): Promise<KypOutcome> {
  const from = primalOf(start);
  if (start.condition > SINGULAR_GRAMIAN) return { kind: "point", ...from, breakdown: GRAMIAN };
  const firstValue = start.objective;
  const path = new Path(start, start.degree / Math.max(1, Math.abs(firstValue)));
  let centre: Centre | undefined;
  const ending = (breakdown?: string): KypOutcome => {
    const point = centre && centre.point.objective - path.point.objective < run.tol ? centre.point : path.point;
    return { kind: "point", ...primalOf(point), dual: centre?.point.dual(centre.t), breakdown };
  };
  for (let refusals = 0; ;) {
    path.examine();
    const { point, t, gap, isCentred } = path;
    const upper = point.objective;
    const cells = [undefined, t, path.decrement, earlierSolves + point.reduced.riccatiSolves];
    if (isCentred) centre = { point, t };
    if (!(await run.step({ upper, lower: isCentred ? upper - gap : undefined, cells }))) return ending();
    if (firstValue - upper > ENDLESS_FALL * Math.max(1, Math.abs(firstValue)))
      return { kind: "improving-ray", from, ray: rayTo(point, from, firstValue - upper) };
    if (!isCentred) {
      if (!path.correct()) return ending(whyStalled(path));
      continue;
    }
    const excess = gap / (run.tol * Math.max(1, Math.abs(upper)));
    if (excess < 0.9) {
      const answer = ending();
      if (answer.kind === "point" && run.accepts(answer)) return answer;
      if (++refusals === REFUSALS) return ending(whyStalled(path));
    }
    path.predict(excess < 0.9 ? 10 : 2 * excess);
  }
}

/** A contradiction must cancel each unknown relative to its own terms, so what only tends to zero is made zero. */
function contradictionAt({ point, t }: Centre): KypDual {
  const dual = point.dual(t);
  const arrays = arraysOf(dual);
  const negligible = 1e-11 * Math.max(...arrays.map(largestMagnitude));
  for (const array of arrays) array.set(array.map((entry) => (Math.abs(entry) < negligible ? 0 : entry)));
  return dual;
}

function whyStalled({ point }: Path): string {
  return point.condition > SUSPECT_GRAMIAN ? GRAMIAN : "Newton's method on the barrier makes no more progress";
}

function primalOf({ x, P }: Iterate): Required<Omit<KypPoint, "dual">> {
  return { x, P };
}

function rayTo(far: Iterate, from: ReturnType<typeof primalOf>, fall: number): KypPoint {
  const slope = (to: Float64Array, at: Float64Array): Float64Array => to.map((entry, i) => (entry - at[i]) / fall);
  return { x: slope(far.x, from.x), P: far.P.map((P, k) => slope(P, from.P[k])) };
}

function dualOfRows({ blocks, others }: KypProblem, z: Float64Array): KypDual {
  return {
    others: { z, matrices: others.blocks.map(({ order }) => ({ dense: new Float64Array(order ** 2) })) },
    blocks: blocks.map(({ M, states, isDefinite }) => ({
      Z: new Float64Array(M.order ** 2),
      ofDefinite: isDefinite ? new Float64Array(states ** 2) : undefined,
    })),
  };
}
