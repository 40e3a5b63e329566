// With a Slater point, finitely many indices carry the multipliers (Theorem 2.2 of Okuno, Hayashi and Fukushima).
// Once a subproblem has shown which, Newton's method solves their KKT system, with each index following its peak.
import { LuDecomposition, Matrix } from "ml-matrix";
import { dot, largestMagnitude, moved } from "../../../base/vectors";
import type { ConicProblem } from "../../../forms/conic/problem";
import type { Part } from "../../../forms/parts";
import { toConic } from "../../../forms/program/to-conic";
import { multiplySparse } from "../../../linalg/sparse";
import { GRACE, boundFrom, relativeGap } from "../../../verify/verify";
import type { ExchangeLoop } from "../exchange-loop";
import type { IndexPoint, Violation } from "../oracle";
import type { Solved } from "../relaxation";
import { bendsFromMovingPeak, contactAt, hold, type Held } from "./contact";
import { faceModel, facesOf, inColumns, rowValues, rowsOf, type Face } from "./faces";

const MOST_STEPS = 9;
const MOST_COLUMNS = 600;
const NEGLIGIBLE_MULTIPLIER = 1e-6;

export type NewtonOutcome =
  | { readonly solved: Solved; readonly peaks: Violation[]; readonly steps: number }
  /** The guess of the active set was wrong; the peaks met on the way still make good working points. */
  | { readonly solved?: undefined; readonly peaks: Violation[] };

function nearestPeak(
  { block, point, entry }: Pick<Part, "block" | "point" | "entry">,
  peaks: readonly Violation[],
): Violation | undefined {
  let nearest: Violation | undefined;
  let least = Infinity;
  for (const peak of peaks) {
    if (peak.block !== block || (entry ?? peak.entry) !== peak.entry || !point) continue;
    const distance = point.reduce((sum, t, i) => sum + (t - peak.point[i]) ** 2, 0);
    if (distance < least) [nearest, least] = [peak, distance];
  }
  return nearest;
}

/** Each working point hands its multiplier to the peak beside it. */
function weightedPeaks(loop: ExchangeLoop): Map<Violation, number> {
  const weights = loop.relaxation.weightsIn(loop.current);
  const least = NEGLIGIBLE_MULTIPLIER * largestMagnitude([...weights.values()]);
  const contacts = new Map<Violation, number>();
  for (const [part, weight] of weights) {
    const peak = weight > least ? nearestPeak(part, loop.violations) : undefined;
    if (peak) contacts.set(peak, (contacts.get(peak) ?? 0) + weight);
  }
  return contacts;
}

/** Minimizes the quadratic model of the cost with every held face on its target, and returns the step and multipliers. */
function newtonStep(
  hessian: Float64Array,
  slope: Float64Array,
  held: readonly Held[],
  targets: readonly number[],
): [Float64Array, Float64Array] | undefined {
  const n = slope.length;
  const system = new Matrix(n + held.length, n + held.length);
  // Where the solution is not unique, this picks the nearest.
  const proximal = 1e-11 * largestMagnitude(hessian);
  for (let i = 0; i < n; i++)
    for (let j = 0; j < n; j++) system.set(i, j, hessian[i * n + j] + (i === j ? proximal : 0));
  held.forEach(({ gradient }, k) => gradient.forEach((entry, j) => system.set(n + k, j, entry).set(j, n + k, -entry)));
  const factors = new LuDecomposition(system);
  if (factors.isSingular()) return undefined;
  const right = [...slope.map((entry) => -entry), ...held.map(({ margin }, k) => targets[k] - margin)];
  const solution = Float64Array.from(factors.solve(Matrix.columnVector(right)).to1DArray());
  return solution.every(Number.isFinite) ? [solution.subarray(0, n), solution.subarray(n)] : undefined;
}

class KktSystem {
  readonly finite: ConicProblem;
  readonly active: Face[];
  x: Float64Array;
  contacts: IndexPoint[];
  /** Of the active finite faces, then of the contacts. */
  private multipliers: ArrayLike<number>;

  constructor(
    private readonly loop: ExchangeLoop,
    private readonly tol: number,
  ) {
    const { x, z } = loop.current.evidence;
    this.finite = toConic(loop.relaxation.programOn([]));
    this.x = x.slice(0, this.finite.A.cols);
    const rows = rowValues(this.finite, this.x);
    const priceOf = (face: Face): number => {
      const { normal } = faceModel(face, rows);
      return dot(rowsOf(face, z), normal) / dot(normal, normal);
    };
    this.active = facesOf(this.finite).filter(
      (face) => face.kind === "zero" || priceOf(face) > faceModel(face, rows).margin,
    );
    // A symmetric problem has more contacts than unknowns. The lightest are then implied by the others.
    const room = Math.max(1, this.x.length - this.active.length);
    const weighted = new Map([...weightedPeaks(loop)].sort(([, a], [, b]) => b - a).slice(0, room));
    this.contacts = [...weighted.keys()];
    this.multipliers = [...this.active.map(priceOf), ...weighted.values()];
  }

