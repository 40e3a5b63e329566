import { dot } from "../../base/vectors";
import { addGram } from "../../linalg/dense";
import { Arena } from "../../linalg/kernels/arena";
import { descendingEigen } from "../../linalg/orthonormal";
import { packedIndex, unpackSymmetric } from "../../linalg/packed";
import { transposeSparse, type SparseMatrix } from "../../linalg/sparse";
import { addScaled, combine } from "../../linalg/vector";
import type { Polyhedron } from "./linear-rows";
import { modelPoint, type ModelPoint, type SpectralModel } from "./model";
import { solveQuadraticSdp } from "./subproblem";

/** Minimize cost'y + trace · λmax(-M(y)) over a polyhedron. Unless `isTraceFixed`, a negative λmax counts as 0. */
export interface EigenvalueProblem {
  readonly cost: Float64Array;
  readonly trace: number;
  readonly isTraceFixed: boolean;
  readonly region: Polyhedron;
  /** A step s costs Σ s² / (2 t metric). */
  readonly metric: Float64Array;
}

export interface StepRequest {
  readonly centre: Float64Array;
  readonly centreValue: number;
  readonly t: number;
  /** The multipliers of the bounds at the step before. */
  readonly eta: Float64Array;
  /** The share of the predicted decrease by which the model may exceed the value of X at the trial point. */
  readonly modelAccuracy: number;
  /** The error that is allowed in the subproblem's value. */
  readonly gap: number;
}

export interface Proposal {
  readonly y: Float64Array;
  /** The value at y of the linear minorant that X gives. */
  readonly value: number;
  readonly point: ModelPoint;
  /** What X leaves of the bound on its trace. */
  readonly unusedTrace: number;
  readonly rowMultipliers: Float64Array;
  /** Positive only where y is at its lower bound, and negative only at its upper bound. */
  readonly eta: Float64Array;
  /** The norm, in the metric, of the residual of X and the multipliers. It is that of the aggregate subgradient. */
  readonly residual: number;
}

const MAX_ETA_UPDATES = 30;
const ROWS_AT_ONCE = 256;

/** Minimizes the model plus the proximal term, through its dual in X, the rows' multipliers and η. */
export function propose(problem: EigenvalueProblem, model: SpectralModel, request: StepRequest): Proposal {
  const master = new Master(problem, model, request);
  let x = master.solveHolding(request.eta);
  for (let updates = 0; ; updates++) {
    const proposal = master.proposalAt(x);
    const isSettled = proposal.eta.every((entry, i) => Math.sign(entry) === Math.sign(master.held[i]));
    const allowed = request.modelAccuracy * (request.centreValue - proposal.value);
    if ((isSettled && updates === 0) || updates === MAX_ETA_UPDATES) return proposal;
    if (problem.region.b.length === 0 && master.modelAt(proposal.y) - proposal.value <= allowed) return proposal;
    const next = master.solveHolding(proposal.eta);
    const full = master.proposalAt(next);
    if (full.eta.every((entry, i) => Math.sign(entry) === Math.sign(proposal.eta[i]))) return full;
    x = master.bestBetween(x, next);
  }
}

/** The dual unknowns x are the rows' multipliers, the unused trace, the weight of W, and S packed. */
class Master {
  held: Float64Array;
  private readonly rows: number;
  private readonly scalars: number;
  private readonly size: number;
  private readonly projected: Float64Array;
  private readonly byUnknown: SparseMatrix;
  private readonly line: Float64Array;

  constructor(
    private readonly problem: EigenvalueProblem,
    private readonly model: SpectralModel,
    private readonly request: StepRequest,
  ) {
    this.held = request.eta;
    this.rows = problem.region.b.length;
    this.scalars = this.rows + (problem.isTraceFixed ? 0 : 1) + (model.aggregate ? 1 : 0);
    this.size = this.scalars + packedIndex(model.size, 0);
    this.projected = model.family.project(model.basis, model.size);
    this.byUnknown = transposeSparse(problem.region.A);
    this.line = new Float64Array(this.size);
  }

