import type { ConicOutcome, ConicPoint, ConicProblem } from "../../forms/conic/problem";
import { setScaled } from "../../linalg/vector";
import { type Candidate, CertificateCheck } from "./certificates";
import type { Iterate } from "./iterate";
import { type Optimality, OptimalityGauge } from "./optimality";

/** A certificate ends the run at the first defect, and is still preferred to a stall at the second. */
const CERTAIN_DEFECT = 1e-11;
const CREDIBLE_DEFECT = 1e-8;
/** Certificates are looked for once tau / kappa has fallen to this share of its peak. */
const VANISHING_TAU = 1e-4;
/** Below this error the run is in its last phase, where a good step lowers the error at once. */
const NEARLY_SOLVED = 1e-6;
const LEAST_MU = 1e-60;
const PATIENCE = { early: 12, late: 4 };

/** Keeps the best point and the best certificate of a run, and notices when neither improves. */
export class Monitor {
  private readonly gauge: OptimalityGauge;
  private check: CertificateCheck | undefined;
  private readonly best: ConicPoint;
  private bestError = Infinity;
  private candidate: Candidate | undefined;
  private peakRatio = 0;
  private lastRatio = 0;
  /** The values at the last iteration that counted as progress in each. */
  private readonly marks = { error: Infinity, mu: Infinity };
  private idleIterations = 0;

  constructor(private readonly problem: ConicProblem) {
    this.gauge = new OptimalityGauge(problem);
    this.best = { x: new Float64Array(problem.A.cols), z: new Float64Array(problem.A.rows) };
  }

  observe(iterate: Iterate, mu: number): Optimality {
    const optimality = this.gauge.measure(iterate);
    if (optimality.error < this.bestError) {
      this.bestError = optimality.error;
      setScaled(this.best.x, 1 / iterate.tau, iterate.x);
      setScaled(this.best.z, 1 / iterate.tau, iterate.z);
    }
    const ratio = iterate.tau / iterate.kappa;
    const mayBeInfeasible = this.bestError > NEARLY_SOLVED || ratio < 0.5 * this.lastRatio;
    this.lastRatio = ratio;
    this.lookForCertificate(iterate, ratio);

    // Far from a solution the error may rise for a while, and on an infeasible problem for good; mu must still fall.
    const { marks } = this;
    this.idleIterations++;
    if (optimality.error < 0.8 * marks.error) [marks.error, this.idleIterations] = [optimality.error, 0];
    if (mayBeInfeasible && mu < 0.5 * marks.mu && mu > LEAST_MU) [marks.mu, this.idleIterations] = [mu, 0];
    return optimality;
  }

  get hasCertificate(): boolean {
    return this.candidate !== undefined && this.candidate.defect <= CERTAIN_DEFECT;
  }

  get isStuck(): boolean {
    return this.idleIterations >= (this.bestError > NEARLY_SOLVED ? PATIENCE.early : PATIENCE.late);
  }

  renewPatience(): void {
    this.idleIterations = 0;
  }

  /** The outcome of a run that has not converged. */
  conclude(kind: "stalled" | "interrupted", iterations: number): ConicOutcome {
    const { candidate } = this;
    const credible = kind === "stalled" && this.bestError > NEARLY_SOLVED ? CREDIBLE_DEFECT : CERTAIN_DEFECT;
    if (candidate && candidate.defect <= credible) return { ...candidate.certificate, iterations };
    return { kind, iterations, ...this.best };
  }

  private lookForCertificate(iterate: Iterate, ratio: number): void {
    this.peakRatio = Math.max(this.peakRatio, ratio);
    if (!(ratio < VANISHING_TAU * this.peakRatio)) {
      // A recovered tau means that the earlier candidates were a distant solution seen from afar.
      this.candidate = undefined;
      return;
    }
    this.check ??= new CertificateCheck(this.problem);
    const found = this.check.best(iterate, CERTAIN_DEFECT);
    if (found && found.defect < (this.candidate?.defect ?? Infinity)) this.candidate = found;
  }
}
