import { structureOf } from "../forms/structure";
import { withWorstCases } from "../methods/lower-level/verified";
import type { Run } from "../methods/method";
import { METHODS, refusalOf } from "../methods/registry";
import { ROW_GENERATION } from "../methods/row-generation/method";
import type { Instance } from "../model/instance";
import type { Candidate } from "../verify/candidate";
import { verify, type Verdict } from "../verify/verify";

export interface Solution {
  readonly instance: Instance;
  readonly candidate: Candidate;
  readonly verdict: Verdict;
}

/** The user or the clock has stopped the run. What has been found so far still stands. */
export class Interrupted extends Error {}

/** An auxiliary problem that takes longer than this is not going to settle anything. */
const MOST_ITERATIONS = 150;

/** Solves the auxiliary problems of a diagnosis: quietly, by the method that `auto` would pick, and verified. */
export class Workbench {
  constructor(private readonly run: Run) {}

  get tol(): number {
    return this.run.tol;
  }

  log(text: string): void {
    this.run.log(text);
  }

  proceed(): boolean | Promise<boolean> {
    return this.run.proceed();
  }

  /** Throws Interrupted once the run has been stopped. */
  async checkpoint(): Promise<void> {
    if (!(await this.run.proceed())) throw new Interrupted();
  }

  /** Undefined if no method takes the problem, or if it is not convex: local evidence settles nothing. */
  async solve(instance: Instance, tol = this.run.tol): Promise<Solution | undefined> {
    const problem = { instance, structure: structureOf(instance) };
    const method = (instance.families.length > 0 ? [ROW_GENERATION, ...METHODS] : METHODS).find(
      (candidate) => !refusalOf(candidate, problem),
    );
    if (!method || problem.structure.traits.has("nonconvex")) return undefined;
    let iterations = 0;
    const quiet: Run = {
      tol,
      option: (spec) => spec.default,
      log: () => undefined,
      iteration: () => void iterations++,
      proceed: () => iterations < MOST_ITERATIONS && this.run.proceed(),
    };
    const candidate = await withWorstCases(instance, await method.run(problem, quiet), this.run);
    await this.checkpoint();
    return { instance, candidate, verdict: verify(instance, candidate, tol) };
  }
}