  /** The best x if the unknowns with a nonzero η stay at their bounds, and the others have none. */
  solveHolding(eta: Float64Array): Float64Array {
    const { size, scalars, rows } = this;
    const { trace, metric, region } = this.problem;
    const { centre, t, gap } = this.request;
    this.held = eta;
    const arena = new Arena();
    try {
      const [quadratic, chunk] = [arena.floats(size * size), arena.floats(ROWS_AT_ONCE * size)];
      let filled = 0;
      for (let i = 0; i < centre.length; i++) {
        if (eta[i] === 0) {
          const [line, weight] = [this.lineOf(i), Math.sqrt(t * metric[i])];
          for (let k = 0, at = size * filled++; k < size; k++) chunk[at + k] = weight * line[k];
        }
        if (filled < ROWS_AT_ONCE && (i < centre.length - 1 || filled === 0)) continue;
        addGram(quadratic, chunk, size, filled, "columns");
        filled = 0;
      }
      const linear = this.linesAt(
        centre.map((y, i) => (eta[i] > 0 ? region.lower[i] : eta[i] < 0 ? region.upper[i] : y)),
      );
      const shape = { scalars, order: this.model.size, untraced: rows, free: region.equalities };
      return solveQuadraticSdp({ ...shape, quadratic, linear, trace, traceIs: "equal", gap: rows > 0 ? 0 : gap }).x;
    } finally {
      arena.release();
    }
  }

  /** The trial point and η follow from x in closed form. */
  proposalAt(x: Float64Array): Proposal {
    const { rows, scalars, model } = this;
    const { metric, region, isTraceFixed } = this.problem;
    const { centre, t } = this.request;
    const slope = this.slopeOf(x);
    const y = centre.map((_, i) => this.trialEntry(i, slope[i]));
    const eta = y.map((entry, i) => {
      const excess = slope[i] + (entry - centre[i]) / (t * metric[i]);
      return (excess > 0 ? entry === region.lower[i] : entry === region.upper[i]) ? excess : 0;
    });
    return {
      y,
      eta,
      value: slope[y.length] + dot(y, slope),
      point: modelPoint(model.aggregate ? x[scalars - 1] : 0, x.subarray(scalars), model.size),
      unusedTrace: isTraceFixed ? 0 : x[rows],
      rowMultipliers: x.slice(0, rows),
      residual: Math.sqrt(eta.reduce((sum, entry, i) => sum + metric[i] * (slope[i] - entry) ** 2, 0)),
    };
  }

  modelAt(y: Float64Array): number {
    const lines = this.linesAt(y);
    const { size } = this.model;
    const least = descendingEigen(unpackSymmetric(lines.subarray(this.scalars), size), size).values[size - 1];
    return -this.problem.trace * Math.min(least, ...lines.subarray(this.rows, this.scalars));
  }

  /** Holding the wrong bounds can lower the dual value; the best point of the segment never does. */
  bestBetween(from: Float64Array, to: Float64Array): Float64Array {
    const [first, change] = [this.slopeOf(from), this.slopeOf(to)];
    addScaled(change, -1, first);
    const count = change.length - 1;
    let [low, high] = [0, 1];
    while (high - low > 1e-9) {
      const share = (low + high) / 2;
      let rise = change[count];
      for (let i = 0; i < count; i++) rise += change[i] * this.trialEntry(i, first[i] + share * change[i]);
      if (rise > 0) low = share;
      else high = share;
    }
    combine(to, 1 - high, from, high, to);
    return to;
  }

  private trialEntry(i: number, slope: number): number {
    const { metric, region } = this.problem;
    const { centre, t } = this.request;
    return Math.min(region.upper[i], Math.max(region.lower[i], centre[i] - t * metric[i] * slope));
  }

  /** The minorant of x: its slope in each unknown, and then its constant. */
  private slopeOf(x: Float64Array): Float64Array {
    return new Float64Array(this.problem.cost.length + 1).map((_, i) => -dot(this.lineOf(i), x));
  }

  private linesAt(y: Float64Array): Float64Array {
    const sum = this.lineOf(y.length).slice();
    y.forEach((entry, i) => entry !== 0 && addScaled(sum, entry, this.lineOf(i)));
    return sum;
  }

  /** How x meets unknown i, or the constant. The cost is spread over the trace, which spares a cancellation. */
  private lineOf(i: number): Float64Array {
    const { line, scalars, size, rows, byUnknown, model } = this;
    const { cost, trace, region } = this.problem;
    const share = i < cost.length ? cost[i] / trace : 0;
    line.fill(0, 0, rows).fill(-share, rows, scalars);
    if (i === cost.length) line.set(region.b);
    else
      for (let p = byUnknown.start[i]; p < byUnknown.start[i + 1]; p++) line[byUnknown.column[p]] = byUnknown.value[p];
    if (model.aggregate) line[scalars - 1] += model.aggregate.inner[i];
    line.set(this.projected.subarray(i * (size - scalars), (i + 1) * (size - scalars)), scalars);
    for (let k = 0, at = scalars; at < size; at += ++k + 1) line[at] -= share;
    return line;
  }
}
