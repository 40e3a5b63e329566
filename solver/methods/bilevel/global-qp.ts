import { largestMagnitude } from "../../base/vectors";
import { concavityOf, convexBound } from "./convex-bound";
import { FaceNode, SLACK, removeAt } from "./face-node";
import { boundingBox } from "./polytope";
import { costAt, unitFormOf, type QuadraticProgram, type UnitForm } from "./unit-form";

export type { QuadraticProgram };

export interface GlobalQpSettings {
  /** The gap at which the search ends, relative to max(1, |value|). */
  readonly tol: number;
  readonly proceed?: () => boolean | Promise<boolean>;
}

export interface GlobalQpResult {
  /** The best feasible point. If none was found, `value` is Infinity and `y` means nothing. */
  readonly y: Float64Array;
  readonly value: number;
  /** No feasible point is lower, whether or not the search finished. Infinity for an empty region. */
  readonly bound: number;
  readonly isFinished: boolean;
  /** The points that were the best before `y`, the latest first. */
  readonly earlier: readonly Float64Array[];
  readonly nodes: number;
}

/** Curvature below this share of the cost's largest entry counts as none, and is charged to the bound. */
const FLAT = 1e-12;
const NODES_PER_TURN = 2000;
/** A convex bound costs about as much as this many nodes, so only a subtree that has had them gets one. */
const NODES_PER_CONVEX_BOUND = 2000;
const LEAST_CONVEX_SIZE = 8;
const RESETTLE_SHARE = 0.7;

interface Frame {
  readonly node: FaceNode;
  bound: number;
  /** The coordinate that is being branched on, and the next of its places to try. */
  coordinate: number;
  next: "choose" | "ceiling" | "floor";
  /** How many coordinates were open when the rates were last found. They stay valid as those become fewer. */
  settled: number;
  /** The count of nodes at which a convex bound is due. */
  due: number;
}

/**
 * Depth-first search over faces. Some minimizer is a stationary point inside a face on which the cost is strictly
 * convex. So a coordinate is at a limit, or it is eliminated by an equality or by stationarity with a positive pivot.
 */
class FaceSearch {
  nodes = 0;
  value = Infinity;
  readonly points: Float64Array[] = [];
  /** The least bound of the nodes that were closed by their bound. */
  private closed = Infinity;
  /** The nodes before a convex bound. It doubles with each one that closes nothing. */
  private patience = NODES_PER_CONVEX_BOUND;
  private readonly frames: Frame[] = [];
  private readonly pool: FaceNode[];
  private rates: Float64Array;
  private readonly ratesByDepth: Float64Array[] = [];
  private readonly flat: number;

  constructor(
    private readonly program: QuadraticProgram,
    private readonly form: UnitForm,
    private readonly tol: number,
  ) {
    this.pool = [FaceNode.root(form)];
    this.rates = new Float64Array(form.size);
    this.flat = FLAT * largestMagnitude(form.H.subarray(0, -1));
  }

  get bound(): number {
    const least = Math.min(this.value, this.closed, ...this.frames.map(({ bound }) => bound));
    return least - this.form.size * this.flat;
  }

  async run(proceed: GlobalQpSettings["proceed"]): Promise<boolean> {
    const { frames } = this;
    const root = this.enter(this.pool[0], -Infinity);
    const { open, H, stride } = root.node;
    const hasMinorsOfConvex = (i: number): boolean =>
      open.every((j) => H[i * stride + j] ** 2 <= (H[i * stride + i] + this.flat) * (H[j * stride + j] + this.flat));
    const mayBeConvex = open.length > 0 && open.every(hasMinorsOfConvex);
    if (mayBeConvex && concavityOf(root.node) <= this.flat) root.due = 0;
    for (let turn = NODES_PER_TURN; frames.length > 0; this.nodes++) {
      const frame = frames[frames.length - 1];
      if (frame.next === "choose" && this.nodes >= frame.due) await this.relax(frame);
      if (this.nodes >= turn) {
        if (proceed && !(await proceed())) return false;
        turn = this.nodes + NODES_PER_TURN;
      }
      this.advance(frame);
    }
    return true;
  }

  private advance(frame: Frame): void {
    const { node, coordinate } = frame;
    if (frame.next === "ceiling") {
      frame.next = "floor";
      if (this.form.hasCeiling[coordinate]) this.descend(frame);
    } else if (frame.next === "floor") {
      frame.next = "choose";
      if (this.form.hasFloor[coordinate]) removeAt(node.open, node.open.indexOf(coordinate));
      else this.frames.pop();
    } else if (this.closes(frame.bound) || !node.mayBeFeasible() || !this.branch(frame)) this.frames.pop();
  }

  /** Chooses a coordinate and enters the child where it is inside its limits. False if the node is done. */
  private branch(frame: Frame): boolean {
    const { node } = frame;
    const { H, stride } = node;
    const equality = this.pendingEquality(node);
    const rates = (this.rates = this.ratesByDepth[this.frames.length] ??= new Float64Array(this.form.size));
    if (node.open.length <= RESETTLE_SHARE * frame.settled) {
      if (!this.settle(node, equality === undefined)) return false;
      frame.settled = node.open.length;
    }
    node.measure(rates, 0);
    frame.bound = Math.max(frame.bound, node.constant + node.least - node.costError);
    if (node.open.length === 0 && node.mayBeFeasible()) this.closed = Math.min(this.closed, frame.bound);
    if (node.open.length === 0 || this.closes(frame.bound)) return false;
    const j = (frame.coordinate = equality ? this.pivotOf(node, equality) : this.mostPromising(node));
    frame.next = "ceiling";
    if (equality) this.descend(frame, equality);
    else if (H[j * stride + j] > this.flat && !this.mustRest(node, j)) this.descend(frame, H, j * stride);
    return true;
  }

