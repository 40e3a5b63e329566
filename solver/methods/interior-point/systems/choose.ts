import type { ConicProblem } from "../../../forms/conic/problem";
import type { ProductCone } from "../cones/product";
import { KERNEL_SPEEDUP } from "./gram";
import { QrSystem } from "./qr";
import { SchurSystem } from "./schur";
import { SparseSystem } from "./sparse";
import type { LinearSystem, SystemKind } from "./system";

// Costs estimate one iteration, in operations of an indexed loop: roughly nanoseconds.
const NEGLIGIBLE_COST = 5e5;
/** What an iteration may cost when the alternative is to stall. */
const RESCUE_COST = 4e8;
const RESCUE_ENTRIES = 1e7;
/** The one-time analysis of a sparse pattern, for each entry, spread over the iterations. */
const ANALYSIS_COST = 30;

/** The systems to use, cheapest first. Each later one is more accurate, and takes over when refinement fails. */
export function chooseSystems(problem: ConicProblem, cones: ProductCone, forced?: SystemKind): (() => LinearSystem)[] {
  const create = {
    qr: (): LinearSystem => new QrSystem(problem, cones),
    schur: (): LinearSystem => new SchurSystem(problem, cones),
    sparse: (): LinearSystem => new SparseSystem(problem, cones),
  };
  if (forced) return [create[forced]];
  const { A, P } = problem;
  const height = A.rows + (P ? A.cols : 0);
  const qr = qrCost(height, A.cols, cones);
  if (qr <= NEGLIGIBLE_COST) return [create.qr];
  const rescue = qr <= RESCUE_COST && Math.max(height, A.cols) * A.cols <= RESCUE_ENTRIES ? [create.qr] : [];

  const schur = schurCost(problem, cones);
  if (ANALYSIS_COST * patternEntries(problem, cones) < schur) {
    const sparse = new SparseSystem(problem, cones);
    if (sparse.ldl.flops + 30 * sparse.ldl.factorEntries < schur) return [(): LinearSystem => sparse, ...rescue];
  }
  return [create.schur, ...rescue];
}

function qrCost(height: number, n: number, cones: ProductCone): number {
  let cost = (Math.max(height, n) * n * n) / 2;
  for (const cone of cones.blocks) {
    if (cone.kind === "semidefinite") cost += n * cone.order ** 2 * (5 + (3 * cone.order) / KERNEL_SPEEDUP);
  }
  return cost;
}

function schurCost({ A }: ConicProblem, cones: ProductCone): number {
  const n = A.cols;
  const order = n + cones.equalityRows.length;
  let cost = order ** 3 / 3 / KERNEL_SPEEDUP + 10 * order ** 2;
  for (const { kind, first, end } of cones.blocks) {
    const entries = A.start[end] - A.start[first];
    if (kind === "semidefinite") cost += entries * Math.min(entries, n);
    else
      for (let i = first; i < end; i++) cost += Math.min((A.start[i + 1] - A.start[i]) ** 2, n ** 2 / KERNEL_SPEEDUP);
  }
  return cost;
}

/** A semidefinite block is dense in the sparse system, and is charged its factorization before any ordering is tried. */
function patternEntries({ A, P }: ConicProblem, cones: ProductCone): number {
  let entries = A.rows + A.start[A.rows] + (P ? P.start[P.rows] / 2 : 0);
  for (const { kind, first, end } of cones.blocks) {
    if (kind === "semidefinite") entries += (end - first) ** 2 / 2 + (end - first) ** 3 / 3 / ANALYSIS_COST;
  }
  return entries;
}
