import type { IterationFigures } from "../../base/progress";
import { runWhile } from "../../base/steps";
import { largestMagnitude } from "../../base/vectors";
import type { Part } from "../../forms/parts";
import { describePlace, senseOf, type Instance } from "../../model/instance";
import { spreadPoints } from "../../separation/scan";
import { isOverContinuum, violationScanner } from "../../separation/violation";
import type { Candidate, Evidence } from "../../verify/candidate";
import { certify, type Certification } from "../../verify/certify";
import { sizeAtPeak } from "../../verify/feasibility";
import { GRACE, boundFrom } from "../../verify/verify";
import type { LogColumn, OptionSpec, Run } from "../method";
import { findAnchor, movedInside, type Anchor } from "./anchor";
import { Oracle, type IndexPoint, type Violation } from "./oracle";
import { Relaxation, type Solved } from "./relaxation";

export const FIRST_POINTS: OptionSpec = {
  name: "first_points",
  default: 10,
  range: [0, 100_000],
  whole: true,
  description: "About how many evenly spread points of each index set the first working set has.",
};

export const EXCHANGE_COLUMNS: readonly LogColumn[] = [
  { title: "objective", style: "value" },
  { title: "violation", style: "size" },
  { title: "gamma", style: "size" },
  { title: "points", style: "count" },
];

/** Ends a run from anywhere in its loops. */
export class Finished extends Error {
  constructor(readonly candidate: Candidate) {
    super("finished");
  }
}

/** A point this far along a ray shows which index cuts the ray off. */
const FAR_ALONG_RAY = 1e13;
/** Peaks this close to zero are refined too: they are the points of contact. */
const NEARLY_ACTIVE = 1e-7;
/** Subproblem solves in a row that may bring neither a higher value nor a lower violation. */
const PATIENCE = 60;

/** The steps that all exchange methods share: solve on the working set, search the index set, add and drop. */
export class ExchangeLoop {
  readonly oracle: Oracle;
  readonly relaxation: Relaxation;
  /** The violation at which the run is done. It is below `tol`, because a violation also shifts the objective. */
  aim: number;
  /** The weight of the regularization term, and the violation that the inner loop allows. */
  ridge = 0;
  gamma = 1;
  current!: Solved;
  /** Of the current point; the worst first. */
  violations: Violation[] = [];
  private iterations = 0;
  private isAtRoundingLevel = false;
  private best?: { solved: Solved; violation: number };
  private evidence?: { evidence: Evidence; bound: number };
  private ray?: Float64Array;
  private anchor?: { found?: Anchor };
  /** The point that `conclude` held against the proof, and the solution that it came from. */
  private concluded?: { x: Float64Array; from: Solved };
  private dropped: Part[] = [];
  private valueAtLastDrop = -Infinity;
  private record = { value: -Infinity, violation: Infinity, iteration: 0 };

  constructor(
    protected readonly instance: Instance,
    protected readonly run: Run,
  ) {
    this.oracle = new Oracle(instance);
    this.relaxation = new Relaxation(instance, run, this.oracle);
    this.aim = run.tol / 20;
  }

  get bound(): number | undefined {
    return this.evidence?.bound;
  }

  get violation(): number {
    return Math.max(0, this.violations[0]?.relative ?? 0);
  }

  /** Runs an algorithm that is built from these steps, and returns the best that it found. */
  async result(algorithm: () => Promise<void>): Promise<Candidate> {
    try {
      await algorithm();
      return this.candidate(this.current);
    } catch (error) {
      if (error instanceof Finished) return error.candidate;
      throw error;
    }
  }

  addFirstPoints(count: number): void {
    for (const block of count > 0 ? this.oracle.blocks : []) {
      for (const point of spreadPoints(block.domain, count)) this.relaxation.add({ block, point });
    }
  }

  /** Values at different weights cannot be compared, so the safeguards start afresh. */
  setRidge(ridge: number): void {
    this.ridge = ridge;
    this.startAfresh();
  }

  /** Solves on the working set and searches the index sets at the solution. */
  async solve(): Promise<void> {
    let solved = await this.boundedSolution(this.ridge);
    if (this.dropped.length > 0 && solved.value < this.valueAtLastDrop - this.noise(solved)) {
      // A small multiplier was not zero after all.
      this.restoreDropped();
      solved = await this.boundedSolution(this.ridge);
    }
    await this.adopt(solved);
  }

