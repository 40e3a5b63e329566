import { addScaled } from "../../../linalg/vector";

/** The plane f(centre) - error + slope'(y - centre). */
export interface Cut {
  /** Never written to: the master problem knows a cut by this array, and keeps its factorization. */
  readonly slope: Float64Array;
  error: number;
  /** Its multiplier in the last master problem, which is also where the next one starts. */
  weight: number;
  /** Where it was taken. An aggregate has no such place. */
  readonly point?: Float64Array;
  /** The caller's own numbers, such as the primal point behind a dual cut. Aggregation mixes them like slopes. */
  readonly payload?: Float64Array;
  /** How far the oracle said that its value may be off. */
  readonly uncertainty?: number;
  /** How many cuts have been added since this one, and since it last had weight. */
  age: number;
  idle: number;
}

export type CutData = Pick<Cut, "slope" | "error" | "point" | "payload" | "uncertainty">;

export function newCut(data: CutData, weight = 0): Cut {
  return { ...data, weight, age: 0, idle: 0 };
}

/**
 * What a cut's error gains when it is restated a `step` away, where the value is higher by `rise`. It is rounded up, so
 * that a cut from a place with huge values cannot pass for a tight one.
 */
export function errorChange(slope: Float64Array, step: Float64Array, rise: number): number {
  let [change, size] = [rise, Math.abs(rise)];
  for (let j = 0; j < step.length; j++) {
    change -= slope[j] * step[j];
    size += Math.abs(slope[j] * step[j]);
  }
  return change + 2 * Number.EPSILON * size;
}

/** The weighted mean of cuts, some of which have weight. It carries their total weight. */
export function mixCuts(cuts: readonly Cut[]): Cut {
  const active = cuts.filter((cut) => cut.weight > 0);
  const total = active.reduce((sum, cut) => sum + cut.weight, 0);
  const slope = new Float64Array(active[0].slope.length);
  const payload = active[0].payload && new Float64Array(active[0].payload.length);
  let [error, uncertainty] = [0, 0];
  for (const cut of active) {
    const share = cut.weight / total;
    addScaled(slope, share, cut.slope);
    if (payload && cut.payload) addScaled(payload, share, cut.payload);
    error += share * cut.error;
    uncertainty += share * (cut.uncertainty ?? 0);
  }
  return newCut({ slope, error, payload, uncertainty }, total);
}

/** A cutting-plane model of capped size. Making room never changes the solution of the last master problem. */
export class Bundle {
  cuts: Cut[] = [];

  /** `capacity` is at least 2. */
  constructor(readonly capacity: number) {}

  /** Keeps the arrays that it is given. */
  add(data: CutData): Cut {
    for (const cut of this.cuts) {
      cut.age++;
      cut.idle = cut.weight > 0 ? 0 : cut.idle + 1;
    }
    if (this.cuts.length >= this.capacity) this.makeRoom();
    const cut = newCut(data);
    this.cuts.push(cut);
    return cut;
  }

  keep(isKept: (cut: Cut) => boolean): void {
    this.cuts = this.cuts.filter(isKept);
  }

  /** Restates the errors at centre + step, where the value is higher by `rise`. */
  moveCentre(step: Float64Array, rise: number): void {
    for (const cut of this.cuts) cut.error += errorChange(cut.slope, step, rise);
  }

  private makeRoom(): void {
    const idlest = this.cuts.reduce((a, b) => (b.idle > a.idle ? b : a));
    if (idlest.idle > 0) return this.keep((cut) => cut !== idlest);
    const oldest = this.cuts.splice(0, Math.max(2, this.capacity >> 2));
    this.cuts.unshift(mixCuts(oldest));
  }
}
