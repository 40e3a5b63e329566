import type { StepKind } from "./line-search";
import type { Settings } from "./options";

/** Counts the steps since the value last fell by a given share, or the gap by half. */
class Lull {
  steps = 0;
  private value = Infinity;
  private gap = Infinity;

  constructor(private readonly leastChange: number) {}

  endsAt(value: number, gap: number): boolean {
    if (this.value - value > this.leastChange * Math.max(1, Math.abs(value))) this.value = value;
    else if (gap < this.gap / 2) this.gap = gap;
    else {
      this.steps++;
      return false;
    }
    this.steps = 0;
    return true;
  }
}

/** Says when to restart and when to give up. */
export class Progress {
  /** Since the last progress. */
  restarts = 0;
  private seriousSteps = 0;
  private readonly stall: Lull;
  /** Ends a run whose gains are real but too slow to matter at this tolerance. */
  private readonly creep: Lull;
  private readonly patience: number;

  constructor(
    n: number,
    tol: number,
    private readonly settings: Settings,
  ) {
    this.stall = new Lull(Math.min(tol, settings.stallChange));
    this.creep = new Lull(tol);
    // The more pieces meet at a point, the more null steps it takes to find a way down.
    this.patience = 5 * settings.stallSteps + Math.min(n, 5000) / 5;
  }

  judge(kind: StepKind, value: number, gap: number): "continue" | "restart" | "stop" {
    const { stall, creep, patience, settings } = this;
    if (stall.endsAt(value, gap)) this.restarts = this.seriousSteps = 0;
    else if (kind === "serious") this.seriousSteps++;
    if (!creep.endsAt(value, gap) && creep.steps > (settings.restarts + 1) * patience) return "stop";
    if (kind !== "failed" && this.seriousSteps < settings.stallSteps && stall.steps < patience) return "continue";
    this.seriousSteps = stall.steps = 0;
    return ++this.restarts > settings.restarts ? "stop" : "restart";
  }
}
