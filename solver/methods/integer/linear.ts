import { GRACE, relativeGap } from "../../verify/verify";
import type { Method } from "../method";
import { firstNonlinearity } from "../simplex/linearity";
import { SIMPLEX } from "../simplex/method";
import { HighsThread, type MipJob, type MipNews } from "./highs-thread";
import { mipJob } from "./mip-job";
import {
  SEARCH_COLUMNS,
  claimOfIntegers,
  solveWhole,
  withoutIntegers,
  type Standing,
  type WholeProblem,
} from "./search";
import { branchAndBound, isBounded, type Incumbent, type IntegerBox, type NodeRelaxation } from "./tree";

/** In units of `tol`: the gap that the tolerances of HiGHS may leave, once its solution is made exact. */
const SLACK = GRACE / 5;
const MOST_EXACT_BRANCHES = 200;
/** A whole point may violate only a row or two, and each start of HiGHS loses its tree. */
const STARTS_PER_DOUBLING = 3;
const MOST_CONFIRMING_NODES = 1000;

/**
 * HiGHS takes nearly whole values for whole. Its answer is therefore only a relaxation, usually an exact one: where
 * a large coefficient has turned the difference into a gain, the unknown is branched on, and HiGHS solves each side.
 */
class BranchAndCut {
  private readonly thread = new HighsThread();
  private nodes = 0;
  private bound: number;
  private incumbent?: Incumbent;
  private branches = 0;

  constructor(private readonly problem: WholeProblem) {
    this.bound = problem.root.bound;
  }

  async search(): Promise<Standing> {
    const { relaxations, run } = this.problem;
    try {
      await branchAndBound(
        {
          columns: relaxations.columns,
          box: relaxations.box,
          relax: (box) => this.relax(box),
          // Each solution of HiGHS was completed when it came.
          complete: () => Promise.resolve(this.incumbent),
          report: ({ bound, open }) => {
            this.bound = Math.max(this.problem.root.bound, bound);
            this.report(this.nodes, this.bound);
            return this.branches++ < MOST_EXACT_BRANCHES && open > 0 && run.proceed();
          },
        },
        SLACK * run.tol,
      );
      return { nodes: this.nodes, bound: this.bound, incumbent: this.incumbent };
    } finally {
      await this.thread.close();
    }
  }

  private async relax(box: IntegerBox): Promise<NodeRelaxation> {
    const { relaxations, run } = this.problem;
    const { columns, lazy } = relaxations;
    if (this.branches === 1) run.log("The gap is open once the integers are exactly whole. Branching on them.");
    for (let bound = -Infinity, starts = 1; ; starts++) {
      const rows = lazy.blocks.length;
      const { isDelicate, ...job } = mipJob(relaxations.instanceOver(), columns, box, run.tol);
      let found = await this.follow(job);
      const isSettled = (): boolean => found.end !== undefined && lazy.blocks.length === rows;
      if (isSettled() && (isDelicate || found.end !== "optimal" || this.refutes(found.bound, box)))
        found = await this.confirmed(found, job, isDelicate || isBounded(box));
      if (!this.refutes(found.bound, box)) bound = Math.max(bound, found.bound);
      if (isSettled() || !found.end) return { bound, x: found.x };
      if (found.x && starts % STARTS_PER_DOUBLING === 0) lazy.anticipate(found.x);
      if (this.branches === 0) this.bound = Math.max(this.bound, bound);
    }
  }

  /** The weaker of a verdict and that of a run without presolve, which cannot exhaust unbounded integers. */
  private async confirmed(first: MipNews, { model, options }: MipJob, isInFull: boolean): Promise<MipNews> {
    this.problem.run.log("Checking the verdict of HiGHS with its presolve off.");
    const limit = !isInFull && first.end === "infeasible" && { mip_max_nodes: MOST_CONFIRMING_NODES };
    const second = await this.follow({ model, options: { ...options, presolve: "off", ...limit } });
    if (second.end === "solutionLimit" && !second.x) return first;
    return first.end === "optimal" && first.bound < second.bound ? { ...first, end: second.end } : second;
  }

  /** Runs one job until it ends, a solution violates a lazy row, or the solve is stopped: then it has no `end`. */
  private async follow(job: MipJob): Promise<MipNews> {
    const { relaxations, run, instance } = this.problem;
    const rows = relaxations.lazy.blocks.length;
    let state: MipNews = { nodes: 0, bound: -Infinity };
    this.thread.start(job);
    while (!state.end && (await run.proceed())) {
      const news = await this.thread.news();
      if (!news) continue;
      const x = news.x?.subarray(0, instance.unknowns);
      state = { ...news, x: x ?? state.x };
      if (x) await this.consider(x);
      if (relaxations.lazy.blocks.length > rows) this.thread.interrupt();
      // The bound of one side of an exact branch says nothing about the whole.
      const isOverall = this.branches === 0 && !state.end && state.bound < Infinity;
      this.report(this.nodes + state.nodes, isOverall ? Math.max(this.bound, state.bound) : this.bound);
    }
    this.nodes += state.nodes;
    // Infeasibility counts only as the verdict of a finished job.
    return state.bound < Infinity || state.end === "infeasible" ? state : { ...state, bound: -Infinity };
  }

  private async consider(x: Float64Array): Promise<void> {
    const { relaxations } = this.problem;
    relaxations.lazy.cutOff(x);
    const found = await relaxations.complete(x);
    if (found && found.cost < (this.incumbent?.cost ?? Infinity)) this.incumbent = found;
  }

  /** Whether the incumbent lies in the box and costs less than the bound allows. */
  private refutes(bound: number, { lower, upper }: IntegerBox): boolean {
    const { relaxations, run } = this.problem;
    if (!this.incumbent) return false;
    const { x, cost } = this.incumbent;
    const isInside = relaxations.columns.every((j, k) => lower[k] <= x[j] && x[j] <= upper[k]);
    return isInside && cost < bound && relativeGap(cost, bound) > SLACK * run.tol;
  }

  private report(nodes: number, bound: number): void {
    const { incumbent } = this;
    this.problem.report({ nodes, incumbent, bound: Math.min(bound, incumbent?.cost ?? Infinity) });
  }
}

export const BRANCH_AND_CUT: Method = {
  id: "branch-and-cut",
  summary: "The MIP solver of HiGHS, with large families added as they are violated.",
  accepts: "linear programs with integer variables, also with abs, max, min and the 1- and inf-norms",
  handles: ["integer", "large-family"],
  refuse: (problem) => withoutIntegers(problem) ?? firstNonlinearity(problem.instance),
  claim: claimOfIntegers,
  options: [],
  columns: SEARCH_COLUMNS,
  run: (problem, run) => solveWhole(problem, run, SIMPLEX, (whole) => new BranchAndCut(whole).search()),
};
