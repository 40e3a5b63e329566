import type { PrimalPoint } from "./state";

// The constants are those of Wächter and Biegler (2006).
const MARGIN = { infeasibility: 1e-5, merit: 1e-8 };
const ARMIJO = 1e-8;
const POWER = { infeasibility: 1.1, merit: 2.3 };

/** Accepts a trial point that improves either feasibility or the merit, on the current point and on earlier ones. */
export class Filter {
  private entries: [infeasibility: number, merit: number][] = [];
  readonly mostInfeasible: number;
  private readonly nearlyFeasible: number;

  constructor(start: PrimalPoint) {
    this.mostInfeasible = 1e4 * Math.max(1, start.infeasibility);
    this.nearlyFeasible = 1e-4 * Math.max(1, start.infeasibility);
  }

  clear(): void {
    this.entries = [];
  }

  /** For a step of `length` along which the merit has the given slope. Merits within `noise` count as equal. */
  accepts(from: PrimalPoint, trial: PrimalPoint, mu: number, slope: number, length: number, noise: number): boolean {
    const [before, after] = [from.merit(mu), trial.merit(mu) - noise];
    const isBarred = ([infeasibility, merit]: [number, number]): boolean =>
      trial.infeasibility >= infeasibility && after > merit;
    if (trial.infeasibility > this.mostInfeasible || this.entries.some(isBarred)) return false;
    const promisesDescent = slope < 0 && length * (-slope) ** POWER.merit > from.infeasibility ** POWER.infeasibility;
    const descends = promisesDescent && after <= before + ARMIJO * length * slope;
    if (descends || (promisesDescent && from.infeasibility <= this.nearlyFeasible)) return descends;
    const entry: [number, number] = [
      (1 - MARGIN.infeasibility) * from.infeasibility,
      before - MARGIN.merit * from.infeasibility,
    ];
    if (isBarred(entry)) return false;
    this.entries.push(entry);
    return true;
  }
}
