import type { Finding } from "../base/finding";
import { FILE_START, makeFinding } from "../base/input-error";
import type { SlaterCondition } from "../base/result";
import { brief, counted } from "../base/wording";
import { guessInside } from "../forms/kyp/inside";
import { kypFormIn } from "../forms/kyp/recognise";
import type { Structure } from "../forms/structure";
import { dimensionOf } from "../separation/region";
import { GRACE, relativeGap, type Interruption } from "../verify/verify";
import { convexCoreConflict, explainInfeasibility } from "./conflict/explain";
import { hasInfiniteEnd } from "./continuum/gather";
import { explainEscape, looksDivergent } from "./escape";
import { explainWholeInfeasibility } from "./integers";
import { quickMargin, testMargin, type MarginTest } from "./margin";
import { dualValueBelow, gapFinding, reduce, slaterFindings, weakInfeasibilityFindings } from "./no-interior";
import { UNREDUCED } from "./reduction";
import { scalingFindings } from "./scaling";
import { explainUnboundedness } from "./unbounded";
import { needsInterior, writtenBlocks } from "./variants";
import { Interrupted, type Solution, type Workbench } from "./workbench";

const MOST_UNKNOWNS_ALWAYS_REDUCED = 150;
/** With more unknowns, a KYP problem that is solved, or one that is not, gets no auxiliary solves. */
const MOST_KYP_UNKNOWNS = { solved: 400, other: 1500 };
const MOST_ROWS_TO_TEST = 8000;
const MOST_ROWS_TO_FOLLOW = 1000;

/** Takes a verified solve, and finds out what is behind any trouble. It may replace the solution by a truer one. */
export class Diagnosis {
  readonly findings: Finding[] = [];
  slater: SlaterCondition = { holds: null, margin: null };

  /** A `deep` diagnosis solves the auxiliary problems even where a short cut would do. */
  constructor(
    public solution: Solution,
    private readonly bench: Workbench,
    private readonly deep: boolean,
  ) {}

  /** `interruption` says why, once the run has been stopped. */
  async run({ traits }: Structure, interruption: () => Interruption | undefined): Promise<void> {
    try {
      await this.bench.checkpoint();
      // The auxiliary problems rest on scans of the index sets. The verdict's own findings explain the status.
      if (traits.has("wide-index-set") || traits.has("moving-index-set") || this.isSlowToScan())
        return this.status === "optimal" ? this.doubtIfDivergent("inaccurate") : undefined;
      if (traits.has("integer")) return await this.examineWhole();
      if (this.isSettledInStructure() || (await this.isSettledAsKyp())) return;
      if (traits.has("nonconvex")) await this.examineConvexCore();
      else await this.examineInterior();
      await this.explainStatus(!traits.has("nonconvex"));
    } catch (error) {
      if (!(error instanceof Interrupted)) throw error;
      if (this.slater.holds !== true) this.doubtIfDivergent(interruption() ?? "limit");
    }
  }

  private get status(): Solution["verdict"]["status"] {
    return this.solution.verdict.status;
  }

  /** A grid over a set of four or five dimensions that conditions cut out takes far longer than its exact solve did. */
  private isSlowToScan(): boolean {
    const { instance, candidate } = this.solution;
    const isSlow = instance.blocks.some(({ domain }) => domain?.where && dimensionOf(domain) >= 4);
    return isSlow && !this.deep && (candidate.worstCases !== undefined || candidate.wantsWorstCases === true);
  }

  /** Whether several more solves would cost more than a user who did not ask for them should wait. */
  private isLarge(mostRows: number): boolean {
    const { evidence } = this.solution.candidate;
    return !this.deep && evidence?.kind === "multipliers" && evidence.conic.b.length > mostRows;
  }

