import { expect, it } from "vitest";
import { seededRandom } from "../../solver/base/random";
import { branchAndBound } from "../../solver/methods/integer/tree";

/** Cover a demand at least cost with up to two of each item. The relaxation fills greedily. */
function covering(seed) {
  const random = seededRandom(seed);
  const draw = () => Array.from({ length: 6 }, () => 1 + Math.floor(20 * random()));
  const [costs, sizes, demand] = [draw(), draw(), 10 + 130 * random()];
  const sum = (weights, x) => weights.reduce((total, weight, k) => total + weight * x[k], 0);
  const columns = [...costs.keys()];
  const points = Array.from({ length: 3 ** 6 }, (_, code) => columns.map((k) => Math.floor(code / 3 ** k) % 3));
  const best = Math.min(...points.filter((x) => sum(sizes, x) >= demand).map((x) => sum(costs, x)));
  const problem = {
    columns,
    box: { lower: new Float64Array(6), upper: new Float64Array(6).fill(2) },
    async relax({ lower, upper }) {
      const x = lower.slice();
      for (const k of columns.toSorted((a, b) => costs[a] / sizes[a] - costs[b] / sizes[b]))
        x[k] = Math.min(upper[k], x[k] + Math.max(0, demand - sum(sizes, x)) / sizes[k]);
      return sum(sizes, x) < demand - 1e-9 ? { bound: Infinity } : { bound: sum(costs, x), x };
    },
    complete: async (x) => (sum(sizes, x) >= demand ? { x, cost: sum(costs, x) } : undefined),
    report: () => true,
  };
  return { problem, best };
}

it.each([0, 1])(
  "finds what enumeration finds, with a cost step of %i, and never overstates its bound",
  async (costStep) => {
    for (let seed = 1; seed <= 150; seed++) {
      const { problem, best } = covering(seed);
      const report = ({ bound }) => (expect(bound).toBeLessThanOrEqual(best + 1e-9), true);
      const { incumbent, bound } = await branchAndBound({ ...problem, costStep, report }, 1e-9);
      expect(incumbent?.cost ?? Infinity).toBe(best);
      expect(bound).toBeCloseTo(best, 6);
    }
  },
);
