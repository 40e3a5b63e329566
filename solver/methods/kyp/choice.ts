// Which of the KYP methods `auto` takes first, and whether it takes any.
import { largestMagnitude } from "../../base/vectors";
import { brief, counted, quoted } from "../../base/wording";
import type { KypBlock } from "../../forms/kyp/problem";
import { kypFormIn, type KypForm } from "../../forms/kyp/recognise";
import { product } from "../../linalg/control/kernels";
import { solveLyapunov } from "../../linalg/control/lyapunov";
import { realSchur } from "../../linalg/control/schur";
import { symmetricEigenvalues } from "../../linalg/dense";
import type { Instance } from "../../model/instance";

export const [CUTTING_ID, NEWTON_ID] = ["kyp-cutting-plane", "kyp-newton"];

/** Below this, the interior-point method takes a fraction of a second. */
const LEAST_STATES = 30;
/** Elimination pays when P has this many entries for each unknown that stays. */
const ENTRIES_PER_MULTIPLIER = 8;
/** Cuts take some tens of iterations for each multiplier, and Newton's method about as many for any number. */
const FEW_MULTIPLIERS = 2;
const WORST_CONDITION = 1e10;

interface Preference {
  readonly id: string;
  readonly reason: string;
}

/** Scaled to a unit diagonal. An A with modes on both sides of the axis is first shifted to the left. */
function gramianCondition({ states: n, inputs: m, A, B }: KypBlock): number {
  if (m === 0) return Infinity;
  const schur = realSchur(A, n);
  const near = 1e-6 * Math.max(largestMagnitude(schur.real), largestMagnitude(schur.imaginary)) || 1;
  const [left, right] = [Math.min(...schur.real), Math.max(...schur.real)];
  const shift = right < -near || left > near ? 0 : right + Math.max(right, 1e3 * near);
  const T = schur.T.map((value, k) => (k % (n + 1) === 0 ? value - shift : value));
  const shifted = { ...schur, T, real: schur.real.map((part) => part - shift) };
  const W = solveLyapunov(shifted, product(B, B, n, m, n, "right"), "AX + XA'");
  const roots = Float64Array.from({ length: n }, (_, i) => Math.sqrt(Math.abs(W[i * (n + 1)])));
  const scaled = W.map((value, k) => (Math.sign(W[0]) * value) / (roots[Math.floor(k / n)] * roots[k % n]));
  const values = symmetricEigenvalues(scaled, n);
  return values[0] > 0 ? values[n - 1] / values[0] : Infinity;
}

function preferenceFor(form: KypForm): Preference | undefined {
  const { sources, columns } = form;
  const largest = sources.map(({ variable }) => variable).reduce((a, b) => (b.rows > a.rows ? b : a));
  const entries = sources.reduce((sum, { variable }) => sum + variable.count, 0);
  if (largest.rows < LEAST_STATES || entries < ENTRIES_PER_MULTIPLIER * columns.length) return undefined;
  const because = (id: string, clause: string): Preference => ({
    id,
    reason: `a Riccati equation eliminates ${quoted(largest.name)}, of order ${largest.rows}, and ${clause}`,
  });
  const definite = sources.find(({ limit }) => limit);
  if (definite) return because(NEWTON_ID, `${quoted(definite.variable.name)} must be semidefinite`);
  const left = `it leaves ${counted(columns.length, "unknown")}`;
  if (columns.length <= FEW_MULTIPLIERS) return because(CUTTING_ID, left);
  const condition = Math.max(...form.problem.blocks.map(gramianCondition));
  if (condition <= WORST_CONDITION) return because(NEWTON_ID, `${left} and a well-conditioned controllability Gramian`);
  const state = condition < 1e15 ? `has condition ${brief(condition, 1)}` : "is singular to rounding";
  return because(CUTTING_ID, `the controllability Gramian ${state}`);
}

const preferences = new WeakMap<KypForm, Preference | undefined>();

/** Why `auto` starts with the KYP method of this id, if it does. */
export function kypClaim(instance: Instance, id: string): string | undefined {
  const isLarge = instance.model.variables.some(({ symmetric, rows }) => symmetric && rows >= LEAST_STATES);
  const form = isLarge ? kypFormIn(instance) : undefined;
  if (!form) return undefined;
  if (!preferences.has(form)) preferences.set(form, preferenceFor(form));
  const preference = preferences.get(form);
  return preference?.id === id ? preference.reason : undefined;
}
