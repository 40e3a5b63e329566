import { type Arena, inParallel, kernelExports, threadCount } from "../../../../linalg/kernels/arena";
import type { LmiBlock, LmiPoint, LmiProblem } from "../problem";
import { diagonalBlocks, rowScales } from "./inequalities";
import { isolateRankOne, type Isolated } from "./isolate";
import { STRIP, ints, layBlock, record, type LaidBlock } from "./layout";

/** Described in `linalg/kernels/assembly/lmi-*.ts`. */
interface ConeKernels {
  lmiSetStep(cone: number, weights: number): void;
  lmiMeasure(cone: number, out: number): void;
  lmiFactorSlack(cone: number, weights: number): number;
  lmiShorten(cone: number, share: number): void;
  lmiAcceptTarget(cone: number): number;
  lmiKeepTarget(cone: number, restores: boolean): void;
  lmiSymmetrize(cone: number): void;
  lmiMirrorInverse(cone: number): void;
  lmiFold(schur: number, m: number, rows: number, count: number): void;
}

export interface Steps {
  readonly slack: number;
  readonly multiplier: number;
}

/** Below this many operations, starting and waking threads costs more than it saves. */
const LEAST_PARALLEL_WORK = 3e7;

/** Multiples of the identity that are likely to dominate the solution, after Toh, Todd and Tütüncü. */
function startOf({ order, variables, matrices }: LmiBlock, c: Float64Array): Steps & { violation: number } {
  const { start, row, col, value } = matrices;
  const least = Math.max(10, Math.sqrt(order));
  let [largest, multiplier] = [0, least];
  for (let k = 0; k <= variables.length; k++) {
    let square = 0;
    for (let p = start[k]; p < start[k + 1]; p++) square += (row[p] === col[p] ? 1 : 2) * value[p] * value[p];
    const norm = Math.sqrt(square);
    largest = Math.max(largest, norm);
    if (k < variables.length)
      multiplier = Math.max(multiplier, (0.3 * order * (1 + Math.abs(c[variables[k]]))) / (1 + norm));
  }
  const slack = 3 * Math.max(least, largest);
  return { slack, multiplier, violation: (slack + largest) / Math.min(1, largest || 1) };
}

/**
 * The slack S, the multiplier Z and the target (Z after a full step) of all blocks and inequalities, in the kernels'
 * memory. A slack or its step is given by weights, in an arena: one for each variable's matrix, then one for the
 * constant matrix and one for the starting slack.
 */
export class Cone {
  /** The sum of the orders. */
  readonly degree: number;
  /** Roughly the operations of one product with the inverse of S. */
  readonly work: number;
  /** Bounds how far the starting slack is from the true one, relative to the data. */
  startViolation = 1;
  /** The problem's costs, but for those of isolated variables. */
  readonly costs: Float64Array;
  private readonly kernels = kernelExports<ConeKernels>();
  private readonly blocks: LaidBlock[];
  private readonly isolated: (Isolated | undefined)[];
  private readonly scales: Float64Array;
  private readonly address: number;
  private readonly numbers: Float64Array;
  /** The rows of the Schur complement that are assembled above the diagonal too, as flags and as a list. */
  private readonly isFolded: Int32Array;
  private readonly folded: Int32Array;
  private readonly threads = threadCount();

  constructor(
    private readonly problem: LmiProblem,
    arena: Arena,
  ) {
    const { c, inequalities } = problem;
    this.scales = rowScales(inequalities);
    this.isolated = problem.blocks.map((block) => isolateRankOne(block, c));
    this.costs = c.slice();
    for (const isolated of this.isolated) if (isolated) this.costs[isolated.variable] += isolated.cost;
    const matrixBlocks = problem.blocks.map((block, k) => this.isolated[k]?.block ?? block);
    this.blocks = [...matrixBlocks, ...diagonalBlocks(inequalities, this.scales)].map((block) => {
      const { slack, multiplier, violation } = startOf(block, c);
      this.startViolation = Math.max(this.startViolation, violation);
      const laid = layBlock(arena, block, slack, c.length);
      for (let i = 0; i < block.order; i++) laid.target[i * block.order + i] = multiplier;
      return laid;
    });
    const { blocks } = this;
    this.degree = blocks.reduce((sum, { order }) => sum + order, 0);
    this.work = blocks.reduce((sum, { order }) => sum + order ** 2 * (order + 100), 0);
    const largest = blocks.reduce((most, { order }) => Math.max(most, order), 0);
    const workSize = STRIP * Math.ceil(blocks.reduce((most, block) => Math.max(most, block.workSize), 0) / STRIP);
    const addresses = blocks.map(({ address }) => address);
    this.isFolded = arena.ints(c.length);
    for (const { variables } of blocks) {
      for (let k = 0, highest = 0; k < variables.length; k++) {
        if (variables[k] < highest) this.isFolded[variables[k]] = 1;
        else highest = variables[k];
      }
    }
    this.folded = ints(
      arena,
      Array.from(c.keys()).filter((j) => this.isFolded[j]),
    );
    this.numbers = arena.floats(3);
    this.address = record(
      arena,
      ...[blocks.length, ints(arena, addresses), c.length, arena.floats(this.threads * workSize), workSize],
      ...[arena.floats(largest), arena.floats(largest).fill(1)],
    );
  }

