import type { KypBlock } from "../../../forms/kyp/problem";
import { solveLyapunov } from "../../../linalg/control/lyapunov";
import { solveRiccati } from "../../../linalg/control/riccati";
import type { RealSchur } from "../../../linalg/control/types";
import { addSymmetric, coefficientsOf, valueAt, type Expansion } from "./derivatives";
import { definite, Matrix, type Definite } from "./matrix";

/** Why a point is outside the barrier's domain. */
export type Obstacle = "constraint" | "riccati" | "gramian";

/** The largest solution P, its gain K, and the closed loop's Gramian Y = inv(P - the smallest solution). */
interface Solution {
  readonly P: Matrix;
  readonly K: Matrix;
  readonly Y: Matrix;
  readonly R: Matrix;
  readonly B: Matrix;
  /** inv(R) B' */
  readonly N: Matrix;
  readonly closedLoop: RealSchur;
  readonly ofR: Definite;
  readonly ofY: Definite;
  readonly ofP?: Definite;
}

/** The X with Ac X + X Ac' + C = 0, or with Ac'X + X Ac + C = 0 for `observe`. */
function lyapunov(closedLoop: RealSchur, C: Matrix, side: "reach" | "observe"): Matrix {
  return new Matrix(C.rows, C.rows, solveLyapunov(closedLoop, C.data, side === "reach" ? "AX + XA'" : "A'X + XA"));
}

/**
 * One block at one point: the cost <C, P> and the barrier -logdet R - logdet Δ - logdet P. Since Δ = inv(Y), and the
 * smallest solution's closed loop is -Y Ac' inv(Y), one Riccati solve and its Schur form serve both solutions.
 */
export class RiccatiBarrier {
  readonly objective: number;
  readonly barrier: number;
  readonly P: Float64Array;
  private readonly cost: Matrix;
  private adjoints?: { V: Matrix; U: Matrix; ofCost: Matrix; ofBarrier: Matrix };

  static at(block: KypBlock, x: Float64Array): RiccatiBarrier | Obstacle {
    const { states: n, inputs: m } = block;
    const M = valueAt(block.M, x);
    const R = M.part(n, m, n, m);
    const ofR = definite(R);
    if (!ofR) return "constraint";
    const [Q, S] = [M.part(0, n, 0, n).data, M.part(0, n, n, m).data];
    const solved = solveRiccati({ states: n, inputs: m, A: block.A, B: block.B, Q, S, R: R.data }, "stabilizing");
    if (solved.kind !== "solved") return "riccati";
    const { closedLoop } = solved;
    const [P, K, B] = [new Matrix(n, n, solved.P), new Matrix(m, n, solved.gain), new Matrix(n, m, block.B)];
    const ofP = block.isDefinite ? definite(P) : undefined;
    if (block.isDefinite && !ofP) return "constraint";
    const N = ofR.inverse.times(B, "right");
    const Y = lyapunov(closedLoop, B.times(N), "reach");
    const ofY = definite(Y);
    return ofY ? new RiccatiBarrier(block, { P, K, Y, R, B, N, closedLoop, ofR, ofY, ofP }) : "gramian";
  }

  private constructor(
    private readonly block: KypBlock,
    private readonly solution: Solution,
  ) {
    const { P, ofR, ofY, ofP } = solution;
    this.P = P.data;
    this.cost = new Matrix(P.rows, P.rows, block.cost);
    this.objective = this.cost.dot(P);
    this.barrier = ofY.logDet - ofR.logDet - (ofP?.logDet ?? 0);
  }

  /** The block's share of t times the duality gap on the path. */
  get degree(): number {
    return this.block.states * (this.block.isDefinite ? 2 : 1) + this.block.inputs;
  }

  /** A lower bound on the Gramian's condition number that the units of the states do not change. */
  get condition(): number {
    const { Y, ofY } = this.solution;
    let largest = 1;
    for (let k = 0; k < Y.data.length; k += Y.rows + 1) largest = Math.max(largest, Y.data[k] * ofY.inverse.data[k]);
    return largest;
  }

  /** Second derivatives of the two solutions appear only in traces, which these adjoint solutions stand for. */
  private adjoint(): NonNullable<RiccatiBarrier["adjoints"]> {
    const { K, Y, closedLoop, ofY, ofP } = this.solution;
    return (this.adjoints ??= {
      V: Matrix.identity(K.cols).above(K.scaled(-1)),
      U: lyapunov(closedLoop, ofY.inverse, "observe"),
      ofCost: lyapunov(closedLoop, this.cost.scaled(-1), "reach"),
      ofBarrier: lyapunov(closedLoop, ofP ? Y.plus(ofP.inverse) : Y, "reach"),
    });
  }

