import { dot } from "../../../solver/base/vectors";
import { describe, expect, it } from "vitest";
import { seededRandom } from "../../../solver/base/random";
import type { SecondStage } from "../../../solver/forms/two-stage/problem";
import { multiply } from "../../../solver/linalg/dense";
import { multiplySparse, multiplySparseTransposed, sparseFromDense } from "../../../solver/linalg/sparse";
import { solveConic } from "../../../solver/methods/interior-point/solve";
import { programAt, quantitiesOf } from "../../../solver/methods/two-stage/quadratic/program";
import { QuadraticRecourse } from "../../../solver/methods/two-stage/quadratic/recourse";
import { ScenarioStatus } from "../../../solver/methods/two-stage/service";

/** Small whole numbers make for ties, dependent rows and a Q of any rank. */
function randomStage(seed: number): SecondStage {
  const random = seededRandom(seed);
  const whole = (size: number) => Math.floor(random() * (2 * size + 1)) - size;
  const vector = (length: number, size: number) => Float64Array.from({ length }, () => whole(size));
  const [n, m, rank] = [7 + whole(5), 4 + whole(3), 4 + whole(3)];
  const F = vector(rank * n, 1);
  const transposed = F.map((_, p) => F[(p % rank) * n + Math.floor(p / rank)]);
  const limits = (length: number) => {
    const lower = vector(length, 2);
    const upper = lower.map((limit) => (random() < 0.5 ? Infinity : limit + 2 + whole(2)));
    return [lower.map((limit) => (random() < 0.3 ? -Infinity : limit)), upper];
  };
  const [[lower, upper], [rowLower, rowUpper]] = [limits(n), limits(m)];
  const Q = sparseFromDense(multiply(transposed, F, n, rank, n), n, n);
  const [T, W] = [sparseFromDense(vector(m, 2), m, 1), sparseFromDense(vector(m * n, 2), m, n)];
  return { Q, q: vector(n, 9), constant: 0, T, W, lower, upper, rowLower, rowUpper };
}

function byConeSolver(stage: SecondStage, x: Float64Array) {
  const { Q, W, q, lower, upper } = programAt(stage, x);
  const columns = Array.from(q, (_, j) =>
    quantitiesOf(
      W,
      q.map((_, i) => +(i === j)),
    ),
  );
  const sides = [
    ...Array.from(lower, (limit, k) => [k, 1, limit]),
    ...Array.from(upper, (limit, k) => [k, -1, limit]),
  ].filter(([, , limit]) => Number.isFinite(limit));
  const A = sparseFromDense(
    sides.flatMap(([k, sign]) => columns.map((column) => sign * column[k])),
    sides.length,
    q.length,
  );
  const b = Float64Array.from(sides, ([, sign, limit]) => -sign * limit);
  return solveConic({ P: Q, c: q, constant: 0, A, b, cones: [{ kind: "nonnegative", size: b.length }] }, { tol: 1e-9 });
}

const costOf = ({ Q, q }: SecondStage, y: Float64Array) => dot(q, y) + dot(y, multiplySparse(Q!, y)) / 2;

describe("a quadratic second stage", () => {
  it("agrees with the cone solver, cold and warm, and proves infeasibility", async () => {
    const seen = new Set<number>();
    for (let seed = 1; seed <= 200; seed++) {
      const stage = randomStage(seed);
      const recourse = new QuadraticRecourse(stage);
      let warm: Uint8Array | undefined;
      for (const x of [Float64Array.of(0), Float64Array.of(0.3)]) {
        const found = recourse.solve(stage, x, warm);
        expect(new QuadraticRecourse(stage).solve(stage, x, warm)).toEqual(found);
        warm = found.warm;
        seen.add(found.status);
        const peer = await byConeSolver(stage, x);
        if (found.status === ScenarioStatus.infeasible) {
          const { lower, upper, W } = programAt(stage, x);
          const prices = [...multiplySparseTransposed(W, found.multipliers).map((v) => -v), ...found.multipliers];
          const terms = prices.map((v, k) => (Math.abs(v) < 1e-10 ? 0 : v * (v > 0 ? lower[k] : upper[k])));
          expect(
            terms.reduce((a, b) => a + b),
            `seed ${seed}`,
          ).toBeGreaterThan(1e-6);
        } else if (peer.kind === "improving-ray") expect(found.status, `seed ${seed}`).toBe(ScenarioStatus.unbounded);
        else {
          expect(found.status, `seed ${seed}`).toBe(ScenarioStatus.solved);
          const value = "x" in peer ? costOf(stage, peer.x) : NaN;
          expect(Math.abs(costOf(stage, found.y) - value), `seed ${seed}`).toBeLessThan(1e-6 * (1 + Math.abs(value)));
        }
      }
    }
    expect(seen.size).toBe(3);
  });
});
