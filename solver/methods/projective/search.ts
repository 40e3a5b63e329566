import { dot, largestMagnitude, moved } from "../../base/vectors";
import { scaled } from "../../model/lowering/linear";
import { between, formOf, marginOf, shootAll, type Body, type Cut } from "./body";
import { firstPoint, shiftedInside, type FirstPoint } from "./first-point";
import { Inner } from "./inner";
import { Outer, type OuterSolution, type Proof } from "./outer";

/** Minimize cost'y + constant subject to the linear rows, within all bodies. */
export interface CutProblem {
  readonly cost: Float64Array;
  readonly constant: number;
  readonly linear: readonly Cut[];
  readonly bodies: readonly Body[];
}

export interface SearchSettings {
  readonly tol: number;
  /** The share of the way to a hit that the inner point goes. */
  readonly stepShare: number;
  readonly dropsCuts: boolean;
  log(text: string): void;
  proceed(): boolean | Promise<boolean>;
}

export interface SearchState {
  /** The best feasible point, and the best bound. */
  best?: { readonly y: Float64Array; readonly cost: number };
  proof?: Proof;
  ray?: Float64Array;
  /** The last solution of the linear program. */
  outer?: Float64Array;
  step?: number;
}

/** Sees every iteration, and says whether to go on. */
export type Watcher = (state: SearchState) => boolean | Promise<boolean>;

const RADIUS = { first: 1e4, ofRaySearch: 1e6, largest: 1e15 };
const DROP = { every: 100, idleFor: 50 };
/** The point that is reported stops short of its hit, so that rounding does not put it outside. */
const SAFE_SHARE = 0.999;
const MOST_IDLE_SHOTS = 40;
const MOST_BLOCKED_SHOTS = 5;
const RAY_TOLERANCE = 1e-10;
const STAGES: Record<FirstPoint["stage"], string> = {
  start: "The start is strictly feasible.",
  weyl: "Weyl's inequalities give a first feasible point.",
  ascent: "Ascent on the least eigenvalue gives a first feasible point.",
  penalty: "No feasible point is at hand: a penalized shift makes one.",
};

export function gapOf({ best, proof }: SearchState): number {
  return best && proof ? (best.cost - proof.value) / Math.max(1, Math.abs(best.cost)) : Infinity;
}

/** Projective cutting planes. The cuts outlive a run, so that the next one resumes from them. */
export class Search {
  iterations = 0;
  private radius = RADIUS.first;
  private hasSoughtRay = false;
  /** The first point of the first run, from which later ones look for theirs. */
  private origin?: Float64Array;

  private constructor(
    private readonly problem: CutProblem,
    private readonly settings: SearchSettings,
    readonly outer: Outer,
  ) {}

  /** The caller disposes of `outer`. */
  static async create(problem: CutProblem, settings: SearchSettings): Promise<Search> {
    const outer = await Outer.create(problem.cost, problem.constant, problem.linear, Math.min(settings.tol, 1e-7));
    outer.add(problem.bodies.flatMap((body) => body.firstCuts()));
    return new Search(problem, settings, outer);
  }

  /** It ends as soon as its bound reaches `cutoff`. */
  async minimize(
    watch: Watcher,
    { start, cutoff = Infinity }: { start?: Float64Array; cutoff?: number } = {},
  ): Promise<SearchState> {
    const { bodies } = this.problem;
    const state: SearchState = {};
    const patience = 200 + 20 * this.problem.cost.length;
    let inner: Inner | undefined;
    let [idle, blocked, stale, record] = [0, 0, 0, Infinity];
    while (idle < MOST_IDLE_SHOTS && stale < patience) {
      const outer = this.solveOuter();
      if (outer.kind !== "optimal") return outer.kind === "infeasible" && outer.proof ? { proof: outer.proof } : state;
      if (outer.proof && outer.proof.value > (state.proof?.value ?? -Infinity)) state.proof = outer.proof;
      state.outer = outer.point;
      if (state.proof && state.proof.value >= cutoff) break;
      if (!inner && !bodies.every((body) => body.contains(outer.point))) {
        inner = await this.firstInner(state, outer.point, start);
        if (!(await this.settings.proceed())) break;
        idle += inner ? 0 : 10;
        continue;
      }
      inner ??= new Inner(outer.point, this.problem.cost);

      const { step, cuts } = shootAll(bodies, inner.point, outer.point);
      const hit = between(inner.point, outer.point, step);
      const added = this.outer.cutOff(outer.point, cuts);
      const safe = step < 1 ? between(inner.point, hit, SAFE_SHARE) : hit;
      inner.advance(hit, outer.point, this.settings.stepShare, outer.shiftPrice);
      this.offer(state, safe, inner);
      state.step = step;
      if (++this.iterations % DROP.every === 0 && this.settings.dropsCuts) this.outer.dropIdle(DROP.idleFor);

      const isBoxed = !outer.proof && this.isNear(hit, outer.point) && this.radius < RADIUS.largest;
      if (isBoxed) state.ray = await this.widenBox(state);
      if (!(await watch(state)) || state.ray) break;
      blocked = step === 0 ? blocked + 1 : 0;
      inner = this.freed(inner, blocked === MOST_BLOCKED_SHOTS);
      idle = added > 0 || isBoxed ? 0 : idle + (step === 1 ? 10 : 1);
      const distance = Math.abs(this.costOf(hit) - this.costOf(outer.point)) + hit[hit.length - 1];
      [stale, record] = isBoxed ? [0, Infinity] : distance < 0.99 * record ? [0, distance] : [stale + 1, record];
    }
    return state;
  }