  /** The first-order changes when M changes by dM. That of N is -dN, and `push` is dK Y + dN. */
  private change(dM: Matrix): Record<"dP" | "dK" | "dY" | "dR" | "push", Matrix> {
    const { B, N, Y, closedLoop, ofR } = this.solution;
    const { states: n, inputs: m } = this.block;
    const { V } = this.adjoint();
    const moved = dM.times(V);
    const dP = lyapunov(closedLoop, V.times(moved, "left"), "observe");
    const dK = N.times(dP).plus(ofR.inverse.times(moved.part(n, m)));
    const dR = dM.part(n, m, n, m);
    const dN = ofR.inverse.times(dR.times(N));
    const push = dK.times(Y).plus(dN);
    const dY = lyapunov(closedLoop, B.times(push.plus(dN, -0.5)).symmetrized(-1), "reach");
    return { dP, dK, dY, dR, push };
  }

  /** Two Lyapunov solves for each multiplier, and none for a pair of them. */
  addDerivatives({ objective, barrier }: Expansion): void {
    const { R, N, ofR, ofY, ofP } = this.solution;
    const { U, ofCost, ofBarrier } = this.adjoint();
    const earlier: { j: number; dK: Matrix; dLow: Matrix; relative: Matrix[] }[] = [];
    for (const [i, dM] of coefficientsOf(this.block.M)) {
      const { dP, dK, dY, dR, push } = this.change(dM);
      objective.gradient.data[i] += this.cost.dot(dP);
      barrier.gradient.data[i] += ofY.inverse.dot(dY) - ofR.inverse.dot(dR) - (ofP?.inverse.dot(dP) ?? 0);
      const relative = [ofY.inverse.times(dY), ofR.inverse.times(dR), ...(ofP ? [ofP.inverse.times(dP)] : [])];
      // The change of the smallest solution's gain, times Y.
      const dLow = push.plus(N.times(relative[0]));
      earlier.push({ j: i, dK, dLow, relative });
      const weighted = R.times(dK);
      const [forCost, forBarrier, forLow] = [weighted.times(ofCost), weighted.times(ofBarrier), R.times(dLow).times(U)];
      const flipped = relative.map((matrix) => matrix.transposed());
      for (const other of earlier) {
        const ofLogs = flipped.reduce((sum, matrix, k) => sum + matrix.dot(other.relative[k]), 0);
        addSymmetric(objective.hessian, i, other.j, 2 * forCost.dot(other.dK));
        addSymmetric(barrier.hessian, i, other.j, ofLogs + 2 * (forBarrier.dot(other.dK) + forLow.dot(other.dLow)));
      }
    }
  }

  /**
   * The dual matrices that the gradient at weight t consists of, to first order a step further on. With a `base`
   * of 0, only their change along the step.
   */
  dual(t: number, step: Float64Array, base: 0 | 1): { Z: Float64Array; ofDefinite?: Float64Array } {
    const { B, N, Y, closedLoop, ofR, ofY, ofP } = this.solution;
    const { states: n, inputs: m, A, M } = this.block;
    const { V, U, ofCost, ofBarrier } = this.adjoint();
    const { dP, dK, dY, dR, push } = this.change(valueAt(M, step, 0));
    const inInputs = (rows: Matrix): Matrix => rows.placed(n, 0, n + m, n);
    const X = ofBarrier.plus(ofCost, t);
    const T = V.times(Y).plus(inInputs(N));
    const dT = V.times(dY).plus(inInputs(push), -1);
    const dU = lyapunov(closedLoop, U.times(B).times(dK).symmetrized(-1).plus(ofY.inverse.around(dY), -1), "observe");
    // The linear parts of V X V' + T U T' + inv(R), but for the change of X.
    const ofLargest = V.scaled(base).plus(inInputs(dK), -2).times(X).times(V, "right");
    const ofSmallest = T.scaled(base).plus(dT, 2).times(U).plus(T.times(dU)).times(T, "right");
    const ofInputs = ofR.inverse
      .scaled(base)
      .plus(ofR.inverse.around(dR), -1)
      .placed(n, n, n + m, n + m);
    const Z = ofLargest
      .plus(ofSmallest)
      .plus(ofInputs)
      .symmetrized(0.5 / t);
    const ofDefinite = ofP?.inverse
      .scaled(base)
      .plus(ofP.inverse.around(dP), -1)
      .symmetrized(0.5 / t);
    // X changes by whatever makes P cancel, which takes up the rounding errors of the other parts too.
    const flow = new Matrix(n, n, A).times(Z.part(0, n, 0, n)).plus(B.times(Z.part(n, m, 0, n)));
    const left = flow.symmetrized().plus(this.cost, -base);
    const dX = lyapunov(closedLoop, ofDefinite ? left.plus(ofDefinite) : left, "reach");
    return { Z: Z.plus(V.around(dX)).symmetrized(0.5).data, ofDefinite: ofDefinite?.data };
  }
}
