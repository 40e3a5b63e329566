import { dot, largestMagnitude } from "../../../solver/base/vectors";
import { describe, expect, it } from "vitest";
import { solveSmallQp } from "../../../solver/linalg/small-qp";
import { multiplySparse, multiplySparseTransposed } from "../../../solver/linalg/sparse";
import { Bundle, mixCuts, newCut } from "../../../solver/methods/bundle/core/cuts";
import { Master, solveTwoCuts } from "../../../solver/methods/bundle/core/master";
import { polyhedron, range, signedRandom } from "./support";

/** Odd seeds have small whole numbers, so that ties, duplicates and dependence abound. */
function instance(seed: number, n: number, rowCount: number) {
  const random = signedRandom(seed);
  const draw = () => (seed % 2 ? Math.round(1.5 * random()) : random());
  const vector = () => Float64Array.from(range(n), draw);
  const inside = vector();
  const room = () => (random() > 0.4 ? Infinity : random() > -0.6 ? Math.abs(draw()) : 0);
  const rows = range(rowCount).map((): [number, number[], number] => {
    const a = vector();
    return [dot(a, inside) - room(), [...a], dot(a, inside) + room()];
  });
  const [lower, upper] = [-1, 1].map((side) => [...inside].map((x) => x + side * room()));
  const cut = () => ({ slope: vector(), error: draw() });
  return { random, vector, cut, inside, region: polyhedron(lower, upper, rows) };
}

describe("the master problem", () => {
  it.each([false, true])("closes its duality gap along warm-started sequences (constrained: %s)", (isConstrained) => {
    for (const seed of [...range(300), 587, 1019, 1173, 1728, 2447, 3148]) {
      const { random, vector, cut, inside, region } = instance(seed, 1 + (seed % 11), seed % 7);
      const [master, bundle] = [new Master(), new Bundle(2 + (seed % 13))];
      for (const round of range(15)) {
        bundle.add(round % 5 ? cut() : bundle.cuts[0]);
        const [centre, t] = [round % 3 ? inside : vector(), 10 ** (3 * random())];
        const solution = master.solve(bundle.cuts, centre, t, isConstrained ? region : undefined);
        const { trial, step, aggregate, predictedDecrease } = solution;
        const model = Math.max(...bundle.cuts.map(({ slope, error }) => dot(slope, step) - error));
        const dual = -aggregate.error - (t * dot(aggregate.slope, aggregate.slope)) / 2;
        const misses = [model + dot(step, step) / (2 * t) - dual, model + predictedDecrease];
        if (aggregate.normals) {
          const { ofBounds, ofRows } = aggregate.normals;
          const [mix, fromRows] = [mixCuts(bundle.cuts), multiplySparseTransposed(region.rows, ofRows)];
          misses.push(largestMagnitude(mix.slope.map((g, j) => g + ofBounds[j] + fromRows[j] - aggregate.slope[j])));
          const activity = multiplySparse(region.rows, trial);
          const outside = activity.map((a, i) => Math.max(0, a - region.rowUpper[i], region.rowLower[i] - a));
          misses.push(
            1e3 * largestMagnitude(outside),
            Number(trial.some((y, j) => y < region.lower[j] || y > region.upper[j])),
          );
        }
        const miss = largestMagnitude(Float64Array.from(misses)) / (1 + Math.abs(dual));
        expect(solution.isFeasible && miss < 1e-8, `seed ${seed}, round ${round}: ${misses}`).toBe(true);
      }
    }
  });

  it("agrees with an independent QP solver", () => {
    for (const seed of range(100).map((k) => 2 * k)) {
      const n = 2 + (seed % 5);
      const { vector, cut } = instance(seed, n, 0);
      const cuts = range(8).map(() => newCut(cut()));
      const [centre, normal] = [vector(), vector()];
      const region = polyhedron(Array(n).fill(0), Array(n).fill(Infinity), [[-Infinity, [...normal], 0.1]]);
      const { step } = new Master().solve(cuts, centre, 1, region);
      const value = (d: Float64Array) => Math.max(...cuts.map((c) => dot(c.slope, d) - c.error)) + dot(d, d) / 2;
      // Where one cut is the highest, the problem is a strictly convex QP.
      const identity = Float64Array.from({ length: n * n }, (_, k) => Number(k % (n + 1) === 0));
      const signs = range(n).map((i) => centre.map((_, j) => -Number(j + 1 === i)));
      const values = cuts.map((top) => {
        const others = cuts.filter((c) => c !== top);
        const rows = [...others.map((c) => c.slope.map((g, j) => g - top.slope[j])), normal, ...signs];
        const levels = [...others.map((c) => c.error - top.error), 0.1 - dot(normal, centre), ...centre];
        const solution = solveSmallQp(identity, top.slope, rows, levels);
        return solution ? value(solution.x) : Infinity;
      });
      expect(value(step)).toBeCloseTo(Math.min(...values), 8);
    }
  });

  it("has a closed form for two cuts", () => {
    for (const seed of range(100)) {
      const { cut, inside } = instance(seed, 2, 0);
      const cuts = [newCut(cut()), newCut(cut())];
      const { trial } = new Master().solve(cuts, inside, 0.7);
      expect(largestMagnitude(solveTwoCuts(cuts, inside, 0.7).trial.map((y, j) => y - trial[j]))).toBeLessThan(1e-12);
    }
  });

  it("reports an empty region", () => {
    const cuts = [newCut({ slope: Float64Array.of(1, 2), error: 0 })];
    const region = polyhedron([0, 0], [1, 1], [[3, [1, 1], Infinity]]);
    expect(new Master().solve(cuts, new Float64Array(2), 1, region).isFeasible).toBe(false);
  });

  it("mixes payloads like slopes when a full bundle aggregates", () => {
    const { cut, inside } = instance(2, 30, 0);
    const [master, bundle] = [new Master(), new Bundle(4)];
    for (let round = 0; round < 20; round++) {
      const { slope } = cut();
      bundle.add({ slope, error: 0, payload: slope.map((g) => 2 * g) });
      const { aggregate } = master.solve(bundle.cuts, inside, 1);
      expect(mixCuts(bundle.cuts).payload).toEqual(aggregate.slope.map((g) => 2 * g));
    }
    expect(bundle.cuts).toHaveLength(4);
  });
});