  /** One step. Returns the point before it if that is the solution already, and undefined if the step fails. */
  step(): Solved | "moved" | undefined {
    const { finite, x, loop } = this;
    const rows = rowValues(finite, x);
    const contacts = this.contacts.flatMap((place) => contactAt(loop.relaxation.maker, place, x) ?? []);
    if (contacts.length < this.contacts.length) return undefined;
    const held = [...this.active.map((face) => hold(finite, face, rows, x.length)), ...contacts];
    // Aiming a little inside leaves a strictly feasible point, and so an upper bound.
    const depths = this.contacts.map(({ block }) => (loop.aim / 2) * loop.oracle.sizeOf(block));
    const curved = finite.P ? multiplySparse(finite.P, x) : new Float64Array(x.length);
    const newton = newtonStep(this.hessian(held), moved(finite.c, 1, curved), held, [
      ...this.active.map(() => 0),
      ...depths,
    ]);
    if (!newton || held.some(({ face }, k) => face.kind !== "zero" && newton[1][k] < 0)) return undefined;
    this.multipliers = newton[1];
    const isOnTarget = contacts.every(({ margin }, k) => Math.abs(margin - depths[k]) < depths[k] / 3);
    const solved = isOnTarget
      ? this.solution(held, contacts, finite.constant + dot(finite.c, x) + dot(x, curved) / 2, rows)
      : undefined;
    this.x = moved(x, 1, newton[0]);
    return solved ?? "moved";
  }

  private hessian(held: readonly Held[]): Float64Array {
    const { finite, x, active, multipliers } = this;
    const n = x.length;
    const hessian = new Float64Array(n * n);
    // With as many faces as unknowns the step is fixed by the faces alone: this is Remez's algorithm.
    if (held.length === n) return hessian;
    const bends = held.flatMap((one, k) => {
      const own = one.bends().map((bend) => inColumns(one.conic, one.face, bend, n));
      const moving =
        k < active.length
          ? []
          : bendsFromMovingPeak(this.loop.relaxation.maker, this.contacts[k - active.length], one, x);
      return [...own, ...moving].map((bend) => bend.map((entry) => entry * Math.sqrt(Math.abs(multipliers[k]))));
    });
    for (const bend of bends)
      for (let i = 0; i < n; i++) for (let j = 0; bend[i] !== 0 && j < n; j++) hessian[i * n + j] += bend[i] * bend[j];
    const { P } = finite;
    for (let i = 0; P && i < n; i++)
      for (let p = P.start[i]; p < P.start[i + 1]; p++) hessian[i * n + P.column[p]] += P.value[p];
    return hessian;
  }

  private solution(
    held: readonly Held[],
    contacts: readonly (Held & { part: Part })[],
    cost: number,
    rows: Float64Array,
  ): Solved | undefined {
    const { finite, x, loop, tol } = this;
    const isMet = (face: Face): boolean => {
      const { margin } = faceModel(face, rows);
      return (face.kind === "zero" ? Math.abs(margin) : -margin) <= loop.aim;
    };
    if (!facesOf(finite).every(isMet)) return undefined;
    const program = loop.relaxation.programOn(contacts.map(({ part }) => part));
    const z = new Float64Array(program.rows.length);
    let next = finite.b.length;
    held.forEach(({ conic, face, normal }, k) => {
      const offset = conic === finite ? 0 : (next += conic.b.length) - conic.b.length;
      z.set(
        normal.map((entry) => entry * this.multipliers[k]),
        offset + face.firstRow,
      );
    });
    const evidence = { kind: "multipliers", program, conic: toConic(program), x, z } as const;
    const bound = boundFrom(evidence, tol / GRACE);
    if (bound === undefined || relativeGap(cost, bound) > tol / 2) return undefined;
    return { kind: "solved", x: x.subarray(0, loop.current.x.length), value: cost, cost, converged: true, evidence };
  }
}

/** Tries to go from the loop's current solution straight to the optimum. */
export function finishByNewton(loop: ExchangeLoop, tol: number): NewtonOutcome {
  const { program } = loop.current.evidence;
  if (program.smooth.length > 0 || !program.convex || program.columns > MOST_COLUMNS) return { peaks: [] };
  const system = new KktSystem(loop, tol);
  let peaks: Violation[] = [];
  let allowed = 100 * loop.violation + loop.aim;
  for (let steps = 0; steps < MOST_STEPS && system.active.length + system.contacts.length <= system.x.length; steps++) {
    const outcome = system.step();
    if (outcome === undefined) break;
    if (outcome !== "moved") return peaks[0]?.relative <= loop.aim ? { solved: outcome, peaks, steps } : { peaks };
    const found = loop.oracle.scan(system.x.subarray(0, loop.current.x.length), -allowed);
    if (!(found[0]?.relative <= allowed)) break;
    peaks = found;
    allowed = Math.max(2 * found[0].relative, allowed / 10, loop.aim);
    const followed = new Set(system.contacts.flatMap((contact) => nearestPeak(contact, found) ?? []));
    if (followed.size < system.contacts.length) break;
    system.contacts = [...followed];
  }
  return { peaks };
}
