import { largestMagnitude } from "../../base/vectors";
import { cholesky, invertLower, transposed } from "../dense";
import { addScaled } from "../vector";
import { Hamiltonian, type UnitEquation } from "./hamiltonian";
import { product } from "./kernels";
import { solveLyapunov } from "./lyapunov";
import { realSchur } from "./schur";
import type { RealSchur, RiccatiEquation, RiccatiOutcome } from "./types";

type Which = "stabilizing" | "antistabilizing";

/** Relative residuals: refinement stops at the first, and a result above the second is no solution. */
const CONVERGED = 2e-14;
const ACCEPTABLE = 1e-8;
/** A closed loop that moves by less than this share keeps its Schur form: between steps, and in the result. */
const NEARBY_LOOP = 1e-9;
const SAME_LOOP = 1e-13;
const MOST_NEWTON_STEPS = 6;

interface Iterate {
  readonly P: Float64Array;
  /** PB + S */
  readonly coupling: Float64Array;
  readonly defect: Float64Array;
  readonly residual: number;
}

/** The solution whose closed loop has all its eigenvalues left of the axis, or all right of it. */
export function solveRiccati(equation: RiccatiEquation, which: Which): RiccatiOutcome {
  const { states: n, inputs: m, B, S, R } = equation;
  const root = cholesky(R, m);
  if (!root || !Number.isFinite(largestMagnitude(root))) return { kind: "indefinite" };
  invertLower(root, root, m);
  const unit = { ...equation, B: product(B, root, n, m, m, "right"), S: product(S, root, n, m, m, "right") };
  const hamiltonian = new Hamiltonian(unit);
  const crossings = hamiltonian.crossings();
  if (crossings.length > 0) return { kind: "imaginary", frequencies: crossings };
  const sign = which === "stabilizing" ? -1 : 1;
  const start = hamiltonian.graph(sign);
  const found = start && refined(unit, start, sign);
  if (found) {
    const { P, coupling, residual, closedLoop } = found;
    return {
      kind: "solved",
      P,
      gain: product(root, transposed(coupling, n, m), m, m, n, "left"),
      closedLoop,
      residual,
    };
  }
  const frequencies = hamiltonian.nearCrossings();
  return frequencies.length > 0 ? { kind: "imaginary", frequencies } : { kind: "singular" };
}

/** Newton's method, while it helps. Undefined unless it ends at a solution with its closed loop on the side `sign`. */
function refined(
  equation: UnitEquation,
  start: Float64Array,
  sign: number,
): (Iterate & { closedLoop: RealSchur }) | undefined {
  let iterate = evaluated(equation, start);
  let loop = closedLoopAt(equation, iterate);
  let closedLoop = realSchur(loop, equation.states);
  const follow = (share: number): void => {
    const moved = closedLoopAt(equation, iterate);
    const slack = share * largestMagnitude(loop);
    if (loop.every((value, k) => Math.abs(value - moved[k]) <= slack)) return;
    loop = moved;
    closedLoop = realSchur(loop, equation.states);
  };
  for (let step = 0; step < MOST_NEWTON_STEPS && iterate.residual > CONVERGED; step++) {
    const P = solveLyapunov(closedLoop, iterate.defect, "A'X + XA");
    addScaled(P, 1, iterate.P);
    const next = evaluated(equation, P);
    if (!(next.residual < 0.5 * iterate.residual)) break;
    iterate = next;
    follow(NEARBY_LOOP);
  }
  follow(SAME_LOOP);
  const isSolved = iterate.residual <= ACCEPTABLE && closedLoop.real.every((value) => sign * value > 0);
  return isSolved ? { ...iterate, closedLoop } : undefined;
}

function evaluated({ states: n, inputs: m, A, B, Q, S }: UnitEquation, P: Float64Array): Iterate {
  const coupling = product(P, B, n, n, m);
  addScaled(coupling, 1, S);
  const PA = product(P, A, n, n, n);
  const defect = product(coupling, coupling, n, m, n, "right");
  const size = 2 * largestMagnitude(PA) + largestMagnitude(Q) + largestMagnitude(defect);
  for (let i = 0, k = 0; i < n; i++)
    for (let j = 0; j < n; j++, k++) defect[k] = PA[k] + PA[j * n + i] + Q[k] - defect[k];
  return { P, coupling, defect, residual: size === 0 ? 0 : largestMagnitude(defect) / size };
}

function closedLoopAt({ states: n, inputs: m, A, B }: UnitEquation, { coupling }: Iterate): Float64Array {
  const loop = A.slice();
  addScaled(loop, -1, product(B, coupling, n, m, n, "right"));
  return loop;
}