  /** Makes a solution the current one, and logs it as an iteration. */
  async adopt(solved: Solved, violations = this.oracle.scan(solved.x, -NEARLY_ACTIVE)): Promise<void> {
    this.current = solved;
    this.violations = violations;
    if (this.violation < 100 * this.aim && !this.isAtRoundingLevel) this.sharpenAim();
    if (this.violation > this.aim && this.iterations - this.record.iteration >= 2) this.settleForRounding();
    if (this.ridge === 0) this.noteBound(solved);
    if (!this.best || this.violation <= Math.max(this.best.violation, this.aim))
      this.best = { solved, violation: this.violation };
    this.report();
    if (!(await this.run.proceed()) || this.isStuck()) this.stop();
  }

  /** Step 1 of both algorithms of the paper: exchange indices until none is violated by more than gamma. */
  async exchangeUntilFeasible(isLast = this.gamma <= this.aim): Promise<void> {
    while (this.violation > (isLast ? this.aim : this.gamma) || (isLast && !(await this.conclude()))) {
      if (!this.relaxation.add(this.violations[0])) return;
      await this.solve();
      this.dropIdle();
    }
  }

  /** A point at which every constraint over a continuum holds with a margin, if one is found. It is sought once. */
  async interiorPoint(): Promise<Anchor | undefined> {
    return (this.anchor ??= { found: await findAnchor(this.relaxation, this.oracle, this.subproblemTol, this.ridge) })
      .found;
  }

  /**
   * For a current point that the scan finds feasible: moves it strictly inside, and runs the proof. False if the proof
   * finds a violation, which is then the first of `violations`.
   */
  async conclude(): Promise<boolean> {
    const from = this.current;
    let x = await this.strictlyInside(this.aim / 2, this.run.tol / 2);
    let proof = await this.proofAt(x);
    const rounding = Math.max(
      0,
      ...proof.shortfalls.map(({ block, amount }) => (isOverContinuum(block) ? amount / this.oracle.sizeOf(block) : 0)),
    );
    if (rounding > 0 && proof.missed.length === 0 && proof.unproved.length === 0) {
      // Rounding in the proof ate the margin. A deeper one costs a little accuracy, and gives the upper bound.
      const deeper = await this.strictlyInside(this.aim + 2 * rounding, this.run.tol);
      if (deeper !== from.x) proof = await this.proofAt((x = deeper));
    }
    const missed = proof.missed
      .map((peak) => this.oracle.violation(peak.block, peak))
      .filter(({ relative }) => relative > 2 * this.aim);
    if (missed.length === 0) {
      this.concluded = { x, from };
      return true;
    }
    this.run.log(
      `The proof found a violation that the scan had missed: ${describePlace(missed[0].block, missed[0].point)}.`,
    );
    for (const { block, point } of missed) violationScanner(block).watch(point);
    this.violations = missed;
    this.anchor = undefined;
    this.record.violation = Infinity;
    if (this.best) this.best.violation = Infinity;
    return false;
  }

  /** Without a strictly convex cost, dropping can cycle. It cannot if the value must rise between two drops. */
  dropIdle(share?: number): void {
    if (!(this.current.value > this.valueAtLastDrop + this.noise(this.current))) return;
    this.dropped = this.relaxation.dropIdle(this.current, share);
    this.valueAtLastDrop = this.current.value;
  }

  /** Keeps the multipliers if they prove the best lower bound so far, or as good a one: later points are more exact. */
  noteBound({ evidence }: Solved): void {
    const bound = boundFrom(evidence, GRACE * this.run.tol);
    if (bound === undefined || this.ray) return;
    if (!this.evidence || bound >= this.evidence.bound - this.aim * Math.max(1, Math.abs(bound)))
      this.evidence = { evidence, bound };
  }

  /** The solution on the working set. While that is unbounded, the index that cuts its ray off most is added. */
  async boundedSolution(ridge: number): Promise<Solved> {
    for (let cuts = 0; cuts < 40 + 5 * Math.min(200, this.instance.unknowns); cuts++) {
      const outcome = await this.relaxation.solve(this.subproblemTol, { ridge });
      if (outcome.kind === "solved") return outcome;
      if (outcome.kind === "infeasible")
        throw new Finished({ evidence: outcome.evidence, iterations: this.iterations });
      if (outcome.kind === "interrupted") break;
      if (this.dropped.length > 0) this.restoreDropped();
      else if (!this.cutRay(outcome.direction)) this.seekStartOf(outcome.direction);
    }
    return this.stop();
  }

  get subproblemTol(): number {
    return Math.max(1e-13, this.aim / 10);
  }

  /** Whether no index cuts a ray off, so that all that is left is to find a feasible point. */
  get isUnbounded(): boolean {
    return this.ray !== undefined;
  }

  stop(): never {
    throw new Finished(this.candidate(this.best?.solved));
  }

  /** Forgets the values that the safeguards against cycling and stalling compare with. */
  protected startAfresh(): void {
    this.dropped = [];
    this.valueAtLastDrop = -Infinity;
    this.record = { value: -Infinity, violation: Infinity, iteration: this.iterations };
  }

