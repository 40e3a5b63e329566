import { largestMagnitude } from "../../../base/vectors";
import type { KypBlock } from "../../../forms/kyp/problem";
import { solveLyapunov } from "../../../linalg/control/lyapunov";
import { solveRiccati } from "../../../linalg/control/riccati";
import type { RealSchur } from "../../../linalg/control/types";
import { multiply, multiplyInto, symmetricEigen } from "../../../linalg/dense";
import { cutOfVectors, type KypCut } from "./cut";
import { FrequencyInequality, type Frequency, type Sample } from "./frequencies";
import type { StableLoop } from "./stabilize";

/** Without P the point is not feasible. `isDoubtful` says that no cut shows it, so the cuts only pass near it. */
export interface BlockAnswer {
  readonly cuts: KypCut[];
  readonly P?: Float64Array;
  readonly isDoubtful?: boolean;
}

/** The most frequencies that give cuts at one point, and the most that are followed while none is violated. */
const MOST_CUTS = 4;
const MOST_FOLLOWED = 2;
const FIRST_POLES = 6;

function part(M: Float64Array, order: number, top: number, left: number, rows: number, cols: number): Float64Array {
  const entries = new Float64Array(rows * cols);
  for (let i = 0, at = top * order + left; i < rows; i++, at += order) entries.set(M.subarray(at, at + cols), i * cols);
  return entries;
}

const byDepth = (a: Sample, b: Sample): number => a.least - b.least;

/** Decides whether some P satisfies one KYP block at x, and gives the cuts that the answer implies. */
export class BlockOracle {
  riccatiSolves = 0;
  readonly hasCost: boolean;
  private readonly inequality: FrequencyInequality;
  private readonly M: Float64Array;
  /** The latest come first. */
  private critical: Frequency[];
  private wasCutByFrequency = true;

  constructor(
    private readonly block: KypBlock,
    private readonly index: number,
    { gain, real, imaginary }: StableLoop,
  ) {
    this.hasCost = largestMagnitude(block.cost) > 0;
    this.inequality = new FrequencyInequality(block, gain);
    this.M = new Float64Array(block.M.order ** 2);
    const resonances = [...real.keys()].filter((k) => imaginary[k] > 0).sort((i, j) => real[j] - real[i]);
    this.critical = [
      this.inequality.frequency(0, -Math.max(...real) / 2),
      ...resonances.slice(0, FIRST_POLES).map((k) => this.inequality.frequency(imaginary[k], -real[k] / 2)),
    ];
  }

  /** The tests that take O(n²): R(x), and the frequencies that were critical before. `solve` may follow at this x. */
  screen(x: Float64Array): KypCut[] {
    const { M, inequality } = this;
    const { states: n, inputs: m } = this.block;
    this.block.M.denseAt(M, x);
    const atInfinity = this.inputCuts((value) => value <= 0);
    if (atInfinity.length > 0 || n * m === 0) return atInfinity;

    const samples = this.critical.map((frequency) => inequality.sample(M, frequency)).sort(byDepth);
    const violated = samples.filter(({ least }) => least < 0).slice(0, MOST_CUTS);
    const followed = violated.length > 0 || !this.wasCutByFrequency ? violated : samples.slice(0, MOST_FOLLOWED);
    const dips = followed.map((sample) => inequality.deepen(M, sample));
    return this.frequencyCuts(dips.filter(({ least }) => least < 0));
  }

