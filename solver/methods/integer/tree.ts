import { relativeGap } from "../../verify/verify";

/** Limits on the integer unknowns, in the order of `columns`. */
export interface IntegerBox {
  readonly lower: Float64Array;
  readonly upper: Float64Array;
}

export interface Incumbent {
  readonly x: Float64Array;
  readonly cost: number;
}

export interface NodeRelaxation {
  /** Proved for the box: Infinity if it holds no feasible point, -Infinity if nothing is known. */
  readonly bound: number;
  readonly x?: Float64Array;
}

export interface TreeProgress {
  readonly nodes: number;
  readonly open: number;
  readonly bound: number;
  readonly incumbent?: Incumbent;
}

export interface TreeProblem {
  readonly columns: readonly number[];
  readonly box: IntegerBox;
  /** The cost of every feasible point is a multiple of this plus that of any other, or 0 if there is no such step. */
  readonly costStep?: number;
  /** It may stop as soon as its bound reaches `cutoff`. */
  relax(box: IntegerBox, cutoff: number): Promise<NodeRelaxation>;
  /** A feasible point with the same integer entries as x, which are whole, if there is one. */
  complete(x: Float64Array): Promise<Incumbent | undefined>;
  /** False stops the search. */
  report(progress: TreeProgress): boolean | Promise<boolean>;
}

interface TreeNode extends IntegerBox {
  readonly bound: number;
  readonly depth: number;
  /** The branch that made it: which unknown, which way, and how far the parent's solution had to move. */
  readonly branch?: { readonly position: number; readonly isUp: boolean; readonly distance: number };
}

const WHOLE = 1e-6;
/** In branches for each integer unknown. Only one with a wide or endless range takes more than one. */
const LONGEST_DIVE = 10;
/** A box without end is given up at this many, with the bound that it has. */
const DEEPEST = 500;
const NODES_BETWEEN_ROUNDINGS = 20;

/** What a unit step down or up has added to the bound so far, for each integer unknown. */
class PseudoCosts {
  private readonly sums = new Map<number, { gain: number; count: number }>();
  private readonly overall = { gain: 1e-9, count: 1e-9 };

  record({ branch, bound }: TreeNode, newBound: number): void {
    if (!branch || !Number.isFinite(newBound - bound) || branch.distance < WHOLE) return;
    const key = 2 * branch.position + Number(branch.isUp);
    const own = this.sums.get(key) ?? { gain: 0, count: 0 };
    this.sums.set(key, own);
    for (const sum of [own, this.overall]) {
      sum.gain += Math.max(0, newBound - bound) / branch.distance;
      sum.count++;
    }
  }

  score(position: number, fraction: number): number {
    const [down, up] = [0, 1].map((side) => this.sums.get(2 * position + side) ?? this.overall);
    return (down.gain / down.count + 1e-9) * fraction * (up.gain / up.count + 1e-9) * (1 - fraction);
  }
}

export function isBounded({ lower, upper }: IntegerBox): boolean {
  return lower.every(Number.isFinite) && upper.every(Number.isFinite);
}

/** The two halves of a node, the one nearer to x first. None if every integer unknown is fixed. */
function split(node: TreeNode, values: readonly number[], costs: PseudoCosts): TreeNode[] {
  const { lower, upper, bound } = node;
  const depth = node.depth + 1;
  if (depth > DEEPEST * lower.length && !isBounded(node)) return [];
  let [position, best] = [-1, -1];
  values.forEach((value, k) => {
    const score = lower[k] < upper[k] ? costs.score(k, value - Math.floor(value)) : -1;
    if (score > best) [position, best] = [k, score];
  });
  if (position < 0) return [];
  const value = values[position];
  const last = Math.min(upper[position] - 1, Math.max(lower[position], Math.floor(value)));
  const down = {
    lower,
    upper: upper.with(position, last),
    bound,
    depth,
    branch: { position, isUp: false, distance: value - last },
  };
  const up = {
    lower: lower.with(position, last + 1),
    upper,
    bound,
    depth,
    branch: { position, isUp: true, distance: last + 1 - value },
  };
  return value - last < 0.5 ? [down, up] : [up, down];
}

/** Dives from the open node of least bound. The bound that it returns covers every node that it did not rule out. */
export async function branchAndBound(problem: TreeProblem, tol: number): Promise<TreeProgress> {
  const { columns, costStep = 0 } = problem;
  const costs = new PseudoCosts();
  /** By falling bound. */
  const open: TreeNode[] = [];
  let [nodes, closedBound] = [0, Infinity];
  let incumbent: Incumbent | undefined;
  const cutoff = (): number =>
    incumbent
      ? incumbent.cost - Math.max(0.99 * costStep, 0.5 * tol * Math.max(1, Math.abs(incumbent.cost)))
      : Infinity;
  const close = (bound: number): void => {
    const isNoBetter = incumbent && costStep > 0 && bound >= incumbent.cost - 0.99 * costStep;
    if (!isNoBetter) closedBound = Math.min(closedBound, bound);
  };
  const progress = (next?: TreeNode): TreeProgress => ({
    nodes,
    open: open.length + Number(next !== undefined),
    bound: Math.min(closedBound, incumbent?.cost ?? Infinity, next?.bound ?? Infinity, open.at(-1)?.bound ?? Infinity),
    incumbent,
  });

  const explore = async (node: TreeNode): Promise<TreeNode[]> => {
    if (node.bound >= cutoff() || node.lower.some((least, k) => least > node.upper[k]))
      return (close(node.bound >= cutoff() ? node.bound : Infinity), []);
    const { bound: own, x } = await problem.relax(node, cutoff());
    const bound = Math.max(node.bound, own);
    costs.record(node, own);
    const values = columns.map((j, k) => x?.[j] ?? middleOf(node, k));
    const isWhole = values.every((value) => Math.abs(value - Math.round(value)) <= WHOLE);
    if (x && bound < cutoff() && (isWhole || nodes % NODES_BETWEEN_ROUNDINGS === 0)) {
      const rounded = x.slice();
      for (const j of columns) rounded[j] = Math.round(x[j]) + 0;
      const found = await problem.complete(rounded);
      if (found && found.cost < (incumbent?.cost ?? Infinity)) incumbent = found;
    }
    nodes++;
    const halves = bound < cutoff() ? split({ ...node, bound }, values, costs) : [];
    if (halves.length === 0) close(bound);
    return halves;
  };

  const keep = (node: TreeNode): void =>
    void open.splice(open.findLastIndex(({ bound }) => bound >= node.bound) + 1, 0, node);
  /** A dive may never end, so a deep one gives way to the oldest node of least bound. */
  const next = (near?: TreeNode): TreeNode | undefined => {
    if (!near || near.depth <= LONGEST_DIVE * columns.length) return near ?? open.pop();
    keep(near);
    const least = open[open.length - 1].bound;
    return open.splice(
      open.findIndex(({ bound }) => bound === least),
      1,
    )[0];
  };

  for (let node: TreeNode | undefined = { ...problem.box, bound: -Infinity, depth: 0 }; node;) {
    const [near, far]: (TreeNode | undefined)[] = await explore(node);
    if (far) keep(far);
    node = next(near);
    const state = progress(node);
    const isDone = incumbent && relativeGap(incumbent.cost, state.bound) <= 0.5 * tol;
    if (!(await problem.report(state)) || isDone) return state;
  }
  return progress();
}

function middleOf({ lower, upper }: IntegerBox, k: number): number {
  const middle = (lower[k] + upper[k]) / 2;
  return Number.isFinite(middle) ? middle : Math.min(upper[k], Math.max(lower[k], 0.5));
}