  /** The index that enters the working set for a violation at x. */
  protected indexFor(violation: Violation, _x: Float64Array): IndexPoint {
    return violation;
  }

  protected cells(objective: number | undefined, violation: number): (number | undefined)[] {
    return [objective, violation, this.gamma, this.relaxation.working.length, this.ridge];
  }

  protected figures(objective: number | undefined, violation: number): IterationFigures {
    const { bound } = this;
    const side = bound === undefined ? {} : senseOf(this.instance) > 0 ? { lower: bound } : { upper: -bound };
    return { objective, violation, ...side };
  }

  private cutRay(direction: Float64Array): boolean {
    const scale = FAR_ALONG_RAY / largestMagnitude(direction);
    const far = direction.map((entry) => scale * entry);
    const [worst] = this.oracle.scan(far, 0);
    if (!worst) return false;
    const [atOrigin] = this.oracle.scan(
      direction.map(() => 0),
      0,
    );
    return (
      worst.relative > 2 * Math.max(0, atOrigin?.relative ?? 0) + 1e-13 * FAR_ALONG_RAY &&
      this.relaxation.add(this.indexFor(worst, far))
    );
  }

  private seekStartOf(direction: Float64Array): void {
    this.run.log(
      "No index cuts off the ray along which the objective improves. Looking for a feasible point to start it from.",
    );
    this.ray = direction;
    this.best = undefined;
    this.relaxation.forgetObjective();
    this.startAfresh();
  }

  private restoreDropped(): void {
    this.relaxation.working.push(...this.dropped);
    this.dropped = [];
  }

  /** The current point moved to the given depth inside, if an anchor allows that for the given rise in cost. */
  private async strictlyInside(depth: number, allowance: number): Promise<Float64Array> {
    // The stand-in for a maximum in the objective is set by the verifier, and needs no margin.
    const binding = this.violations.filter(({ block }) => block.constraint.at !== this.instance.model.objective?.at);
    const top = binding[0]?.relative ?? -Infinity;
    const anchor = top > -depth / 2 ? await this.interiorPoint() : undefined;
    return (anchor && movedInside(this.current, top, anchor, depth, allowance)) ?? this.current.x;
  }

  private async proofAt(x: Float64Array): Promise<Certification> {
    return (await runWhile(certify(this.instance, x, this.run.tol), () => this.run.proceed())) ?? this.stop();
  }

  /** A violation shifts the objective by the sum of the multipliers, so large ones call for a lower aim. */
  private sharpenAim(): void {
    let leverage = 0;
    for (const [{ block }, weight] of this.relaxation.weightsIn(this.current))
      if (isOverContinuum(block)) leverage += weight * this.oracle.sizeOf(block);
    leverage /= Math.max(1, Math.abs(this.current.cost));
    if (leverage > 4) this.aim = Math.min(this.aim, Math.max(this.run.tol / 5 / leverage, this.run.tol / 2000));
  }

  /** Where large terms cancel, the violation cannot be brought below their rounding error. */
  private settleForRounding(): void {
    const [{ block, point, value, relative }] = this.violations;
    if (!(value <= this.run.tol * sizeAtPeak(block, point, this.current.x))) return;
    this.aim = 2 * relative;
    this.isAtRoundingLevel = true;
  }

  private noise({ value }: Solved): number {
    return 2 * this.subproblemTol * Math.max(1, Math.abs(value));
  }

  private isStuck(): boolean {
    const { record, current, violation, iterations } = this;
    if (current.value > record.value + this.noise(current) || violation < 0.9 * record.violation) {
      this.record = {
        value: Math.max(record.value, current.value),
        violation: Math.min(record.violation, violation),
        iteration: iterations,
      };
    }
    return iterations - this.record.iteration > PATIENCE + 4 * Math.min(200, this.instance.unknowns);
  }

  private report(): void {
    const objective = this.ray ? undefined : senseOf(this.instance) * this.current.cost;
    const violation = this.violations.reduce((most, { value }) => Math.max(most, value), 0);
    this.run.iteration(
      ++this.iterations,
      this.cells(objective, violation),
      this.figures(objective, violation),
      () => this.current.x,
    );
  }

  protected candidate(solved: Solved | undefined): Candidate {
    const multipliers = solved?.evidence.program.convex === false ? solved.evidence : this.evidence?.evidence;
    const evidence: Evidence | undefined = this.ray ? { kind: "ray", direction: this.ray } : multipliers;
    return {
      x: this.concluded && this.concluded.from === solved ? this.concluded.x : solved?.x,
      evidence,
      iterations: this.iterations,
    };
  }
}
