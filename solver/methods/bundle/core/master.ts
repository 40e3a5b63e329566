import { dot } from "../../../base/vectors";
import type { AggregateCut, Polyhedron } from "../../../forms/oracle/problem";
import { addScaled } from "../../../linalg/vector";
import { ActiveSet, type Direction, type Face, type Plane, type Pricing } from "./active-set";
import { mixCuts, type Cut } from "./cuts";
import { RowPlanes } from "./row-planes";
import { StepBox, weightedSum } from "./step-box";

export interface MasterSolution {
  readonly trial: Float64Array;
  /** trial - centre */
  readonly step: Float64Array;
  /** f(centre) - model(trial) */
  readonly predictedDecrease: number;
  /** About the centre. It comes from the weights alone, so it is valid however accurate they are. */
  readonly aggregate: AggregateCut;
  /** False if the region is empty, or rounding left the trial point outside it. */
  readonly isFeasible: boolean;
}

const ROUNDING = 4 * Number.EPSILON;
const MOST_FACES = 30;

/**
 * Minimizes max(slope'd - error) + |d|²/(2t) over the steps d that end in the region. It starts from the cuts' weights
 * and leaves the new ones there. Anything may change between calls; the factorization of what stays is kept.
 */
export class Master {
  private readonly activeSet = new ActiveSet();
  private readonly planeOfSlope = new WeakMap<Float64Array, Plane>();
  private wholeSpace?: Face;
  private rows?: RowPlanes;

  /** Needs one cut at least, and finite numbers. The centre may lie outside the region. A new region is a new object. */
  solve(cuts: readonly Cut[], centre: Float64Array, t: number, region?: Polyhedron): MasterSolution {
    const planes = this.planesOf(cuts);
    if (this.rows?.region !== region) this.rows = region && new RowPlanes(region);
    const { rows } = this;
    rows?.setCentre(centre);
    const price: Pricing = (step, base, isSkipped) =>
      rows?.mostViolated(step, 8 * ROUNDING, isSkipped) ?? highestCut(planes, step, base, isSkipped);
    const keepWeights = (): void => {
      const total = planes.reduce((sum, plane) => sum + plane.weight, 0);
      cuts.forEach((cut, k) => (cut.weight = planes[k].weight / total));
    };

    if (!rows) {
      if (this.wholeSpace?.free.length !== centre.length) this.wholeSpace = { free: Int32Array.from(centre.keys()) };
      // Only rows can give a ray.
      const step = this.activeSet.solve(planes, this.wholeSpace, t, price) as Float64Array;
      keepWeights();
      return unconstrainedSolution(cuts, centre, step);
    }
    const box = new StepBox(rows.region, centre, t);
    const step = this.searchFaces(planes, rows, box, t, price);
    keepWeights();
    return constrainedSolution(cuts, centre, step, rows, box);
  }

  /** Newton's method on the dual: solve on the face that the weights pick, then search the line to that solution. */
  private searchFaces(cuts: Plane[], rows: RowPlanes, box: StepBox, t: number, price: Pricing): Float64Array {
    const n = cuts[0].vector.length;
    const weights = weightsOf(cuts, rows);
    for (let round = 0; ; round++) {
      const sum = weightedSum(weights, n);
      const face = box.faceAt(sum);
      const result = this.activeSet.solve([...cuts, ...rows.planes], face, t, price);
      const isRay = result instanceof Map;
      const direction = isRay ? result : weightsOf(cuts, rows);
      if (!isRay) {
        const noise = ROUNDING * [...direction].reduce((size, [plane, weight]) => size + weight * plane.norm, 0);
        if (box.isOptimal(face, result, weightedSum(direction, n), noise)) return result;
        for (const [plane, weight] of weights) direction.set(plane, plane.weight - weight);
      }
      const length = box.search(sum, direction, isRay ? Infinity : 1);
      if (round === MOST_FACES || length < 1e-12 || length === Infinity) {
        return this.widenFace(face, cuts, rows, box, t, price);
      }
      for (const [plane, change] of direction) weights.set(plane, (weights.get(plane) ?? 0) + length * change);
    }
  }

