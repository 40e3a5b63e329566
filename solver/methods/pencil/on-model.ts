import type { PencilOutcome, PencilProblem } from "../../forms/pencil/problem";
import { LARGE_ORDER } from "../../forms/pencil/unknowns-form";
import type { Occurrence } from "../../forms/structure";
import { pencilOf } from "../../linalg/pencil/structured";
import { Degree, visitNodes } from "../../model/graph";
import { givenStart, type Instance } from "../../model/instance";
import type { Candidate } from "../../verify/candidate";
import { GRACE, verify } from "../../verify/verify";
import type { LogColumn, Method, Problem } from "../method";
import { posedDirectly } from "./direct";
import { PENCIL_OPTIONS, type StartedRun } from "./options";
import type { PencilMethod, PencilRun } from "./pencil-method";
import { posedByRows, type Posed } from "./posed";

export type { Posed };
export { PENCIL_OPTIONS };

export const BOUND_COLUMNS: readonly LogColumn[] = [
  { title: "upper", style: "value" },
  { title: "lower", style: "value" },
];

const posings = new WeakMap<Instance, Map<string, Posed | undefined>>();
const largestOrders = new WeakMap<Instance, number>();

function once<Value extends Posed | undefined>(instance: Instance, route: string, build: () => Value): Value {
  const known = posings.get(instance) ?? new Map<string, Posed | undefined>();
  posings.set(instance, known);
  if (!known.has(route)) known.set(route, build());
  return known.get(route) as Value;
}

/** Only if the model has large matrices whose structure can be kept. It is cheap beside any solve. */
export function poseInStructure({ instance, structure }: Problem, side: PencilMethod["side"]): Posed | undefined {
  const isPlain = structure.traits.size === 0 && !instance.model.variables.some(({ integer }) => integer);
  if (!isPlain || largestOrder(instance) < LARGE_ORDER) return undefined;
  const dual = side === "smaller" ? once(instance, "direct dual", () => posedDirectly(instance, "dual")) : undefined;
  return dual ?? once(instance, "direct", () => posedDirectly(instance, "unknowns"));
}

/** Built once for all methods. */
export function pose(problem: Problem, side: PencilMethod["side"]): Posed {
  const { instance } = problem;
  const byRows = (own: PencilMethod["side"]): Posed => once(instance, own, () => posedByRows(instance, own));
  const smaller = posings.get(instance)?.get("smaller");
  return poseInStructure(problem, side) ?? (smaller?.problem.userSide === "unknowns" ? smaller : byRows(side));
}

/** Of the matrices that must be semidefinite, or whose eigenvalues are taken. */
export function largestOrder(instance: Instance): number {
  let order = largestOrders.get(instance) ?? 0;
  if (largestOrders.has(instance)) return order;
  const { blocks, model } = instance;
  const roots = model.objective ? [model.objective.expression] : [];
  for (const { cone, expression } of blocks) {
    if (cone === "semidefinite") order = Math.max(order, expression.rows);
    if (expression.degree === Degree.nonlinear) roots.push(expression);
  }
  visitNodes(
    roots,
    (node) => node.degree === Degree.nonlinear,
    (node) => {
      if (node.op === "aggregate" && node.fn.name.includes("lambda")) order = Math.max(order, node.args[0].rows);
    },
  );
  largestOrders.set(instance, order);
  return order;
}

export interface CountedRun extends PencilRun {
  /** The steps so far. */
  readonly iterations: number;
  readonly instance: Instance;
}

/** Its steps fill `BOUND_COLUMNS` and then the method's own. */
export function pencilRunOf({ instance }: Problem, posed: Posed, run: StartedRun): CountedRun {
  const { sense } = posed;
  const hasStart = instance.model.variables.some(({ start }) => start);
  let iterations = 0;
  return {
    instance,
    tol: run.tol,
    option: (spec) => run.option(spec),
    log: (text) => run.log(text),
    proceed: () => run.proceed(),
    start: posed.start(run.saved ?? (hasStart ? { x: () => givenStart(instance) } : {})),
    get iterations(): number {
      return iterations;
    },
    step(step): boolean | Promise<boolean> {
      const [high, low] = [step.upper, step.lower].map((value) => (value === undefined ? value : sense * value));
      const [upper, lower] = sense > 0 ? [high, low] : [low, high];
      const objective = posed.problem.userSide === "dual" ? (low ?? high) : (high ?? low);
      run.iteration(++iterations, [upper, lower, ...step.cells], { objective, lower, upper });
      return run.proceed();
    },
    accepts: (point) =>
      verify(instance, posed.candidate({ kind: "point", ...point }, iterations), run.tol / GRACE).status === "optimal",
  };
}

/** The problem whose solutions are the feasible points of the user's side. */
function withoutUserObjective({ rest, blocks, userSide }: PencilProblem): PencilProblem {
  if (userSide === "unknowns") return { rest: { ...rest, P: undefined, c: rest.c.map(() => 0) }, blocks, userSide };
  const homogeneous = blocks.map(({ order, matrices }) => pencilOf(order, matrices.with(-1, {})));
  return { rest: { ...rest, b: rest.b.map(() => 0) }, blocks: homogeneous, userSide };
}

/** Solves the problem and, if the user's objective improves along a ray, once more for a feasible point. */
export async function solvePosed(
  method: Pick<PencilMethod, "solve">,
  posed: Posed,
  run: CountedRun,
): Promise<Candidate> {
  const { problem } = posed;
  const isUserRay = ({ kind }: PencilOutcome): boolean =>
    kind === (problem.userSide === "dual" ? "infeasible" : "improving-ray");
  const outcome = await method.solve(problem, run);
  if (!isUserRay(outcome) || (outcome.kind === "improving-ray" && outcome.y))
    return posed.candidate(outcome, run.iterations);
  run.log("The objective improves along a ray. Looking for a feasible point to start it from.");
  const accepts: PencilRun["accepts"] = (point) =>
    verify(run.instance, posed.candidate(outcome, 0, point), run.tol / GRACE).status === "unbounded";
  const search = await method.solve(withoutUserObjective(problem), { ...run, accepts });
  return search.kind === "point"
    ? posed.candidate(outcome, run.iterations, search)
    : posed.candidate(search, run.iterations);
}

export function methodOnPencil(method: PencilMethod): Method {
  const { id, summary, accepts, options, columns, side } = method;
  return {
    id,
    summary,
    accepts,
    handles: [],
    options: [...options, ...PENCIL_OPTIONS],
    columns: [...BOUND_COLUMNS, ...columns],
    refuse(problem): Occurrence | undefined {
      if (!method.refuse) return undefined;
      const posed = pose(problem, side);
      const refusal = method.refuse(posed.problem);
      return refusal && { at: posed.placeOf(refusal), description: refusal.reason };
    },
    claim(problem, tol): string | undefined {
      const posed = method.claim && poseInStructure(problem, side);
      return posed && method.claim?.(posed.problem, tol);
    },
    run(problem, run): Promise<Candidate> {
      const posed = pose(problem, side);
      return solvePosed(method, posed, pencilRunOf(problem, posed, run));
    },
  };
}
