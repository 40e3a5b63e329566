import { dot, largestMagnitude, withinBounds } from "../../../base/vectors";
import type { FirstStage } from "../../../forms/two-stage/problem";
import { multiplySparse, SparseBuilder, type SparseMatrix } from "../../../linalg/sparse";
import { solveRelaxation, type FeasibilityCut, type OptimalityCut, type RelaxationOutcome } from "../master";
import { cutValue } from "../scenario/cut";

const MASTER_TOLERANCE = 1e-11;

/** The first stage as it is, plus the largest of all cuts on the second. */
export class QuadraticModel {
  readonly optimality: OptimalityCut[] = [];
  readonly feasibility: FeasibilityCut[] = [];

  constructor(private readonly first: FirstStage) {}

  firstCost(x: Float64Array): number {
    const { P, c, constant } = this.first;
    return constant + dot(c, x) + (P ? dot(x, multiplySparse(P, x)) / 2 : 0);
  }

  /** Infinity where the second stage is known to be infeasible, or nothing is known of its cost. */
  value(x: Float64Array): number {
    const slack = 1e-9 * (1 + largestMagnitude(x));
    if (this.optimality.length === 0 || this.feasibility.some(({ cut }) => cutValue(cut, x) > slack)) return Infinity;
    return this.firstCost(x) + this.optimality.reduce((most, { cut }) => Math.max(most, cutValue(cut, x)), -Infinity);
  }

  minimize(first = this.first): Promise<RelaxationOutcome> {
    const { optimality, feasibility } = this;
    return solveRelaxation(
      { first, groups: Math.min(1, optimality.length), optimality, feasibility },
      MASTER_TOLERANCE,
    );
  }

  /** Minimizes the model plus weight |x - centre|^2 / 2. Before the first cut on the cost, it projects the centre. */
  async proximalPoint(centre: Float64Array, weight: number): Promise<Float64Array | RelaxationOutcome> {
    const { region } = this.first;
    const { P, c, constant }: Omit<FirstStage, "region"> =
      this.optimality.length > 0 ? this.first : { c: new Float64Array(centre.length), constant: 0 };
    const outcome = await this.minimize({
      P: plusIdentity(P, weight, centre.length),
      c: c.map((cost, j) => cost - weight * centre[j]),
      constant: constant + (weight * dot(centre, centre)) / 2,
      region,
    });
    return outcome.kind === "solved" ? withinBounds(region, outcome.master.x.slice(0, centre.length)) : outcome;
  }
}

function plusIdentity(P: SparseMatrix | undefined, weight: number, n: number): SparseMatrix {
  const sum = new SparseBuilder(n);
  for (let i = 0; i < n; i++) {
    const row = new Map([[i, weight]]);
    if (P)
      for (let p = P.start[i]; p < P.start[i + 1]; p++)
        row.set(P.column[p], P.value[p] + (P.column[p] === i ? weight : 0));
    for (const [j, value] of [...row].sort(([a], [b]) => a - b)) sum.add(j, value);
    sum.endRow();
  }
  return sum.build();
}