  /** One Riccati solve at the point last screened, and one Lyapunov solve if P has a cost. */
  solve(): BlockAnswer {
    const { A, B, states: n, inputs: m } = this.block;
    const { M } = this;
    const [Q, S, R] = [part(M, n + m, 0, 0, n, n), part(M, n + m, 0, n, n, m), part(M, n + m, n, n, m, m)];
    this.riccatiSolves++;
    const outcome = solveRiccati({ states: n, inputs: m, A, B, Q, S, R }, "stabilizing");
    if (outcome.kind === "solved") {
      this.wasCutByFrequency = !this.hasCost;
      return { P: outcome.P, cuts: this.hasCost ? [this.valueCut(outcome.gain, outcome.closedLoop)] : [] };
    }
    const dips = outcome.kind === "imaginary" ? this.dipsBetween(outcome.frequencies) : [];
    const violated = dips.filter(({ least }) => least < 0);
    if (violated.length > 0) return { cuts: this.frequencyCuts(violated) };
    const near = dips.length > 0 ? this.frequencyCuts(dips.slice(0, 1)) : this.inputCuts((_, k) => k === 0);
    return { cuts: near, isDoubtful: true };
  }

  /** An eigenvalue changes its sign only at a crossing, so one sample between neighbours settles each stretch. */
  private dipsBetween(crossings: readonly number[]): Sample[] {
    const { M, inequality } = this;
    const ends = [-crossings[0], ...crossings];
    const places = crossings.flatMap((high, k) => {
      const [low, least] = [ends[k], 1e-7 * (high || 1)];
      const middle = low > 0 ? Math.sqrt(low * high) : (low + high) / 2;
      return [
        [middle, Math.max((middle - low) / 2, least)],
        [high, least],
      ];
    });
    const samples = places.map(([omega, width]) => inequality.sample(M, inequality.frequency(omega, width)));
    const deepest = samples.sort(byDepth).slice(0, MOST_CUTS);
    const clear = deepest.filter(({ least }) => least < 1e-6 * deepest[0].least);
    return (clear.length > 0 ? clear : deepest).map((sample) => inequality.deepen(M, sample)).sort(byDepth);
  }

  private frequencyCuts(dips: readonly Sample[]): KypCut[] {
    const isApart = (a: Frequency, b: Frequency): boolean => Math.abs(a.omega - b.omega) > Math.min(a.width, b.width);
    const distinct = dips.filter((dip, k) => dips.slice(0, k).every((other) => isApart(dip, other)));
    const older = this.critical.filter((known) => distinct.every((dip) => isApart(dip, known)));
    this.critical = [...distinct, ...older].slice(0, FIRST_POLES + MOST_CUTS + this.block.M.count);
    this.wasCutByFrequency ||= dips.length > 0;
    return distinct.map(({ vectors }) => cutOfVectors("frequency", this.index, this.block.M, vectors));
  }

  /** Cuts at the infinite frequency, from eigenvectors of R(x). */
  private inputCuts(isWanted: (eigenvalue: number, rank: number) => boolean): KypCut[] {
    const { states: n, inputs: m, M: pencil } = this.block;
    const { values, vectors } = symmetricEigen(part(this.M, n + m, n, n, m, m), m);
    const wanted = [...values.keys()].filter((k) => isWanted(values[k], k));
    return wanted.slice(0, pencil.count + 1).map((k) => {
      const vector = new Float64Array(n + m);
      vector.set(vectors.subarray(k * m, (k + 1) * m), n);
      return cutOfVectors("frequency", this.index, pencil, vector);
    });
  }

  /** Z = [I; -K] X [I; -K]', where X is the closed loop's Gramian for the weight -cost. */
  private valueCut(gain: Float64Array, closedLoop: RealSchur): KypCut {
    const { states: n, inputs: m, M: pencil, cost } = this.block;
    const weight = cost.map((entry) => -entry);
    const X = solveLyapunov(closedLoop, weight, "AX + XA'");
    const KX = multiply(gain, X, m, n, n);
    const KXK = new Float64Array(m * m);
    multiplyInto(KXK, KX, gain, m, n, m, "right");
    const order = n + m;
    const Z = new Float64Array(order * order);
    for (let i = 0; i < order; i++)
      for (let j = 0; j <= i; j++)
        Z[i * order + j] = Z[j * order + i] =
          i < n ? X[i * n + j] : j < n ? -KX[(i - n) * n + j] : KXK[(i - n) * m + j - n];
    return { row: pencil.innerDense(Z).slice(), witness: { of: "value", block: this.index, Z } };
  }
}