  /**
   * Writes `rates`, with cost >= constant + rates'v. Once no equality is pending, a minimizer's slopes are those of the
   * reduced cost, so their signs and the pivots put coordinates on their floors. False if no minimizer is left.
   */
  private settle(node: FaceNode, usesSlopes: boolean): boolean {
    const { H, stride, open } = node;
    const { size, hasFloor, hasCeiling } = this.form;
    const margin = this.flat + node.costError;
    for (let before = Infinity; open.length < before;) {
      before = open.length;
      for (let p = open.length - 1; p >= 0; p--) {
        const j = open[p];
        const slope = H[j * stride + size];
        let isDown = usesSlopes && !hasCeiling[j] && H[j * stride + j] <= this.flat;
        if (!isDown) {
          node.measure(H, j * stride);
          this.rates[j] = slope + node.least / 2;
          isDown = usesSlopes && slope + node.least > margin;
        }
        if (isDown && !hasFloor[j]) return false;
        if (isDown) removeAt(open, p);
      }
    }
    return true;
  }

  /** Whether the cost falls along the coordinate throughout the node, so that it is nowhere stationary. */
  private mustRest(node: FaceNode, j: number): boolean {
    node.measure(node.H, j * node.stride);
    return node.H[j * node.stride + this.form.size] + node.most < -this.flat - node.costError;
  }

  private pendingEquality(node: FaceNode): Float64Array | undefined {
    for (let i = 0; i < this.form.equalities.length; i++) {
      const row = node.rows[i];
      if (node.open.some((j) => Math.abs(row[j]) > node.rowError / node.stride)) return row;
    }
    return undefined;
  }

  private pivotOf({ open }: FaceNode, equality: Float64Array): number {
    const largest = Math.max(...open.map((j) => Math.abs(equality[j])));
    const stable = open.filter((j) => Math.abs(equality[j]) >= largest / 10);
    return stable.reduce((best, j) => (this.rates[j] < this.rates[best] ? j : best));
  }

  private mostPromising({ open }: FaceNode): number {
    return open.reduce((best, j) => (this.rates[j] < this.rates[best] ? j : best));
  }

  private descend({ node, coordinate, bound }: Frame, equation?: Float64Array, offset?: number): void {
    const child = (this.pool[this.frames.length] ??= new FaceNode(this.form));
    const leavesNoEquality = equation === node.H || (equation && this.form.equalities.length === 1);
    child.eliminate(node, coordinate, leavesNoEquality ? this.flat : -Infinity, equation, offset);
    this.enter(child, bound);
  }

  private enter(node: FaceNode, bound: number): Frame {
    let isBetter = node.constant < this.value;
    for (let i = 0; isBetter && i < node.rowCount; i++) isBetter = node.admits(i, 0, 0, SLACK);
    if (isBetter) this.offer(node.completed());
    const frame: Frame = {
      node,
      bound,
      coordinate: -1,
      next: "choose",
      settled: Infinity,
      due: this.nodes + this.patience,
    };
    this.frames.push(frame);
    return frame;
  }

  private async relax(frame: Frame): Promise<void> {
    const { node } = frame;
    if (frame.due === 0 ? node.mayBeFeasible() : node.open.length >= LEAST_CONVEX_SIZE && node.mayBeFeasible()) {
      const { bound, values } = await convexBound(node, concavityOf(node));
      if (values) this.offer(node.completed(values));
      frame.bound = Math.max(frame.bound, bound - node.costError);
      this.patience = this.closes(frame.bound) ? NODES_PER_CONVEX_BOUND : 2 * this.patience;
    }
    frame.due = this.nodes + this.patience;
  }

  private offer(v: Float64Array): void {
    const y = this.form.pointAt(v);
    const value = costAt(this.program, y);
    if (!(value < this.value)) return;
    this.value = value;
    this.points.unshift(y);
  }

  private closes(bound: number): boolean {
    const isClosed = bound === Infinity || bound >= this.value - this.tol * Math.max(1, Math.abs(this.value));
    if (isClosed) this.closed = Math.min(this.closed, bound);
    return isClosed;
  }
}

/** The global minimum of a quadratic over a bounded polyhedron. Without a bounded region or finite data, no bound. */
export async function globalQp(program: QuadraticProgram, settings: GlobalQpSettings): Promise<GlobalQpResult> {
  const y = new Float64Array(program.q.length);
  const unknown = { y, value: Infinity, bound: -Infinity, isFinished: false, earlier: [], nodes: 0 };
  const box = await boundingBox(program.region);
  if (!box) return unknown;
  if (box.lower.some((lower, j) => lower > box.upper[j])) return { ...unknown, bound: Infinity, isFinished: true };
  const form = unitFormOf(program, box);
  if (![form.H, ...form.equalities].every((data) => Number.isFinite(largestMagnitude(data)))) return unknown;
  const search = new FaceSearch(program, form, settings.tol);
  const isFinished = await search.run(settings.proceed);
  const [best = y, ...earlier] = search.points;
  return { y: best, value: search.value, bound: search.bound, isFinished, earlier, nodes: search.nodes };
}
