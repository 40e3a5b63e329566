// A cut is a constant followed by a slope in x, as in scenario/cut.ts.
import { dot, largestMagnitude, withinBounds } from "../../base/vectors";
import type { ConicOutcome, ConicProblem } from "../../forms/conic/problem";
import type { Polyhedron } from "../../forms/oracle/problem";
import { projectionProblem } from "../../forms/oracle/region";
import type { FirstStage, TwoStageProblem } from "../../forms/two-stage/problem";
import { emptySparse, multiplySparse, SparseBuilder, type SparseMatrix } from "../../linalg/sparse";
import { solveConic } from "../interior-point/solve";
import { solveLinear } from "../simplex/solve";

/** The group's share of the expected cost, probabilities included, is at least the cut. One group is all scenarios. */
export interface OptimalityCut {
  readonly group: number;
  readonly cut: Float64Array;
}

/** The scenario is infeasible wherever the cut is positive. */
export interface FeasibilityCut {
  readonly scenario: number;
  readonly cut: Float64Array;
}

export interface Relaxation {
  readonly first: FirstStage;
  /** 0, with no optimality cuts, leaves the second stage's cost out. */
  readonly groups: number;
  readonly optimality: readonly OptimalityCut[];
  readonly feasibility: readonly FeasibilityCut[];
}

export interface MasterPoint {
  readonly conic: ConicProblem;
  readonly x: Float64Array;
  readonly z: Float64Array;
}

export type RelaxationOutcome =
  /** `bound` is the dual value. The verifier has the last word on it. */
  | { readonly kind: "solved"; readonly master: MasterPoint; readonly bound: number }
  | { readonly kind: "infeasible"; readonly scenarios: readonly number[] }
  /** The ray is in x alone. */
  | { readonly kind: "unbounded"; readonly ray: Float64Array };

/** Its columns are x and then a cost for each group, and its last rows are the feasibility cuts. */
export function relaxationConic({ first, groups, optimality, feasibility }: Relaxation): ConicProblem {
  const n = first.c.length;
  const { lower, upper, rows, rowLower, rowUpper } = first.region;
  const wide = { lower: padded(lower, groups, -Infinity), upper: padded(upper, groups, Infinity), rowLower, rowUpper };
  const region = withCuts({ ...wide, rows: { ...rows, cols: n + groups } }, [...optimality, ...feasibility]);
  const P = first.P && blockDiagonal(first.P, emptySparse(groups, groups));
  return conicOf({ P, c: padded(first.c, groups, 1), constant: first.constant, region });
}

export async function solveRelaxation(relaxation: Relaxation, tol: number): Promise<RelaxationOutcome> {
  const conic = relaxationConic(relaxation);
  const outcome = await solveStage(conic, tol);
  if (outcome.kind === "improving-ray")
    return { kind: "unbounded", ray: outcome.x.slice(0, relaxation.first.c.length) };
  const { z } = outcome;
  if (outcome.kind === "infeasible") {
    const weights = z.subarray(z.length - relaxation.feasibility.length);
    const least = 1e-12 * largestMagnitude(weights);
    const blamed = relaxation.feasibility.filter((_, k) => weights[k] > least);
    return { kind: "infeasible", scenarios: [...new Set(blamed.map(({ scenario }) => scenario))] };
  }
  const bound = conic.constant - dot(conic.b, z) - curvature(conic.P, outcome.x) / 2;
  return { kind: "solved", master: { conic, x: outcome.x, z }, bound };
}

/** The region with a row for each cut. A cut with a group bounds that group's column, which follows x. */
export function withCuts(region: Polyhedron, cuts: readonly (OptimalityCut | FeasibilityCut)[]): Polyhedron {
  const { rows, rowLower, rowUpper } = region;
  const added = cutRows(cuts, rows.cols);
  const builder = new SparseBuilder(rows.cols);
  for (const matrix of [rows, added.matrix]) appendRows(builder, [matrix, 0]);
  const limits = { rowLower: joined(rowLower, added.lower), rowUpper: joined(rowUpper, added.upper) };
  return { ...region, rows: builder.build(), ...limits };
}

export function cutRows(
  cuts: readonly (OptimalityCut | FeasibilityCut)[],
  columns: number,
): { matrix: SparseMatrix; lower: Float64Array; upper: Float64Array } {
  const builder = new SparseBuilder(columns);
  for (const entry of cuts) {
    const n = entry.cut.length - 1;
    for (let j = 0; j < n; j++) builder.add(j, -entry.cut[j + 1]);
    if ("group" in entry) builder.add(n + entry.group, 1);
    builder.endRow();
  }
  const lower = Float64Array.from(cuts, ({ cut }) => cut[0]);
  return { matrix: builder.build(), lower, upper: lower.map(() => Infinity) };
}

/**
 * The best x for the mean scenario, or if there is none, any x of the first stage's region. It may have no feasible
 * recourse. Undefined if the region is empty.
 */
export async function meanScenarioStart({ first, core }: TwoStageProblem): Promise<Float64Array | undefined> {
  const { region } = first;
  const [n, m] = [first.c.length, core.q.length];
  const rows = new SparseBuilder(n + m);
  appendRows(rows, [region.rows, 0]);
  appendRows(rows, [core.T, 0], [core.W, n]);
  const both: FirstStage = {
    P: (first.P ?? core.Q) && blockDiagonal(first.P ?? emptySparse(n, n), core.Q ?? emptySparse(m, m)),
    c: joined(first.c, core.q),
    constant: 0,
    region: {
      rows: rows.build(),
      lower: joined(region.lower, core.lower),
      upper: joined(region.upper, core.upper),
      rowLower: joined(region.rowLower, core.rowLower),
      rowUpper: joined(region.rowUpper, core.rowUpper),
    },
  };
  for (const stage of [both, { c: new Float64Array(n), constant: 0, region }]) {
    const outcome = await solveStage(conicOf(stage), 1e-9);
    if (outcome.kind === "converged") return withinBounds(region, outcome.x.slice(0, n));
  }
  return undefined;
}

export function padded(values: Float64Array, count: number, fill: number): Float64Array {
  return joined(values, new Float64Array(count).fill(fill));
}

function solveStage(conic: ConicProblem, tol: number): Promise<ConicOutcome> {
  return conic.P ? solveConic(conic, { tol }) : solveLinear(conic, { tol });
}

function conicOf({ P, c, constant, region }: FirstStage): ConicProblem {
  return { ...projectionProblem(region, c), P, c, constant };
}

function curvature(P: SparseMatrix | undefined, x: Float64Array): number {
  return P ? dot(x, multiplySparse(P, x)) : 0;
}

function joined(head: Float64Array, tail: Float64Array): Float64Array {
  const all = new Float64Array(head.length + tail.length);
  all.set(head);
  all.set(tail, head.length);
  return all;
}

function blockDiagonal(upper: SparseMatrix, lower: SparseMatrix): SparseMatrix {
  const builder = new SparseBuilder(upper.cols + lower.cols);
  appendRows(builder, [upper, 0]);
  appendRows(builder, [lower, upper.cols]);
  return builder.build();
}

/** The blocks stand side by side, each from its own first column. */
function appendRows(builder: SparseBuilder, ...blocks: [SparseMatrix, number][]): void {
  for (let i = 0; i < blocks[0][0].rows; i++) {
    for (const [{ start, column, value }, offset] of blocks) {
      for (let p = start[i]; p < start[i + 1]; p++) builder.add(offset + column[p], value[p]);
    }
    builder.endRow();
  }
}