  /**
   * The auxiliary problems write every matrix out. A model whose large matrices were kept in their structure is spared
   * them, unless its point is far out and no guess shows an interior: it may then be nowhere near a feasible one.
   */
  private isSettledInStructure(): boolean {
    const {
      instance,
      candidate,
      verdict: { large, point, status },
    } = this.solution;
    const kind = candidate.evidence?.kind;
    if (this.deep || (kind !== "pencil" && kind !== "pencil-contradiction")) return false;
    if (!large || !point) return true;
    if (!writtenBlocks(instance).some(needsInterior)) {
      if (point.relativeViolation <= GRACE * this.bench.tol) this.slater = { holds: true, margin: null };
      return true;
    }
    const margin = large.margin();
    if (margin === undefined) return !(status === "optimal" && large.isFar);
    this.noteMargin(margin, "at least ");
    return true;
  }

  /** The auxiliary problems would expand P, at a cost of n^6. Slater's condition is tested by guesses alone. */
  private async isSettledAsKyp(): Promise<boolean> {
    const { solution, bench, status } = this;
    const { instance, candidate, verdict } = solution;
    const isExpanded = ["multipliers", "contradiction"].includes(candidate.evidence?.kind ?? "");
    const most = MOST_KYP_UNKNOWNS[status === "optimal" ? "solved" : "other"];
    const form = this.deep || isExpanded || instance.unknowns <= most ? undefined : kypFormIn(instance);
    if (!form) return false;
    const { point } = verdict;
    for (const rise of [0.1, 0]) {
      if (!point) return true;
      await bench.checkpoint();
      const guess = { ...point, x: guessInside(form, point.x, rise) };
      const margin = await quickMargin({ ...solution, verdict: { ...verdict, point: guess } }, bench);
      if (margin === undefined) continue;
      this.noteMargin(margin, "at least ");
      return true;
    }
    // Without a known interior, a far point needs the full diagnosis, or else stays in doubt.
    if (instance.unknowns <= MOST_KYP_UNKNOWNS.other && looksDivergent(solution)) return false;
    this.doubtIfDivergent("inaccurate");
    return true;
  }

  private noteMargin(margin: number, qualifier = ""): void {
    this.slater = { holds: true, margin };
    this.bench.log(`Slater's condition holds, with a relative margin of ${qualifier}${brief(margin, 2)}.`);
  }

  /** Slater's condition and the multipliers say nothing about whole values. */
  private async examineWhole(): Promise<void> {
    if (this.status === "infeasible")
      this.findings.push(...(await explainWholeInfeasibility(this.solution, this.bench)));
  }

  private async examineConvexCore(): Promise<void> {
    if (this.status !== "inaccurate") return;
    const core = await convexCoreConflict(this.solution.instance, this.bench);
    if (core?.verdict.status === "infeasible") this.solution = core;
  }

  private async examineInterior(): Promise<void> {
    const { solution, bench } = this;
    if (!writtenBlocks(solution.instance).some(needsInterior)) {
      const isFeasible = (solution.verdict.point?.relativeViolation ?? Infinity) <= GRACE * bench.tol;
      if (isFeasible) this.slater = { holds: true, margin: null };
      return;
    }
    const quick = this.deep || this.status === "infeasible" ? undefined : await quickMargin(solution, bench);
    if (
      quick === undefined &&
      this.status === "optimal" &&
      this.isLarge(MOST_ROWS_TO_TEST) &&
      !looksDivergent(solution)
    )
      return;
    const test: MarginTest =
      quick === undefined ? await testMargin(solution.instance, bench) : { kind: "holds", margin: quick };
    if (test.kind === "holds") {
      this.noteMargin(test.margin, quick === undefined ? "" : "at least ");
    } else if (test.kind === "tight") {
      await this.examineWithoutInterior(test.solution, test.isSure);
    } else if (this.status !== "infeasible") {
      this.undecided();
    }
  }