  /**
   * Ends a search that is stuck, as it can be where multipliers are not unique. Variables are only freed, so it cannot
   * cycle, and the bounds of the free ones enter one by one, like rows.
   */
  private widenFace(face: Face, cuts: Plane[], rows: RowPlanes, box: StepBox, t: number, price: Pricing): Float64Array {
    const n = cuts[0].vector.length;
    const priceAll: Pricing = (step, base, isSkipped) =>
      rows.mostViolatedBound(step, 8 * ROUNDING, isSkipped) ?? price(step, base, isSkipped);
    for (;;) {
      const result = this.activeSet.solve([...cuts, ...rows.planes], face, t, priceAll);
      const isRay = result instanceof Map;
      const wider = box.release(face, weightedSum(isRay ? result : weightsOf(cuts, rows), n), isRay);
      if (!wider) {
        rows.forgetBounds();
        return isRay ? new Float64Array(n) : result;
      }
      face = wider;
    }
  }

  private planesOf(cuts: readonly Cut[]): Plane[] {
    const total = cuts.reduce((sum, cut) => sum + cut.weight, 0);
    const taken = new Set<Plane>();
    const planes = cuts.map(({ slope, error, weight }) => {
      let plane = this.planeOfSlope.get(slope);
      if (!plane || taken.has(plane)) {
        plane = { vector: slope, norm: Math.sqrt(dot(slope, slope)), isCut: true, level: 0, weight: 0 };
        this.planeOfSlope.set(slope, plane);
      }
      taken.add(plane);
      plane.level = error;
      plane.weight = total > 0 ? weight / total : 0;
      return plane;
    });
    if (!(total > 0)) planes[planes.length - 1].weight = 1;
    return planes;
  }
}

/** The unconstrained master problem for exactly two cuts, in closed form. */
export function solveTwoCuts(cuts: readonly Cut[], centre: Float64Array, t: number): MasterSolution {
  const [first, second] = cuts;
  const difference = second.slope.map((entry, j) => entry - first.slope[j]);
  const gain = first.error - second.error - t * dot(first.slope, difference);
  second.weight = gain > 0 ? Math.min(1, gain / (t * dot(difference, difference))) : 0;
  first.weight = 1 - second.weight;
  const step = first.slope.map((entry, j) => -t * (entry + second.weight * difference[j]));
  return unconstrainedSolution(cuts, centre, step);
}

function weightsOf(cuts: readonly Plane[], rows: RowPlanes): Direction {
  return new Map([...cuts, ...rows.planes].map((plane) => [plane, plane.weight]));
}

function highestCut(...[cuts, step, base, isSkipped]: [Plane[], ...Parameters<Pricing>]): Plane | undefined {
  const length = Math.sqrt(dot(step, step));
  const model = dot(base.vector, step) - base.level;
  let [worst, highest]: [number, Plane | undefined] = [0, undefined];
  for (const cut of cuts) {
    if (isSkipped(cut)) continue;
    const excess = dot(cut.vector, step) - cut.level - model;
    const noise = ROUNDING * ((cut.norm + base.norm) * length + Math.abs(model));
    if (excess > noise && excess > worst) [worst, highest] = [excess, cut];
  }
  return highest;
}

function decreaseAt(cuts: readonly Cut[], step: Float64Array): number {
  return cuts.reduce((sum, cut) => (cut.weight > 0 ? sum + cut.weight * (cut.error - dot(cut.slope, step)) : sum), 0);
}

function unconstrainedSolution(cuts: readonly Cut[], centre: Float64Array, step: Float64Array): MasterSolution {
  const trial = centre.slice();
  addScaled(trial, 1, step);
  for (let j = 0; j < step.length; j++) step[j] = trial[j] - centre[j];
  const { slope, error } = mixCuts(cuts);
  return { trial, step, predictedDecrease: decreaseAt(cuts, step), aggregate: { slope, error }, isFeasible: true };
}

function constrainedSolution(
  cuts: readonly Cut[],
  centre: Float64Array,
  found: Float64Array,
  rows: RowPlanes,
  box: StepBox,
): MasterSolution {
  const { lower, upper } = rows.region;
  const trial = centre.map((x, j) => {
    if (found[j] <= lower[j] - x) return lower[j];
    return found[j] >= upper[j] - x ? upper[j] : Math.min(upper[j], Math.max(lower[j], x + found[j]));
  });
  const step = trial.map((y, j) => y - centre[j]);
  const mix = mixCuts(cuts);
  for (const { vector, level, weight } of rows.planes) {
    addScaled(mix.slope, weight, vector);
    mix.error += weight * level;
  }
  const ofBounds = box.normals(mix.slope);
  addScaled(mix.slope, 1, ofBounds);
  const normals = { ofBounds, ofRows: rows.multipliers() };
  const aggregate = { slope: mix.slope, error: mix.error + box.errorOf(ofBounds), normals };
  const isFeasible = !rows.mostViolated(step, 1e-10);
  return { trial, step, predictedDecrease: decreaseAt(cuts, step), aggregate, isFeasible };
}
