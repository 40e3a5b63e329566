import { largestMagnitude } from "../../base/vectors";
import { costStepOf } from "../integer/cost-step";
import { branchAndBound, type IntegerBox, type TreeProgress } from "../integer/tree";
import { gapOf, type Search, type SearchState } from "./search";

export interface WholeSearch {
  readonly search: Search;
  readonly cost: Float64Array;
  readonly columns: readonly number[];
  readonly box: IntegerBox;
  readonly tol: number;
  proceed(): boolean | Promise<boolean>;
  report(progress: TreeProgress): boolean | Promise<boolean>;
}

export interface WholeOutcome extends TreeProgress {
  /** Of a relaxation. It moves no integer unknown, since they are bounded. */
  readonly ray?: Float64Array;
}

/** A node that will be split in any case is solved only to this gap. */
const BRANCHING_GAP = 1e-2;

/** Branch and bound, with one linear program and one pool of cuts for all nodes. */
export async function searchWhole(whole: WholeSearch): Promise<WholeOutcome> {
  const { search, cost, columns, box, tol } = whole;
  let ray: Float64Array | undefined;
  const isFractional = (point: Float64Array): boolean =>
    largestMagnitude(columns.map((j) => point[j] - Math.round(point[j]))) > 1e-3;
  const solveNode = async ({ lower, upper }: IntegerBox, cutoff: number): Promise<SearchState> => {
    search.outer.branch(columns, lower, upper);
    const state = await search.minimize(
      (now) => {
        const willSplit = now.best && now.best.cost < cutoff && now.outer && isFractional(now.outer);
        const isSettled = gapOf(now) <= (willSplit ? BRANCHING_GAP : 0.1 * tol);
        return !isSettled && !(ray && now.best) && whole.proceed();
      },
      { cutoff },
    );
    ray ??= state.ray;
    return state;
  };
  const progress = await branchAndBound(
    {
      columns,
      box,
      costStep: costStepOf(cost, columns),
      async relax(node, cutoff) {
        const { proof, outer } = await solveNode(node, cutoff);
        return { bound: proof?.value ?? -Infinity, x: outer?.slice(0, -1) };
      },
      async complete(x) {
        const fixed = Float64Array.from(columns, (j) => x[j]);
        const { best } = await solveNode({ lower: fixed, upper: fixed }, Infinity);
        return best && { x: best.y, cost: best.cost };
      },
      report: async (now) => (await whole.report(now)) && !(ray && now.incumbent),
    },
    tol,
  );
  return { ...progress, ray };
}
