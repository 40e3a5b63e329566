import { FILE_START } from "../../base/input-error";
import { PartMaker, loosened } from "../../forms/parts";
import { buildProgram } from "../../forms/program/build";
import type { Structure } from "../../forms/structure";
import { Bounds } from "../../model/bounds";
import { constant, minus, select, variableNode } from "../../model/build";
import type { Variable } from "../../model/graph";
import { blocksOf, withRows, type Block, type Instance } from "../../model/instance";
import { integerColumns, relaxedInstance } from "../../model/integers";
import { constantForm } from "../../model/lowering/linear";
import type { Constraint, Requirement } from "../../model/model";
import type { Candidate } from "../../verify/candidate";
import { GRACE, verify, type Verdict } from "../../verify/verify";
import { candidateOf } from "../interior-point/finite";
import type { Method, Problem, Run } from "../method";
import { SIMPLEX } from "../simplex/method";
import { solveProgram } from "../solve-program";
import { LazyRows } from "./lazy-rows";
import type { Incumbent, IntegerBox } from "./tree";

export interface Relaxation {
  readonly candidate: Candidate;
  readonly verdict: Verdict;
  /** As checked by the verifier: Infinity after a contradiction, and -Infinity if nothing passed. */
  readonly bound: number;
}

/** A node that takes more iterations than this is better split. */
const MOST_ITERATIONS = 200;
const LEAST_NODE_TOL = 1e-10;
/** What is added to the cones of a node without an interior, in turn, until its bound passes. */
const SLACKS = [1e-12, 1e-9, 1e-6];

/** A run that logs nothing, and stops with its parent or after so many iterations. */
export function quietRun(run: Run, tol: number, mostIterations: number): Run {
  let iterations = 0;
  return {
    tol,
    option: (spec) => spec.default,
    log: () => undefined,
    iteration: (number) => void (iterations = number),
    proceed: () => iterations < mostIterations && run.proceed(),
  };
}

function examined(node: Instance, candidate: Candidate, tol: number): Relaxation {
  const verdict = verify(node, candidate, tol);
  return { candidate, verdict, bound: verdict.status === "infeasible" ? Infinity : (verdict.bound ?? -Infinity) };
}

/** The continuous problems of one search: the model over a box of its integer unknowns, solved and verified. */
export class Relaxations {
  readonly columns: readonly number[];
  readonly box: IntegerBox;
  readonly lazy: LazyRows;
  private readonly relaxed: Instance;
  private readonly structure: Structure;
  /** All unknowns as one vector. */
  private readonly unknowns: Variable;

  constructor(
    { instance, structure }: Problem,
    private readonly method: Method,
    private readonly run: Run,
  ) {
    this.columns = integerColumns(instance);
    const ranges = this.columns.map((j) => instance.bounds.rangeOf(j));
    this.box = {
      lower: Float64Array.from(ranges, ([lower]) => Math.ceil(lower - 1e-9) + 0),
      upper: Float64Array.from(ranges, ([, upper]) => Math.floor(upper + 1e-9)),
    };
    this.lazy = new LazyRows(instance);
    this.relaxed = relaxedInstance(instance);
    const traits = [...structure.traits].filter(([trait]) => trait !== "integer" && trait !== "large-family");
    this.structure = { ...structure, traits: new Map(traits) };
    const count = instance.unknowns;
    const shape = { rows: count, cols: 1, dimensions: 1, symmetric: false } as const;
    this.unknowns = { ...this.relaxed.model.variables[0], ...shape, offset: 0, count };
  }

  /** With the lazy rows found so far. Without a box, the bounds are the model's own. */
  instanceOver(box?: IntegerBox): Instance {
    const node = withRows(this.relaxed, [...this.lazy.blocks, ...(box ? this.blocksOf(box) : [])]);
    return box ? { ...node, bounds: new Bounds(node.unknowns, node.blocks) } : node;
  }

  /** Adds lazy rows until the solution meets them all, or the bound reaches `cutoff`. */
  async solve(box?: IntegerBox, cutoff = Infinity, onRound?: (bound: number) => void): Promise<Relaxation> {
    for (;;) {
      const found = await this.solveOnce(this.instanceOver(box));
      const { x, evidence } = found.candidate;
      onRound?.(found.bound);
      if (found.bound >= cutoff || !x) return found;
      const isCut = (evidence?.kind === "ray" && this.lazy.cutOffRay(evidence.direction)) || this.lazy.cutOff(x);
      if (!isCut) return found;
      if (!(await this.run.proceed())) return { ...found, verdict: { status: "cancelled", multipliers: [] } };
    }
  }

