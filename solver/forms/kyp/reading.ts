// Whether the KYP problem has the user's P or its negative, and which limit on P it has to keep.
import { largestMagnitude } from "../../base/vectors";
import type { Location } from "../../base/finding";
import { quoted } from "../../base/wording";
import { uncontrollableModes } from "../../linalg/control/modes";
import { eigenvalues } from "../../linalg/control/schur";
import { cholesky } from "../../linalg/dense";
import { addScaled } from "../../linalg/vector";
import type { AffinePasses } from "../../model/affine-passes";
import { variableValue } from "../../model/evaluate";
import type { Variable } from "../../model/graph";
import type { Instance } from "../../model/instance";
import { announceFlops } from "../../model/work";
import { variablesIn } from "../chord";
import type { Found, Limit, NearMiss } from "./form";

/** An eigenvalue nearer to the imaginary axis than this share of the largest counts as on it. */
const ON_AXIS = 1e-10;
const EIGENVALUE_FLOPS = 30;

function isSemidefinite(matrix: Float64Array, n: number, sign: number): boolean {
  const size = largestMagnitude(matrix);
  if (size === 0) return true;
  announceFlops(n ** 3 / 3);
  const lifted = matrix.map((value, k) => (sign * value) / size + (k % (n + 1) === 0 ? 1e-14 * n : 0));
  return cholesky(lifted, n) !== undefined;
}

/** The value of a variable that has one of its unknowns at 1, and the others at 0. */
export function unitStep(variable: Variable, position: number): Float64Array {
  return variableValue({ ...variable, offset: 0 }, new Float64Array(variable.count).fill(1, position, position + 1));
}

export class Reader {
  private readonly n: number;
  private stable?: number;

  constructor(
    private readonly found: Found,
    private readonly instance: Instance,
    private readonly passes: AffinePasses,
  ) {
    this.n = found.variable.rows;
  }

  /** The sign of P with which its cost is negative semidefinite, and the limit that the problem keeps. */
  read(cost: Float64Array, objectiveAt: Location): { sign: number; limit?: Limit } | NearMiss {
    const name = quoted(this.found.variable.name);
    const signs = [1, -1].filter((sign) => isSemidefinite(cost, this.n, -sign));
    if (signs.length === 0) return { at: objectiveAt, reason: `the cost of ${name} is indefinite` };
    const open = this.found.limits.filter((limit) => !this.isImplied(limit));
    if (open.length === 0) return { sign: signs.length === 1 ? signs[0] : this.stabilizableSign() };
    const limit = open.find((tight) => open.every((loose) => this.covers(tight, loose)));
    if (!limit)
      return { at: open[1].block.constraint.at, reason: `${name} has two limits, and neither implies the other` };
    const sign = Math.sign(limit.factor);
    if (signs.includes(sign)) return { sign, limit };
    return { at: limit.block.constraint.at, reason: `the objective pushes ${name} against this limit` };
  }

  private covers(tight: Limit, loose: Limit): boolean {
    const room = tight.edge.map((value, k) => value - loose.edge[k]);
    return tight.factor * loose.factor > 0 && isSemidefinite(room, this.n, Math.sign(tight.factor));
  }

  /** 1 if A is stable, -1 if -A is, and otherwise 0. */
  private stableSign(): number {
    if (this.stable !== undefined) return this.stable;
    announceFlops(EIGENVALUE_FLOPS * this.n ** 3);
    const { real, imaginary } = eigenvalues(this.found.pattern.A, this.n);
    const least = ON_AXIS * Math.max(largestMagnitude(real), largestMagnitude(imaginary));
    return (this.stable = [1, -1].find((sign) => real.every((part) => sign * part < -least)) ?? 0);
  }

  /** With one input a long chain is controllable in theory only, so a stable reading comes first. */
  private stabilizableSign(): number {
    if (this.stableSign() !== 0) return this.stableSign();
    const { n } = this;
    const { A, B } = this.found.pattern;
    announceFlops(3 * EIGENVALUE_FLOPS * n ** 3);
    const modes = uncontrollableModes(A, B, n, B.length / n);
    let trace = 0;
    for (let i = 0; i < n; i++) trace += A[i * (n + 1)];
    const preferred = trace > 0 ? -1 : 1;
    return [preferred, -preferred].find((sign) => modes.every(({ real }) => sign * real < 0)) ?? preferred;
  }

  /** The rows and columns of the states. */
  private corner(full: Float64Array | undefined): Float64Array {
    const { n } = this;
    const { rows } = this.found.pattern;
    const corner = new Float64Array(n * n);
    for (let i = 0; full && i < n; i++)
      for (let j = 0; j < n; j++) corner[i * n + j] = full[rows[i] * rows.length + rows[j]];
    return corner;
  }

  /** By Lyapunov's theorem: for a stable A, and a Q that is never negative, A'P + PA + Q << 0 gives P >> 0. */
  private isImplied({ factor, edge }: Limit): boolean {
    const { n, passes, found } = this;
    const { expression } = found.block;
    const changeBy = (variable: Variable, step: Float64Array): Float64Array =>
      this.corner(passes.forward(expression, variable, step));
    const constant = this.corner(passes.constants.value(expression));
    if (largestMagnitude(edge) > 0) addScaled(constant, 1, changeBy(found.variable, edge));
    if (!isSemidefinite(constant, n, -1) || this.stableSign() !== -Math.sign(factor)) return false;
    for (const variable of variablesIn([expression])) {
      for (let k = 0; variable !== found.variable && k < variable.count; k++) {
        const change = changeBy(variable, unitStep(variable, k));
        const [lower, upper] = this.instance.bounds.rangeOf(variable.offset + k);
        if (upper > 0 && !isSemidefinite(change, n, -1)) return false;
        if (lower < 0 && !isSemidefinite(change, n, 1)) return false;
      }
    }
    return true;
  }
}