  private async examineWithoutInterior(margin: Solution, isSure: boolean): Promise<void> {
    const { solution: first, bench } = this;
    const { instance } = first;
    // A gap needs variables that run off. Without that, a large problem that is solved already gains little.
    const isSettled =
      isSure && this.status === "optimal" && instance.unknowns > MOST_UNKNOWNS_ALWAYS_REDUCED && !looksDivergent(first);
    const reduction = isSettled ? UNREDUCED : await reduce(instance, margin, bench);
    const { outcome, steps } = reduction;
    const reduced = outcome.kind === "unreduced" ? undefined : outcome.solution;
    if (reduced?.verdict.status === "infeasible") {
      this.solution = reduced;
      this.findings.push(...(await weakInfeasibilityFindings(instance, margin, bench)));
      return;
    }
    if (this.status === "infeasible") return;
    // Data that fades toward an infinite end leaves no margin, although no index point is tight.
    if (steps === 0 && instance.blocks.some(hasInfiniteEnd)) return this.undecided();
    if (!isSure && (steps === 0 || outcome.kind !== "solved")) return this.undecided();

    this.slater = { holds: false, margin: 0 };
    bench.log(`Slater's condition fails${reduced ? `; facial reduction took ${counted(steps, "step")}` : ""}.`);
    const isSolved = reduced !== undefined && this.adopt(reduced);
    if (!isSolved) this.doubtIfDivergent("inaccurate");
    const { findings, blamed } = await slaterFindings(instance, margin, reduction, isSolved, bench);
    this.findings.push(...findings);
    const cost = this.solution.verdict.point?.cost;
    if (!isSolved || cost === undefined || this.status === "unbounded" || !instance.model.objective) return;
    const dual = await dualValueBelow(cost, first, reduction.conic, bench);
    if (dual !== undefined) this.findings.unshift(gapFinding(instance, cost, dual, blamed));
  }

  /** Takes the reduced problem's solution if it is feasible. The first solve's multipliers stay if they still fit. */
  private adopt(reduced: Solution): boolean {
    const { verdict: first, instance } = this.solution;
    const { status, point } = reduced.verdict;
    if (!point || point.relativeViolation > GRACE * this.bench.tol) return false;
    const agrees = first.bound !== undefined && relativeGap(point.cost, first.bound) <= GRACE * this.bench.tol;
    if (status === "inaccurate" && first.status === "optimal" && agrees) return true;
    this.solution = {
      ...reduced,
      instance,
      verdict: { ...reduced.verdict, multipliers: agrees ? first.multipliers : [] },
    };
    return true;
  }

  /** Without an interior, a far point that is feasible within `tol` may be nowhere near one that is feasible. */
  private doubtIfDivergent(status: "inaccurate" | Interruption): void {
    const { solution } = this;
    if (
      (this.status !== "optimal" && this.status !== "unbounded") ||
      solution.verdict.point?.violation === 0 ||
      !looksDivergent(solution)
    )
      return;
    this.solution = { ...solution, verdict: { ...solution.verdict, status, ray: undefined } };
  }

  private undecided(): void {
    this.doubtIfDivergent("inaccurate");
    const message = "Double precision cannot decide whether any point meets the constraints with room to spare.";
    this.bench.log(message);
    if (this.status !== "inaccurate") return;
    const [block] = writtenBlocks(this.solution.instance).filter(needsInterior);
    this.findings.push(
      makeFinding(
        "info",
        "inaccurate",
        `${message} Loosen the constraints a little and bound the variables, to see which it is.`,
        block?.constraint.at ?? FILE_START,
      ),
    );
  }

  private async explainStatus(isConvex: boolean): Promise<void> {
    const { solution, bench, findings } = this;
    if (this.status === "infeasible") {
      if (findings.length === 0) findings.push(...(await explainInfeasibility(solution, bench)));
      return;
    }
    if (this.status === "unbounded") return void findings.unshift(...explainUnboundedness(solution));
    if (isConvex && this.slater.holds && !this.isLarge(MOST_ROWS_TO_FOLLOW) && looksDivergent(solution))
      findings.push(...(await explainEscape(solution, bench)));
    const isExplained = findings.some(({ severity }) => severity !== "info");
    if ((this.status === "inaccurate" || this.deep) && !isExplained) findings.push(...scalingFindings(solution));
  }
}
