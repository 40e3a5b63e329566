import { counted, quoted } from "../../base/wording";
import type { Occurrence } from "../../forms/structure";
import { PartMaker } from "../../forms/parts";
import { buildProgram } from "../../forms/program/build";
import { Degree } from "../../model/graph";
import { givenStart, senseOf, type Instance } from "../../model/instance";
import { integerColumns } from "../../model/integers";
import type { Candidate } from "../../verify/candidate";
import { GRACE } from "../../verify/verify";
import type { TreeProgress } from "../integer/tree";
import { verified } from "../lower-level/verified";
import type { Method, OptionSpec, Problem, Run } from "../method";
import { BOUND_COLUMNS } from "../pencil/on-model";
import { claimOf } from "./claim";
import { cutProblemOf } from "./cut-problem";
import { frameOf, type Frame } from "./frame";
import { VertexFinders } from "./polytope";
import { firstNonRobust } from "./robust";
import { Search, gapOf, type SearchState } from "./search";
import { searchWhole } from "./whole";

const OPTIONS = {
  projection: {
    name: "projection",
    default: "exact",
    choices: ["exact", "inexact"],
    description: "How a step to the boundary is found from a singular matrix: by its range, or by a lift and a secant.",
  },
  stepShare: {
    name: "inner_step",
    default: 2 / 3,
    range: [0, 0.99],
    description: "The share of the way to the boundary that the inner point goes.",
  },
  extraCuts: {
    name: "extra_cuts",
    default: true,
    description: "Also cut at the second hit, and by the least eigenvector where the first hit cuts little.",
  },
  dropsCuts: { name: "drop_cuts", default: true, description: "Drop cuts that have been idle for 50 iterations." },
} as const satisfies Record<string, OptionSpec>;

/** For the inexact projection, the share of `tol` by which a matrix may fail to be semidefinite. */
const INEXACT_SLACK = 1e-3;

/** Writes a line of the log, from bounds on the cost. */
function logLine(
  run: Run,
  instance: Instance,
  number: number,
  bounds: (number | undefined)[],
  cells: (number | undefined)[],
): void {
  const sense = senseOf(instance);
  const [objective, bound] = bounds.map((value) =>
    value !== undefined && Number.isFinite(value) ? sense * value : undefined,
  );
  const [upper, lower] = sense > 0 ? [objective, bound] : [bound, objective];
  const gap =
    objective === undefined || bound === undefined
      ? undefined
      : Math.abs(objective - bound) / Math.max(1, Math.abs(objective));
  run.iteration(number, [upper, lower, gap, ...cells], { objective, lower, upper });
}

async function solveReal(instance: Instance, frame: Frame, search: Search, run: Run): Promise<Candidate> {
  let aim = run.tol;
  const isAccepted = async (state: SearchState): Promise<boolean> => {
    aim = gapOf(state) / 4;
    const { verdict } = await verified(instance, frame.candidate(state, 0), run, run.tol / GRACE);
    return verdict.status === "optimal";
  };
  const state = await search.minimize(
    (now) => {
      logLine(
        run,
        instance,
        search.iterations,
        [now.best?.cost, now.proof?.value],
        [now.step, search.outer.cutCount, undefined],
      );
      return gapOf(now) > aim ? run.proceed() : isAccepted(now).then((isDone) => !isDone && run.proceed());
    },
    { start: givenStart(instance) },
  );
  return frame.candidate(state, search.iterations);
}

async function solveWhole(instance: Instance, { problem }: Frame, search: Search, run: Run): Promise<Candidate> {
  const columns = integerColumns(instance);
  const ranges = columns.map((j) => instance.bounds.rangeOf(j));
  const box = {
    lower: Float64Array.from(ranges, ([lower]) => Math.ceil(lower - 1e-9) + 0),
    upper: Float64Array.from(ranges, ([, upper]) => Math.floor(upper + 1e-9)),
  };
  let logged = 0;
  const log = ({ nodes, incumbent, bound, open }: TreeProgress): void => {
    logLine(run, instance, (logged = nodes), [incumbent?.cost, bound], [undefined, search.outer.cutCount, open]);
  };
  const outcome = await searchWhole({
    search,
    cost: problem.rest.c,
    columns,
    box,
    tol: run.tol,
    proceed: () => run.proceed(),
    report(now) {
      if (now.nodes > logged || now.open === 0 || now.bound === now.incumbent?.cost) log(now);
      return run.proceed();
    },
  });
  const { incumbent, bound, nodes, ray } = outcome;
  run.log(`The search took ${counted(nodes, "node")} and ${counted(search.iterations, "projection")}.`);
  const x = incumbent?.x.subarray(0, instance.unknowns);
  const direction = x && ray?.subarray(0, instance.unknowns);
  return {
    x,
    evidence: direction ? { kind: "ray", direction } : { kind: "search", bound },
    iterations: nodes,
    wantsWorstCases: true,
  };
}

async function solve(model: Problem, run: Run): Promise<Candidate> {
  const finders = new VertexFinders();
  let search: Search | undefined;
  try {
    const frame = await frameOf(model, finders);
    const slack = run.option(OPTIONS.projection) === "inexact" ? INEXACT_SLACK * run.tol : 0;
    const hasExtraCuts = run.option(OPTIONS.extraCuts) === true;
    search = await Search.create(cutProblemOf(frame.problem, { slack, hasExtraCuts }, [...frame.robust]), {
      tol: run.tol,
      stepShare: Number(run.option(OPTIONS.stepShare)),
      dropsCuts: run.option(OPTIONS.dropsCuts) === true,
      log: (text) => run.log(text),
      proceed: () => run.proceed(),
    });
    return await (model.structure.traits.has("integer") ? solveWhole : solveReal)(model.instance, frame, search, run);
  } finally {
    search?.outer.dispose();
    finders.dispose();
  }
}

function firstUnboundedInteger({ model, bounds }: Instance): Occurrence | undefined {
  const isOpen = (column: number): boolean => !bounds.rangeOf(column).every(Number.isFinite);
  const open = model.variables.find(
    ({ integer, offset, count }) => integer && Array.from({ length: count }, (_, k) => offset + k).some(isOpen),
  );
  return (
    open && {
      at: open.at,
      description: `${quoted(open.name)} is an integer variable, and needs a lower and an upper bound`,
    }
  );
}

function quadraticObjective(instance: Instance): Occurrence | undefined {
  const { objective } = instance.model;
  if (objective?.expression.degree !== Degree.nonlinear) return undefined;
  const maker = new PartMaker(instance);
  if (buildProgram(maker.table, maker.objective(), []).quadratic.value.length === 0) return undefined;
  return {
    at: objective.at,
    description: "the objective is quadratic (bound it by a new variable, and optimize that)",
  };
}

export const PROJECTIVE_CUTTING_PLANE: Method = {
  id: "projective-cutting-plane",
  summary: "Shoots from a feasible point towards the optimum of an outer linear program, and cuts where it hits.",
  accepts:
    "dense matrix inequalities in few variables, with linear, cone and robust rows and bounded integer variables",
  handles: ["integer", "continuum", "wide-index-set"],
  options: Object.values(OPTIONS),
  columns: [
    ...BOUND_COLUMNS,
    { title: "gap", style: "size" },
    { title: "step", style: "size" },
    { title: "cuts", style: "count" },
    { title: "open", style: "count" },
  ],
  refuse: ({ instance }) => firstUnboundedInteger(instance) ?? firstNonRobust(instance) ?? quadraticObjective(instance),
  claim: claimOf,
  run: solve,
};
