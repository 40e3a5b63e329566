import { FILE_START } from "../../base/input-error";
import { largestMagnitude, moved } from "../../base/vectors";
import { counted } from "../../base/wording";
import { problemClass } from "../../forms/structure";
import { Evaluator } from "../../model/evaluate";
import { scannedRowCount, withRows } from "../../model/instance";
import type { Candidate } from "../../verify/candidate";
import { verify } from "../../verify/verify";
import { INTERIOR_POINT } from "../interior-point/method";
import type { Method, Problem, Run } from "../method";
import { NONLINEAR } from "../nonlinear/method";
import { WorkingSet } from "./working-set";

/** With fewer rows than both of these, one solve of the written-out problem beats several of its relaxations. */
const LEAST_ROWS_CLAIMED = 5000;
const LEAST_ROWS_PER_UNKNOWN = 30;
const MOST_FIRST_ROWS = 200;
const ROWS_PER_ROUND = { least: 60, most: 6000 };
/** Idle rows go once the working set is this many rounds' worth. */
const CROWDED = 3;
/** How far along a ray, in lengths of its start, the rows that cut it are looked for. */
const RAY_REACH = 1e12;

/** The points at which the families may refute the outcome of a relaxation. */
function pointsToScan(x: Float64Array, { evidence }: Candidate): Float64Array[] {
  if (evidence?.kind !== "ray") return [x];
  const { direction } = evidence;
  return [x, moved(x, (RAY_REACH * Math.max(1, largestMagnitude(x))) / largestMagnitude(direction), direction)];
}

async function generateRows({ instance, structure }: Problem, run: Run): Promise<Candidate> {
  const { families, unknowns, model } = instance;
  const traits = new Map([...structure.traits].filter(([trait]) => trait !== "large-family"));
  const general = traits.has("smooth") ? NONLINEAR : INTERIOR_POINT;
  const quiet: Run = { ...run, log: () => undefined, iteration: () => undefined };
  const perRound = Math.min(ROWS_PER_ROUND.most, Math.max(ROWS_PER_ROUND.least, 2 * unknowns));
  const sets = families.map((family) => new WorkingSet(family, Math.min(MOST_FIRST_ROWS, perRound)));
  for (let round = 1; ; round++) {
    const rows = sets.flatMap(({ blocks }) => blocks);
    const relaxation = { instance: withRows(instance, rows), structure: { ...structure, traits } };
    const solved = await general.run(relaxation, quiet);
    const candidate = { ...solved, iterations: round };
    if (!solved.x?.every(Number.isFinite)) return candidate;
    const x = instance.bounds.clamped(solved.x);
    const isRay = solved.evidence?.kind === "ray";
    if (isRay && verify(instance, candidate, run.tol).status === "unbounded") return candidate;

    const values = new Evaluator(x);
    if (!isRay && rows.length > CROWDED * perRound) for (const set of sets) set.dropIdle(values);
    const scans = pointsToScan(x, solved).flatMap((point) =>
      sets.map((set) => set.addViolated(point, run.tol / 10, perRound)),
    );
    const added = scans.reduce((sum, scan) => sum + scan.added, 0);
    const violation = Math.max(...scans.slice(0, sets.length).map(({ worst }) => worst));
    const objective = model.objective && !isRay ? values.value(model.objective.expression)[0] : undefined;
    const cells = [objective, violation, rows.length, added, solved.iterations];
    run.iteration(round, cells, { objective, violation }, () => x);
    if (added === 0 || !(await run.proceed())) return candidate;
  }
}

export const ROW_GENERATION: Method = {
  id: "row-generation",
  summary: "Solves on a working set of the rows of large families, and adds those that are violated.",
  accepts: "finite convex problems with a family of 500 or more linear inequalities",
  handles: ["large-family", "smooth"],
  refuse: ({ instance }) =>
    instance.families.length > 0
      ? undefined
      : { at: FILE_START, description: "it has no family of 500 or more linear inequalities" },
  claim({ instance, structure }) {
    const rows = scannedRowCount(instance);
    if (rows < Math.max(LEAST_ROWS_CLAIMED, LEAST_ROWS_PER_UNKNOWN * instance.unknowns)) return undefined;
    if (problemClass(instance, structure) === "linear program") return undefined;
    return `its families have ${counted(rows, "row")}, of which few can bind`;
  },
  options: [],
  columns: [
    { title: "objective", style: "value" },
    { title: "violation", style: "size" },
    { title: "rows", style: "count" },
    { title: "added", style: "count" },
    { title: "inner", style: "count" },
  ],
  run: generateRows,
};