  /** Fixes the integer unknowns at the whole numbers nearest to x, and solves for the others. */
  async complete(x: Float64Array): Promise<Incumbent | undefined> {
    const fixed = Float64Array.from(this.columns, (j) => Math.round(x[j]) + 0);
    const hasReals = fixed.length < this.relaxed.unknowns;
    if (!hasReals && this.lazy.cutOff(fixed)) return undefined;
    const { point, feasibleCost } = hasReals
      ? (await this.solve({ lower: fixed, upper: fixed })).verdict
      : verify(this.instanceOver(), { x: fixed, iterations: 0 }, this.run.tol);
    const allowed = (hasReals ? GRACE / 10 : 1) * this.run.tol;
    if (!point || !(point.relativeViolation <= allowed) || !Number.isFinite(point.cost)) return undefined;
    // The model's own bounds may have pulled a fixed unknown away.
    if (this.columns.some((j, k) => Math.abs(point.x[j] - fixed[k]) > 1e-9)) return undefined;
    return { x: point.x, cost: feasibleCost ?? point.cost };
  }

  private async solveOnce(node: Instance): Promise<Relaxation> {
    const { run, structure } = this;
    const tol = Math.min(run.tol, Math.max(LEAST_NODE_TOL, run.tol / 10));
    const mostIterations = this.method === SIMPLEX ? Infinity : MOST_ITERATIONS;
    const candidate = await this.method.run({ instance: node, structure }, quietRun(run, tol, mostIterations));
    const found = examined(node, candidate, run.tol);
    const isSettled = found.bound > -Infinity || candidate.evidence?.kind === "ray";
    if (isSettled || structure.traits.has("continuum")) return found;
    for (const slack of SLACKS) {
      if (!(await run.proceed())) break;
      const widened = examined(node, await this.solveLoosened(node, slack, tol), run.tol);
      if (widened.bound > -Infinity) return widened;
    }
    return found;
  }

  /** Without an interior there may be no multipliers. A slightly larger set has them, and its bound holds too. */
  private solveLoosened(node: Instance, slack: number, tol: number): Promise<Candidate> {
    const maker = new PartMaker(node);
    const objective = maker.objective();
    const parts = maker.finiteParts().map((part) => loosened(part, constantForm(slack)));
    const onIteration = ({ iteration }: { iteration: number }): boolean | Promise<boolean> =>
      iteration < MOST_ITERATIONS && this.run.proceed();
    return candidateOf(node, buildProgram(maker.table, objective, parts), quietRun(this.run, tol, Infinity), (posed) =>
      solveProgram(posed, { tol, onIteration }),
    );
  }

  /** Only what the model's bounds do not say already. A fixed unknown gets an equality. */
  private blocksOf({ lower, upper }: IntegerBox): Block[] {
    const { columns, relaxed } = this;
    const requirement = (limits: Float64Array, side: 0 | 1, areFixed: boolean): Requirement[] => {
      const positions = [...columns.keys()].filter((k) =>
        lower[k] === upper[k] ? areFixed : !areFixed && limits[k] !== relaxed.bounds.rangeOf(columns[k])[side],
      );
      if (positions.length === 0) return [];
      const shape = { rows: positions.length, cols: 1 };
      const entries = positions.map((k) => columns[k]);
      const values = Float64Array.from(positions, (k) => limits[k]);
      const own = select(variableNode(this.unknowns), entries, shape, FILE_START);
      const limit = constant(values, shape, FILE_START);
      const sides = side === 0 ? ([limit, own] as const) : ([own, limit] as const);
      return [{ cone: areFixed ? "zero" : "nonnegative", expression: minus(sides[1], sides[0], FILE_START), sides }];
    };
    const requirements = [requirement(lower, 0, true), requirement(lower, 0, false), requirement(upper, 1, false)];
    const member = { indices: {}, requirements: requirements.flat() };
    const branches: Constraint = {
      name: "branches",
      at: FILE_START,
      origin: "attribute",
      isFamily: false,
      members: () => [member],
    };
    return blocksOf(branches, member);
  }
}
