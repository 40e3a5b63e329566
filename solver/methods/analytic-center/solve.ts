import { largestMagnitude } from "../../base/vectors";
import type { PencilOutcome, PencilPoint, PencilProblem } from "../../forms/pencil/problem";
import { equalityRows } from "../../forms/conic/equalities";
import { EliminatedRows } from "../../linalg/eliminated-rows";
import type { PencilRun } from "../pencil/pencil-method";
import { Search, type SearchSettings, type Weights } from "./search";

/** A fence this wide, around a centre that still presses on it, stands for no bound at all. */
const FARTHEST = 1e13;
/** The least eigenvalue is found to this share of the gap. */
const ORACLE_SHARE = 0.02;
/** The run goes on until the gap is this share of `tol`, if the verifier is not content before. */
const LEAST_GAP_SHARE = 1e-3;

export async function solveByCentres(
  problem: PencilProblem,
  run: PencilRun,
  settings: SearchSettings,
): Promise<PencilOutcome> {
  const { rest, blocks } = problem;
  const noMatrices = blocks.map(() => ({ factors: new Float64Array(0), rank: 0 }));
  const equalities = new EliminatedRows(rest.A, rest.b, equalityRows(rest.cones));
  if (equalities.contradiction)
    return { kind: "infeasible", dual: { z: equalities.contradiction, matrices: noMatrices } };

  const search = new Search(problem, equalities, settings);
  const { set, fence } = search;
  let proven: (Weights & { value: number }) | undefined;
  let dual: PencilPoint["dual"];
  let [askedAt, newtonSteps] = [Infinity, 0];
  const outcome = (): PencilOutcome & { kind: "point" } => ({ kind: "point", y: search.best ?? search.point, dual });

  let coneCuts = search.query(1e-3);
  for (;;) {
    if (search.best && search.isLevel) {
      dual = search.dual({ of: new Map(), divisor: 1 });
      return outcome();
    }
    const centring = set.recentre();
    if (centring !== "centred" && !search.best && fence.radius < FARTHEST) {
      const contradiction = search.contradiction();
      if (contradiction) return { kind: "infeasible", dual: contradiction };
      search.loosenGiven(LEAST_GAP_SHARE * run.tol);
      fence.widen(10);
      if (await run.proceed()) continue;
    }
    if (centring === "stalled" || (centring === "empty" && !search.best)) {
      run.log("The set that holds the optimum has no interior left, to rounding error.");
      return outcome();
    }

    const [inside, everywhere] = [search.bound("inside"), search.bound("everywhere")];
    if (everywhere && !(proven && proven.value >= everywhere.value)) {
      proven = everywhere;
      dual = search.dual(proven);
    } else if (inside && !proven) dual = search.dual(inside);
    const gap = search.upper - (proven ?? inside ?? { value: -Infinity }).value;
    const cells = [search.cutCount, coneCuts, set.newtonSteps - newtonSteps, fence.radius];
    newtonSteps = set.newtonSteps;
    if (!(await run.step({ upper: search.best && search.upper, lower: proven?.value, cells }))) return outcome();

    const isPressed = fence.giveWay();
    const goal = search.best ? run.tol * Math.max(1, Math.abs(search.upper)) : 0;
    if (gap <= Math.min(goal, askedAt / 2) && (proven || !isPressed)) {
      askedAt = gap;
      if (run.accepts(outcome()) || gap <= LEAST_GAP_SHARE * goal) return outcome();
      if (!proven) fence.widen(10);
    }
    if (fence.radius > FARTHEST) return search.best ? rayThrough(search.best) : outcome();
    if (centring === "empty") fence.widen(10);
    else coneCuts = search.query(Number.isFinite(gap) ? ORACLE_SHARE * Math.max(gap, goal) : 0);
  }
}

/** So far out, the point is its own direction. */
function rayThrough(y: Float64Array): PencilOutcome {
  const size = largestMagnitude(y);
  return { kind: "improving-ray", ray: y.map((entry) => entry / size) };
}
