import { dot, largestMagnitude } from "../../../base/vectors";
import type { SecondStage } from "../../../forms/two-stage/problem";
import { SparseBuilder, type SparseMatrix } from "../../../linalg/sparse";
import { ScenarioStatus } from "../service";
import { barrierPoints, type BarrierPoint } from "./barrier";
import { exchanged, isOptimal, PartitionSolver } from "./partition";
import { programAt, type Point, type Program } from "./program";

const WARM_STEPS = 6;
const MAX_IDLE_STEPS = 8;
const POLISHING_STEPS = 3;
/** The error of an interior point from which its partition is worth a try, and that at which it will do by itself. */
const PROMISING = 1e-6;
const ACCEPTABLE = 1e-9;
/** Rows that can be met this nearly, relative to the solution, count as met. */
const FEASIBILITY = 1e-9;

export interface RecourseSolution extends Point {
  /** If infeasible, the multipliers are a Farkas ray. */
  readonly status: (typeof ScenarioStatus)[keyof typeof ScenarioStatus];
  /** The partition: a `Side` for each column, then for each row. */
  readonly warm: Uint8Array;
}

type Optimum = Point & { readonly partition: Uint8Array };

/** Solves convex quadratic second stages. An answer depends on the arguments alone: only factorizations are kept. */
export class QuadraticRecourse {
  private readonly shared: PartitionSolver;
  private readonly matrices: { readonly Q?: SparseMatrix; readonly W: SparseMatrix };

  constructor({ Q, W }: SecondStage) {
    // The caller may write scenarios into the arrays that it gave.
    this.matrices = { Q: Q && { ...Q, value: Q.value.slice() }, W: { ...W, value: W.value.slice() } };
    this.shared = new PartitionSolver(this.matrices);
  }

  solve(stage: SecondStage, x: Float64Array, warm?: Uint8Array): RecourseSolution {
    const program = programAt(stage, x);
    const { Q, W } = this.matrices;
    const solver = haveSameValues(Q, stage.Q) && haveSameValues(W, stage.W) ? this.shared : new PartitionSolver(stage);
    if (program.lower.some((limit, k) => limit > program.upper[k])) return unsolved(program, ScenarioStatus.infeasible);
    const isWarm = warm?.length === program.lower.length;
    const optimum =
      (isWarm ? byActiveSets(program, solver, warm, WARM_STEPS) : undefined) ?? byBarrier(program, solver);
    return optimum ? solved(program, optimum) : diagnose(program, solver);
  }
}

function haveSameValues(A: SparseMatrix | undefined, B: SparseMatrix | undefined): boolean {
  return A && B ? A.value.every((value, p) => value === B.value[p]) : A === B;
}

function solved({ lower, upper }: Program, { y, multipliers, partition }: Optimum): RecourseSolution {
  const n = y.length;
  return {
    status: ScenarioStatus.solved,
    y: y.map((value, j) => Math.min(Math.max(value, lower[j]), upper[j])),
    multipliers: multipliers.map((value, i) => (Number.isFinite(value > 0 ? lower[n + i] : upper[n + i]) ? value : 0)),
    warm: partition,
  };
}

function unsolved({ W }: Program, status: RecourseSolution["status"]): RecourseSolution {
  return {
    status,
    y: new Float64Array(W.cols),
    multipliers: new Float64Array(W.rows),
    warm: new Uint8Array(W.cols + W.rows),
  };
}

function byActiveSets(
  program: Program,
  solver: PartitionSolver,
  partition: Uint8Array,
  steps: number,
  near?: Point,
): Optimum | undefined {
  for (let step = 0; step <= steps; step++) {
    const point = solver.solve(program, partition, near);
    if (isOptimal(point)) return point;
    if (point.outside.length + point.wrongSigned.length === 0) break;
    partition = exchanged(program, point, point.outside, point.wrongSigned);
  }
  return undefined;
}

function byBarrier(
  program: Program,
  solver = new PartitionSolver(program),
  acceptable = ACCEPTABLE,
): Optimum | undefined {
  let best: BarrierPoint | undefined;
  let idle = 0;
  for (const point of barrierPoints(program, solver.scales)) {
    if (best && point.error > best.error / 2 && ++idle > MAX_IDLE_STEPS) break;
    if (point.error > (best?.error ?? PROMISING)) continue;
    best = point;
    const polished = byActiveSets(program, solver, point.partition, POLISHING_STEPS, point);
    if (polished) return polished;
  }
  return best && best.error <= acceptable ? best : undefined;
}

/** Why no optimum was found. */
function diagnose(program: Program, solver: PartitionSolver): RecourseSolution {
  const n = program.W.cols;
  const elastic = elasticProgram(program);
  const nearest = byBarrier(elastic);
  if (!nearest) return unsolved(program, ScenarioStatus.failed);
  const violation = largestMagnitude(nearest.y.subarray(n));
  const size = 1 + largestMagnitude(nearest.y);
  if (violation > FEASIBILITY * size) {
    return { ...unsolved(program, ScenarioStatus.infeasible), multipliers: solved(elastic, nearest).multipliers };
  }
  if (hasImprovingRay(program)) return unsolved(program, ScenarioStatus.unbounded);
  // x lies on the edge of the feasible set, where the program has no interior.
  const room = 2 * violation + 0.1 * FEASIBILITY * size;
  const widened = (limits: Float64Array, by: number): Float64Array =>
    limits.map((limit, k) => (k < n ? limit : limit + by));
  const optimum = byBarrier(
    { ...program, lower: widened(program.lower, -room), upper: widened(program.upper, room) },
    solver,
    PROMISING,
  );
  return optimum ? solved(program, optimum) : unsolved(program, ScenarioStatus.failed);
}

function addRow(builder: SparseBuilder, A: SparseMatrix, i: number): void {
  for (let p = A.start[i]; p < A.start[i + 1]; p++) builder.add(A.column[p], A.value[p]);
}

/** Minimizes the sum of the rows' violations. */
function elasticProgram({ W, lower, upper }: Program): Program {
  const n = W.cols;
  const extra = 2 * W.rows;
  const rows = new SparseBuilder(n + extra);
  for (let i = 0; i < W.rows; i++) {
    addRow(rows, W, i);
    rows.add(n + 2 * i, 1);
    rows.add(n + 2 * i + 1, -1);
    rows.endRow();
  }
  const limits = (given: Float64Array, ofViolations: number): Float64Array =>
    Float64Array.from([...given.subarray(0, n), ...new Float64Array(extra).fill(ofViolations), ...given.subarray(n)]);
  return {
    W: rows.build(),
    q: new Float64Array(n + extra).fill(1, n),
    lower: limits(lower, 0),
    upper: limits(upper, Infinity),
  };
}

/** Whether a direction in the unit box that no limit stops, and along which Q is flat, lowers the cost. */
function hasImprovingRay({ Q, W, q, lower, upper }: Program): boolean {
  const rows = new SparseBuilder(W.cols);
  for (const A of Q ? [W, Q] : [W]) {
    for (let i = 0; i < A.rows; i++) {
      addRow(rows, A, i);
      rows.endRow();
    }
  }
  const recession = (limits: Float64Array): Float64Array =>
    Float64Array.from({ length: limits.length + (Q?.rows ?? 0) }, (_, k) =>
      k >= limits.length || Number.isFinite(limits[k]) ? 0 : k < W.cols ? Math.sign(limits[k]) : limits[k],
    );
  const steepest = byBarrier({ W: rows.build(), q, lower: recession(lower), upper: recession(upper) });
  return steepest !== undefined && dot(q, steepest.y) < -1e-7 * largestMagnitude(q);
}
