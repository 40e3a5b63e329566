import { dot } from "../../base/vectors";
import { counted } from "../../base/wording";
import { formValue } from "../../model/lowering/linear";
import type { Candidate } from "../../verify/candidate";
import { costStepOf } from "../integer/cost-step";
import { branchAndBound, type Incumbent, type IntegerBox, type NodeRelaxation } from "../integer/tree";
import type { Run } from "../method";
import { OrderingHeuristic } from "./heuristic";
import { logStage, logTotals } from "./log";
import { poolOf, type Pool } from "./pool";
import type { Ordering } from "./recognise";
import type { Box, Reduced } from "./reduced";
import { Stages, type Pause } from "./stages";
import { TrianglePool } from "./triangles";

const FEASIBLE = 1e-9;
const STAGES_OF_PATIENCE = 3;

/** Branch and cut: every node runs the stages, on one shared relaxation. */
export class WholeSearch {
  private readonly pool: Pool;
  private readonly stages: Stages;
  private readonly heuristic?: OrderingHeuristic;
  private readonly costStep: number;
  private best?: Incumbent;
  /** Over all open nodes, once the root is done. */
  private treeBound?: number;

  constructor(
    private readonly reduced: Reduced,
    ordering: Ordering | undefined,
    private readonly run: Run,
  ) {
    this.pool = ordering ? new TrianglePool(ordering) : poolOf(reduced);
    this.heuristic = ordering && new OrderingHeuristic(ordering, reduced.cost);
    this.stages = new Stages(reduced, this.pool);
    this.costStep = costStepOf(reduced.cost, reduced.integers);
  }

  async solve(): Promise<Candidate> {
    const { reduced, run, stages, costStep } = this;
    if (reduced.hasCrossedBounds) return { evidence: { kind: "search", bound: Infinity }, iterations: 0 };
    const { nodes, bound } = await branchAndBound(
      {
        columns: reduced.integers,
        box: { lower: this.integerPart(reduced.box.lower), upper: this.integerPart(reduced.box.upper) },
        costStep,
        relax: (node) => this.relax(node),
        complete: (x) => this.complete(x),
        report: (now) => {
          this.log((this.treeBound = now.bound));
          return run.proceed();
        },
      },
      run.tol,
    );
    if (nodes > 1) run.log(`The cuts left a gap, and the search took ${counted(nodes, "node")}.`);
    logTotals(run, stages);
    return {
      x: this.best && reduced.expand(this.best.x).subarray(0, reduced.instance.unknowns),
      evidence: { kind: "search", bound: Math.min(bound, this.best?.cost ?? Infinity) },
      iterations: stages.iterations,
    };
  }

  /** A node with this bound holds nothing better than the incumbent. */
  private get cutoff(): number {
    if (!this.best) return Infinity;
    const share = 0.4 * (this.costStep > 0 ? Math.min(this.run.tol, 1e-10) : this.run.tol);
    return this.best.cost - Math.max(0.5 * this.costStep, share * Math.max(1, Math.abs(this.best.cost)));
  }

  private async relax(node: IntegerBox): Promise<NodeRelaxation> {
    const box = this.boxOf(node);
    if (box.lower.every((least, j) => least === box.upper[j]))
      return this.isFeasible(box.lower) ? { x: box.lower, bound: this.offer(box.lower) } : { bound: Infinity };
    const bounds: number[] = [];
    const onPause = ({ x, cost, bound, isFeasible }: Pause): boolean => {
      if (this.heuristic) this.offer(this.heuristic.round(x));
      const proved = this.roundedUp(bound);
      this.log(this.treeBound ?? proved);
      // No cut will close a node with a feasible point under the cutoff, and hardly one whose bound has stopped rising.
      const margin = this.best ? 0.05 * (this.cutoff - this.costStep / 2 - cost) : 0;
      bounds.push(bound);
      const isStuck = bound - (bounds.at(-1 - STAGES_OF_PATIENCE) ?? -Infinity) < margin;
      const mustBranch = cost - bound < margin && (isFeasible || isStuck);
      return proved < this.cutoff && !(mustBranch && this.isFractional(x));
    };
    const outcome = await this.minimize(box, onPause);
    const bound = this.roundedUp(outcome.bound);
    if (bound === Infinity) return { bound };
    // The tree hears of the heuristic's ordering through a whole point.
    return { bound, x: bound >= this.cutoff ? this.best?.x : this.forBranching(outcome.x) };
  }