  /** False if the slack is not positive definite. */
  factorSlack(weights: Float64Array): boolean {
    return this.kernels.lmiFactorSlack(this.address, weights.byteOffset) !== 0;
  }

  /** Z := target, unless that is not positive definite. */
  acceptTarget(): boolean {
    return this.kernels.lmiAcceptTarget(this.address) !== 0;
  }

  assembleSchur(out: Float64Array): void {
    const m = this.problem.c.length;
    inParallel("lmiInvert", this.partsFor(this.work), this.address);
    this.kernels.lmiMirrorInverse(this.address);
    inParallel(
      "lmiAssemble",
      this.partsFor(this.work + 10 * m * m),
      this.address,
      out.byteOffset,
      this.isFolded.byteOffset,
    );
    this.kernels.lmiFold(out.byteOffset, m, this.folded.byteOffset, this.folded.length);
  }

  /** The inner product of the target with each matrix. */
  measureTarget(out: Float64Array): void {
    this.kernels.lmiMeasure(this.address, out.byteOffset);
  }

  /** target := inverse(S) (mu I - step target) */
  aim(mu: number, step: Float64Array): void {
    this.numbers[0] = mu;
    this.kernels.lmiSetStep(this.address, step.byteOffset);
    inParallel("lmiAim", this.partsFor(this.work), this.address, this.numbers.byteOffset);
  }

  clearTarget(): void {
    for (const { target } of this.blocks) target.fill(0);
  }

  /** target -= inverse(S) change Z */
  shift(change: Float64Array): void {
    this.kernels.lmiSetStep(this.address, change.byteOffset);
    inParallel("lmiShift", this.partsFor(this.work), this.address);
  }

  /** target := Z + share (target - Z) */
  shorten(share: number): void {
    if (share !== 1) this.kernels.lmiShorten(this.address, share);
  }

  /** Keeps a copy until the next factorization. */
  saveTarget(): void {
    this.kernels.lmiKeepTarget(this.address, false);
  }

  restoreTarget(): void {
    this.kernels.lmiKeepTarget(this.address, true);
  }

  /** Makes the target symmetric, and estimates how far each side can go, up to a little more than one. */
  longestSteps(step: Float64Array, accuracy: number): Steps {
    const { numbers, address } = this;
    numbers[0] = accuracy;
    this.kernels.lmiSymmetrize(address);
    this.kernels.lmiSetStep(address, step.byteOffset);
    inParallel("lmiLongestSteps", Math.min(2, this.partsFor(this.work)), address, numbers.byteOffset);
    return { slack: numbers[1], multiplier: numbers[2] };
  }

  /** Z in the order and scale of the problem. Valid until the next operation. */
  multipliers(): Pick<LmiPoint, "blocks" | "inequalities"> {
    const count = this.problem.blocks.length;
    const blocks = this.blocks.slice(0, count).map(({ order, place, z, spare }, k) => {
      for (let i = 0; i < order; i++) {
        for (let j = 0, from = place[i] * order; j < order; j++) spare[i * order + j] = z[from + place[j]];
      }
      this.isolated[k]?.restore(spare);
      return spare.subarray(0, order * order);
    });
    const inequalities = this.scales.map((scale, row) => {
      const { z, order } = this.blocks[count + Math.floor(row / STRIP)];
      return scale * z[(row % STRIP) * (order + 1)];
    });
    return { blocks, inequalities };
  }

  private partsFor(work: number): number {
    return work < LEAST_PARALLEL_WORK ? 1 : this.threads;
  }
}
