import { dot } from "../../base/vectors";
import type { Polyhedron } from "../../forms/oracle/problem";
import { addScaled } from "../../linalg/vector";
import { mixCuts, newCut, type Cut } from "./core/cuts";
import type { Evaluation } from "./core/descent";
import { Master, type MasterSolution } from "./core/master";
import { difference, errorAt, lengthOf, type Progress } from "./progress";

/** As a multiple of the margin. What contradiction remains is taken for noise. */
const MOST_CURVATURE = 1e10;

/**
 * Cuts about one centre, as the oracle gave them. A cut's payload is d = point - centre and then |d|², so that an
 * aggregate can be convexified just as its parts would be.
 */
export class LocalModel {
  private cuts: Cut[] = [];
  private readonly samples = new WeakMap<Cut, Evaluation>();
  private readonly master = new Master();

  /** `margin` is the least curvature that is added. Without one the cuts are not convexified. */
  constructor(
    private centre: Evaluation,
    private readonly margin?: number,
  ) {
    this.add(centre);
  }

  get size(): number {
    return this.cuts.length;
  }

  /** The η for which the cuts of f + η|y - centre|²/2 pass below the centre's value, noise and rounding aside. */
  get convexification(): number {
    const { centre, margin } = this;
    if (margin === undefined) return 0;
    let needed = 0;
    for (const cut of this.cuts) {
      const sample = this.samples.get(cut);
      const squares = squaredDistance(cut);
      if (!sample || squares === 0) continue;
      const excused = centre.uncertainty + sample.uncertainty + 8 * Number.EPSILON * Math.abs(centre.value);
      needed = Math.max(needed, (-2 * (cut.error + excused)) / squares);
    }
    // With only what is needed, a distant cut would pass through the centre and block every step.
    return 2 * Math.min(needed, MOST_CURVATURE * margin) + margin;
  }

  solve(t: number, region?: Polyhedron): MasterSolution {
    const eta = this.convexification;
    const cuts = eta === 0 ? this.cuts : this.cuts.map((cut) => convexified(cut, eta));
    const solution = this.master.solve(cuts, this.centre.x, t, region);
    this.cuts.forEach((cut, k) => (cut.weight = cuts[k].weight));
    return solution;
  }

  /** After a serious step or a noise step: the active cuts within `radius` of the centre, and the centre's own. */
  localize(centre: Evaluation, radius: number): void {
    const old = this.cuts;
    [this.centre, this.cuts] = [centre, []];
    for (const cut of old) {
      const sample = this.samples.get(cut);
      if (!sample || sample === centre || cut.weight === 0) continue;
      if (lengthOf(difference(sample.x, centre.x)) <= radius) this.add(sample, cut.weight);
    }
    this.add(centre);
  }

  /** Without localizing: the active cuts, and the `spare` newest of the others. */
  carryOver(centre: Evaluation, spare: number): void {
    const old = this.cuts;
    [this.centre, this.cuts] = [centre, []];
    old.forEach((cut, k) => {
      const sample = this.samples.get(cut);
      if (sample && sample !== centre && (cut.weight > 0 || k >= old.length - spare)) this.add(sample, cut.weight);
    });
    this.add(centre);
  }

  /** At the first null step: only the centre's cut and the new one. */
  restart(sample: Evaluation): void {
    this.cuts = [];
    this.add(this.centre);
    this.add(sample);
  }

  /** At later null steps: also the aggregate, and the active cuts and `spare` newest ones up to `oldest` steps old. */
  refine(sample: Evaluation, oldest: number, spare = 0): void {
    const isUseful = (cut: Cut, k: number): boolean => cut.weight > 0 || k >= this.cuts.length - spare;
    const isKept = (cut: Cut, k: number): boolean =>
      this.samples.get(cut) === this.centre || (this.samples.has(cut) && isUseful(cut, k) && ++cut.age <= oldest);
    const aggregate = mixCuts(this.cuts);
    const kept = this.cuts.filter(isKept);
    // While every active cut stays, the aggregate adds nothing to the model.
    if (this.cuts.some((cut) => cut.weight > 0 && !kept.includes(cut))) {
      for (const cut of kept) cut.weight = 0;
      kept.push(aggregate);
    }
    this.cuts = kept;
    this.add(sample);
  }

  private add(sample: Evaluation, weight = 0): void {
    const offset = difference(sample.x, this.centre.x);
    const payload = new Float64Array(offset.length + 1);
    payload.set(offset);
    payload[offset.length] = dot(offset, offset);
    const cut = newCut({ slope: sample.slope, error: errorAt(this.centre, sample), payload }, weight);
    this.samples.set(cut, sample);
    this.cuts.push(cut);
  }
}

const squaredDistance = ({ payload }: Cut): number => payload?.at(-1) ?? 0;

function convexified(cut: Cut, eta: number): Cut {
  const slope = cut.slope.slice();
  if (cut.payload) addScaled(slope, eta, cut.payload.subarray(0, -1));
  return { ...cut, slope, error: cut.error + (eta * squaredDistance(cut)) / 2 };
}

/** What a subgradient from elsewhere costs as evidence about `centre`: its plane's miss, or its squared distance. */
export function remoteness(centre: Evaluation, sample: Evaluation): number {
  const squares = centre.x.reduce((sum, x, j) => sum + ((sample.x[j] - x) / Math.max(1, Math.abs(x))) ** 2, 0);
  return Math.max(Math.abs(errorAt(centre, sample)), squares * Math.max(1, Math.abs(centre.value)));
}

/** The latest subgradients. They outlive the model's cuts, and serve only to show that the centre is critical. */
export class Evidence {
  private readonly weights = new Map<Evaluation, number>();
  private readonly master = new Master();

  constructor(
    private readonly progress: Progress,
    private readonly region?: Polyhedron,
  ) {}

  add(sample: Evaluation): void {
    this.weights.set(sample, 0);
    if (this.weights.size <= 2 * sample.x.length + 20) return;
    for (const [old, weight] of this.weights) if (weight === 0) return void this.weights.delete(old);
  }

  /** Offers the best mix of unaltered subgradients. Its trial point lies downhill, if the gap is not small. */
  certify(): MasterSolution {
    const t = this.progress.certifyingStepSize;
    const solution = this.mixAt(t);
    // In a narrow region, rounding times so large a step size can hide which bounds hold.
    return this.region && this.progress.gap > this.progress.tol ? this.mixAt(1e-4 * t) : solution;
  }

  private mixAt(t: number): MasterSolution {
    const { progress, weights } = this;
    const { best } = progress;
    const samples = [...new Set([...weights.keys(), best])];
    const cuts = samples.map((one) => newCut({ ...one, error: remoteness(best, one) }, weights.get(one)));
    const solution = this.master.solve(cuts, best.x, t, this.region);
    samples.forEach((sample, k) => weights.set(sample, cuts[k].weight));
    progress.offerCut(solution.aggregate, best, mixCuts(cuts).uncertainty ?? 0);
    return solution;
  }
}