  private async complete(x: Float64Array): Promise<Incumbent | undefined> {
    if (this.reduced.integers.length === x.length) {
      if (this.isFeasible(x)) this.offer(x);
    } else if (!this.best || x.some((value, j) => value !== this.best?.x[j])) {
      const fixed = this.integerPart(x);
      const outcome = await this.minimize(this.boxOf({ lower: fixed, upper: fixed }), () => true);
      if (outcome.isFeasible) this.offer(outcome.x);
    }
    return this.best;
  }

  private minimize(box: Box, onPause: (pause: Pause) => boolean): Promise<Pause> {
    const accuracy = Math.min(1e-10, 0.1 * this.run.tol);
    return this.stages.minimize(box, { accuracy, onPause, proceed: () => this.run.proceed() });
  }

  /** Keeps a feasible point if it is the best, and gives its cost. */
  private offer(x: Float64Array): number {
    const cost = dot(this.reduced.cost, x) + this.reduced.constant;
    if (cost < (this.best?.cost ?? Infinity)) this.best = { x, cost };
    return cost;
  }

  private isFeasible(x: Float64Array): boolean {
    const [cut] = this.pool.violated(x, FEASIBLE);
    return !cut && this.reduced.rows.every((row) => !row.isEquality || Math.abs(formValue(row, x)) <= FEASIBLE);
  }

  /**
   * An interior solution is fractional wherever the optimum is not unique, and a branch there gains nothing. This rounds
   * all but the fractional column on which the multipliers weigh most.
   */
  private forBranching(x: Float64Array): Float64Array {
    const { rows, y } = this.stages.working;
    const load = new Float64Array(x.length).fill(1e-12);
    rows.forEach(({ columns, weights }, i) => columns.forEach((j, k) => (load[j] += Math.abs(y[i] * weights[k]))));
    const rounded = x.slice();
    let [chosen, best] = [-1, 0];
    for (const j of this.reduced.integers) {
      rounded[j] = Math.round(x[j]) + 0;
      const distance = Math.abs(x[j] - rounded[j]);
      const score = distance > 0.05 ? load[j] * distance ** 2 : 0;
      if (score > best) [chosen, best] = [j, score];
    }
    return chosen < 0 ? x : rounded.with(chosen, x[chosen]);
  }

  private isFractional(x: Float64Array): boolean {
    return this.reduced.integers.some((j) => Math.abs(x[j] - Math.round(x[j])) > 0.1);
  }

  /** The least cost at or above the bound that a whole point can have. */
  private roundedUp(bound: number): number {
    const { costStep, reduced } = this;
    if (costStep === 0 || !Number.isFinite(bound)) return bound;
    const rounding = 4 * Number.EPSILON * (Math.abs(bound) + Math.abs(reduced.constant));
    return reduced.constant + costStep * Math.ceil((bound - reduced.constant - rounding) / costStep);
  }

  private integerPart(x: Float64Array): Float64Array {
    return Float64Array.from(this.reduced.integers, (j) => x[j]);
  }

  private boxOf(node: IntegerBox): Box {
    const { box, integers } = this.reduced;
    const [lower, upper] = [box.lower.slice(), box.upper.slice()];
    integers.forEach((j, k) => ([lower[j], upper[j]] = [node.lower[k], node.upper[k]]));
    return { lower, upper };
  }

  private log(bound: number): void {
    const cost = this.best?.cost ?? Infinity;
    logStage(this.run, this.reduced.instance, this.stages, cost, Math.min(cost, bound));
  }
}