  private costOf(point: Float64Array): number {
    return dot(this.problem.cost, point) + this.problem.constant;
  }

  private isNear(hit: Float64Array, outer: Float64Array): boolean {
    const { cost } = this.problem;
    return dot(cost, hit) - dot(cost, outer) <= 0.5 * Math.abs(dot(cost, outer));
  }

  /** A point whose shift is too small to matter counts as feasible. */
  private offer(state: SearchState, point: Float64Array, inner: Inner): void {
    const cost = this.costOf(point);
    const allowed = 0.01 * this.settings.tol;
    const isFeasible =
      point[point.length - 1] <= allowed && inner.charge(point) <= allowed * Math.max(1, Math.abs(cost));
    if (isFeasible && cost < (state.best?.cost ?? Infinity)) state.best = { y: point.slice(0, -1), cost };
  }

  private solveOuter(): OuterSolution {
    for (; ; this.radius *= 10) {
      const solution = this.outer.minimizeCost({ radius: this.radius });
      if (solution.kind !== "infeasible" || solution.proof || this.radius >= RADIUS.largest) return solution;
    }
  }

  private async firstInner(state: SearchState, outer: Float64Array, start?: Float64Array): Promise<Inner | undefined> {
    const { bodies, cost } = this.problem;
    const isFirstRun = !this.origin;
    const proceed = (): boolean | Promise<boolean> => this.settings.proceed();
    const search = { outer: this.outer, bodies, start: this.origin ?? start, usesWeyl: isFirstRun, proceed };
    const first = await firstPoint(search, outer);
    if (!first) return undefined;
    const { point, stage } = first;
    const inner = new Inner(point, cost);
    this.offer(state, point, inner);
    this.radius = Math.max(this.radius, 10 * largestMagnitude(point));
    this.origin ??= point;
    if (isFirstRun) this.settings.log(STAGES[stage]);
    if (isFirstRun && largestMagnitude(cost) > 0) {
      // The first shot goes down the objective. It may cross linear rows, so only its cuts are kept.
      const far = moved(point, -this.radius / largestMagnitude(cost), [...cost, 0]);
      this.outer.cutOff(far, shootAll(bodies, point, far).cuts);
    }
    return inner;
  }

  /** An inner point gains a shift when it is stuck on the boundary, and loses it once it is inside without. */
  private freed(inner: Inner, isStuck: boolean): Inner {
    const { bodies, cost } = this.problem;
    if (!inner.isShifted) return isStuck ? new Inner(shiftedInside(bodies, inner.point), cost) : inner;
    const plain = inner.point.with(-1, 0);
    const isInside = bodies.every((body) => body.contains(plain)) && marginOf(bodies, plain).value > 1e-9;
    return isInside ? new Inner(plain, cost) : inner;
  }

  /** Once the box has grown far, it looks for a direction that lowers the cost without end. */
  private async widenBox({ best }: SearchState): Promise<Float64Array | undefined> {
    this.radius *= 10;
    if (this.radius < RADIUS.ofRaySearch || this.hasSoughtRay || !best) return undefined;
    this.hasSoughtRay = true;
    const { cost, linear, bodies } = this.problem;
    const form = { ...scaled(1 / largestMagnitude(cost), formOf(cost, 0)), constant: 1 };
    const directions: CutProblem = {
      cost: cost.map(() => 0),
      constant: 0,
      linear: [
        ...linear.map((cut) => ({ ...cut, form: { ...cut.form, constant: 0 } })),
        { form, shiftWeight: 0, isEquality: true, source: { kind: "branch" } },
      ],
      bodies: bodies.map((body) => body.recession()),
    };
    const search = await Search.create(directions, { ...this.settings, tol: RAY_TOLERANCE, log: () => undefined });
    try {
      return (await search.minimize((state) => !state.best && this.settings.proceed())).best?.y;
    } finally {
      search.outer.dispose();
    }
  }
}
