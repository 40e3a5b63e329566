// What the two general methods for integer variables share: the root relaxation, the log, and the conclusion.
import { FILE_START } from "../../base/input-error";
import { counted } from "../../base/wording";
import type { Occurrence } from "../../forms/structure";
import { senseOf, constraintsAlone } from "../../model/instance";
import type { Candidate } from "../../verify/candidate";
import { GRACE, relativeGap } from "../../verify/verify";
import { INTERIOR_CUTTING_PLANE } from "../interior-cutting/method";
import type { LogColumn, Method, Problem, Run } from "../method";
import { Relaxations, type Relaxation } from "./relaxations";
import type { TreeProgress } from "./tree";
import { wholeRay } from "./whole-ray";

export type Standing = Omit<TreeProgress, "open">;

export interface WholeProblem extends Problem {
  readonly relaxations: Relaxations;
  readonly root: Relaxation;
  readonly run: Run;
  report(standing: Standing): void;
}

export type WholeSearch = (problem: WholeProblem) => Promise<Standing>;

export const SEARCH_COLUMNS: readonly LogColumn[] = [
  { title: "incumbent", style: "value" },
  { title: "bound", style: "value" },
  { title: "gap", style: "size" },
  { title: "nodes", style: "count" },
  { title: "lazy rows", style: "count" },
];

export function withoutIntegers({ instance, structure }: Problem): Occurrence | undefined {
  const at = instance.model.variables[0]?.at ?? FILE_START;
  return structure.traits.has("integer") ? undefined : { at, description: "it has no integer variable" };
}

/** Keeps large families scanned, and comes before methods that merely accept integers. Linear orderings are left alone. */
export function claimOfIntegers(problem: Problem, tol: number): string | undefined {
  const traits = [...problem.structure.traits.keys()];
  if (!traits.includes("integer")) return undefined;
  const special = INTERIOR_CUTTING_PLANE;
  const isTaken = traits.every((trait) => special.handles.includes(trait)) && special.claim?.(problem, tol);
  return isTaken ? undefined : "it has integer variables";
}

export function withoutObjective({ instance, structure }: Problem): Problem {
  return { instance: constraintsAlone(instance), structure };
}

/** Counts an iteration for each node. */
class SearchLog {
  iterations = 0;
  /** It rises with every line, as a plot needs, and how many lines there are depends on the clock. */
  private line = 0;

  private nodes = 0;

  constructor(private readonly run: Run) {}

  write({ instance }: Problem, { nodes, incumbent, bound }: Standing, lazyRows: number): void {
    const sense = senseOf(instance);
    const shown = (cost = NaN): number | undefined =>
      instance.model.objective && Number.isFinite(cost) ? sense * cost + 0 : undefined;
    const [objective, limit] = [shown(incumbent?.cost), shown(bound)];
    const gap = objective === undefined || limit === undefined ? undefined : relativeGap(objective, limit);
    const [lower, upper] = sense > 0 ? [limit, objective] : [objective, limit];
    this.iterations += Math.max(0, nodes - this.nodes);
    this.line = Math.max(this.line + 1, this.iterations);

    this.nodes = nodes;
    const cells = [objective, limit, gap, nodes, lazyRows];
    this.run.iteration(this.line, cells, { objective, lower, upper }, incumbent && (() => incumbent.x));
  }
}

/** Solves the relaxation by the method `continuous`, and searches for whole values unless that settles the problem. */
export async function solveWhole(
  problem: Problem,
  run: Run,
  continuous: Method,
  search: WholeSearch,
  log = new SearchLog(run),
): Promise<Candidate> {
  const relaxations = new Relaxations(problem, continuous, run);
  const report = (standing: Standing): void => log.write(problem, standing, relaxations.lazy.blocks.length);
  const root = await relaxations.solve(undefined, Infinity, (bound) => report({ nodes: 0, bound }));
  const { evidence } = root.candidate;
  if (root.bound === Infinity) return { evidence, iterations: log.iterations };
  if (!(await run.proceed())) return { evidence: { kind: "search", bound: root.bound }, iterations: log.iterations };

  if (evidence?.kind === "ray" && problem.instance.model.objective) {
    run.log("The relaxation improves along a ray. Looking for a whole point to start it from.");
    const start = await solveWhole(withoutObjective(problem), run, continuous, search, log);
    if (!start.x)
      return start.evidence?.kind === "search" && start.evidence.bound < Infinity
        ? { iterations: start.iterations }
        : start;
    const direction = wholeRay(problem.instance, start.x, root.verdict.ray ?? evidence.direction, GRACE * run.tol);
    if (!direction) run.log("No step along the ray was found that keeps the integer variables whole.");
    return { ...start, evidence: direction && { kind: "ray", direction } };
  }

  const { nodes, incumbent, bound } = await search({ ...problem, relaxations, root, run, report });
  run.log(`The search took ${counted(nodes, "node")}.`);
  const proved = Math.min(Math.max(bound, root.bound), incumbent?.cost ?? Infinity);
  return { x: incumbent?.x, evidence: { kind: "search", bound: proved }, iterations: log.iterations };
}
