import { dot, largestMagnitude } from "../../../solver/base/vectors";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import type { Cone, ConicOutcome, ConicPoint, ConicProblem } from "../../../solver/forms/conic/problem";
import { multiplySparse, multiplySparseTransposed, SparseBuilder } from "../../../solver/linalg/sparse";
import { dualizeIfSmaller } from "../../../solver/methods/interior-point/dualize";
import { type ConicReport, solveConic } from "../../../solver/methods/interior-point/solve";
import { Random } from "../../linalg/random";
import {
  chebyshevFit,
  cone,
  coneViolation,
  linear,
  objective,
  optimalityError,
  plant,
  plantInfeasible,
  plantUnbounded,
  type Planted,
  totalRows,
} from "./problems";

const tol = 1e-9;

function pointOf(outcome: ConicOutcome, kind: ConicOutcome["kind"] = "converged"): ConicPoint {
  expect(outcome.kind).toBe(kind);
  return outcome as ConicPoint;
}

function expectOptimum({ problem, optimum }: Planted, outcome: ConicOutcome): void {
  const point = pointOf(outcome);
  expect(optimalityError(problem, point)).toBeLessThan(1e-7);
  expect(objective(problem, point.x)).toBeCloseTo(optimum, 6);
}

function expectInfeasible({ A, b, cones }: ConicProblem, outcome: ConicOutcome): void {
  const { z } = pointOf(outcome, "infeasible");
  expect(dot(b, z)).toBeCloseTo(-1, 7);
  expect(Math.max(largestMagnitude(multiplySparseTransposed(A, z)), coneViolation(cones, z, "dual"))).toBeLessThan(
    1e-7,
  );
}

function expectRay({ A, P, c, cones }: ConicProblem, outcome: ConicOutcome): void {
  const { x } = pointOf(outcome, "improving-ray");
  expect(dot(c, x)).toBeCloseTo(-1, 7);
  expect(coneViolation(cones, multiplySparse(A, x), "primal")).toBeLessThan(1e-7);
  if (P) expect(largestMagnitude(multiplySparse(P, x))).toBeLessThan(1e-7);
}

function forSeeds(numRuns: number, check: (random: Random) => Promise<void>): Promise<void> {
  return fc.assert(
    fc.asyncProperty(fc.noBias(fc.integer()), (seed) => check(new Random(seed))),
    { seed: 1, numRuns, endOnFailure: true },
  );
}

const MIXES: Cone["kind"][][] = [
  ["nonnegative"],
  ["second-order", "zero"],
  ["semidefinite"],
  ["semidefinite", "zero", "second-order", "nonnegative"],
];

describe.each(["qr", "schur", "sparse"] as const)("the %s system", (system) => {
  describe.each(MIXES.map((kinds) => ({ kinds })))("on $kinds", ({ kinds }) => {
    const draw = (random: Random): Cone[] =>
      [...kinds, ...kinds].map((kind) =>
        cone(kind, 2 + random.below(kind === "zero" || kind === "semidefinite" ? 3 : 9)),
      );

    it("finds planted optima", () =>
      forSeeds(15, async (random) => {
        const [cones, n, sparsity] = [draw(random), 1 + random.below(16), random.below(2) * 0.6];
        const dense = random
          .vector(totalRows(cones) * n)
          .map((entry) => (Math.abs(random.next()) < sparsity ? 0 : entry));
        const planted = plant(cones, dense, n, random.below(2) * random.below(n + 1), random);
        expectOptimum(planted, await solveConic(planted.problem, { tol, system }));
      }));

    it("certifies infeasibility and unboundedness", () =>
      forSeeds(8, async (random) => {
        const infeasible = plantInfeasible(draw(random), 1 + random.below(12), random);
        expectInfeasible(infeasible, await solveConic(infeasible, { tol, system }));
        const unbounded = plantUnbounded(draw(random), 1 + random.below(12), random);
        expectRay(unbounded, await solveConic(unbounded, { tol, system }));
      }));
  });

  it.each<[string, ConicProblem, number]>([
    ["nothing at all", linear([], []), 0],
    ["no variables", linear([], [[1], [0]]), 0],
    ["no constraints", linear([1, 1], [], 0, [2, 0, 0, 1]), -0.75],
    [
      "rows of zeros",
      linear(
        [1],
        [
          [0, 0],
          [0, 1],
          [1, -2],
        ],
      ),
      2,
    ],
    ["equal and unused columns", linear([1, 1, 0], [[1, 1, 0, -1]]), 1],
    [
      "dependent equalities",
      linear(
        [1, 2],
        [
          [1, 1, -1],
          [2, 2, -2],
          [0, 0, 0],
          [1, 0, 0],
          [0, 1, 0],
        ],
        3,
      ),
      1,
    ],
    [
      "an equality as two inequalities",
      linear(
        [1],
        [
          [1, -1],
          [-1, 1],
        ],
      ),
      1,
    ],
  ])("takes %s", async (_name, problem, optimum) => {
    expectOptimum({ problem, optimum }, await solveConic(problem, { tol, system }));
  });

  it("certifies what makes the Newton equations singular", async () => {
    for (const problem of [
      linear([], [[-1]]),
      linear(
        [1, 2],
        [
          [1, 1, -1],
          [2, 2, -3],
          [1, 0, 0],
          [0, 1, 0],
        ],
        2,
      ),
    ]) {
      expectInfeasible(problem, await solveConic(problem, { tol, system }));
    }
    for (const problem of [
      linear([1], []),
      linear([1, 2], [[1, 1, -1]]),
      linear([1, 1], [[1, 0, 0]], 0, [2, 0, 0, 0]),
    ]) {
      expectRay(problem, await solveConic(problem, { tol, system }));
    }
  });
});

describe("ill-conditioned problems", () => {
  it("fits in the monomial basis, with near-duplicate rows", async () => {
    // The best fit of t^13 by degree 12 on [0, 1] errs by 2^-25, at the extrema of a Chebyshev polynomial.
    const extrema = Array.from({ length: 14 }, (_, k) => (1 + Math.cos((k * Math.PI) / 13)) / 2);
    const points = extrema.flatMap((t) => [t, t * (1 - 1e-9), t * (1 - 1e-5), t * 0.9]);
    const problem = chebyshevFit((t) => 1e4 * t ** 13, 12, points);
    const { x } = pointOf(await solveConic(problem, { tol: 1e-11 }));
    expect(Math.abs(x[13] - 1e4 * 2 ** -25)).toBeLessThan(1e-10);
  });

  it.each<[string, ConicProblem, number]>([
    ["a distant feasible set", linear([1], [[1, -1e12]]), 1e12],
    [
      "a distant bound that is active",
      linear(
        [-1],
        [
          [-1, 1e12],
          [1, 0],
        ],
      ),
      -1e12,
    ],
    [
      "a distant bound that is not",
      linear(
        [1],
        [
          [-1, 1e12],
          [1, 1e12],
          [1e9, -2e9],
        ],
      ),
      2,
    ],
    [
      "a thin wedge",
      linear(
        [1, 0],
        [
          [1e-9, 1, -1],
          [1e-9, -1, -1],
        ],
      ),
      1e9,
    ],
    ["a faint quadratic cost", linear([-1, 1], [[0, 1, 0]], 0, [1e-12, 0, 0, 1e-12]), -5e11],
  ])("gives no false certificate for %s", async (_name, problem, optimum) => {
    const { x } = pointOf(await solveConic(problem, { tol }));
    expect(objective(problem, x) / optimum).toBeCloseTo(1, 8);
  });

  it("certifies a narrow conflict", async () => {
    const problem = linear(
      [1],
      [
        [1, -1],
        [-1, 1 - 1e-7],
      ],
    );
    expectInfeasible(problem, await solveConic(problem, { tol }));
  });

  it("stalls near the solution when there is no interior and no multiplier", async () => {
    const rows = [
      [1, 0, -1],
      [0, 0, 1],
      [1, 0, 0],
      [0, 1, 0],
    ];
    const problem = { ...linear([0, 1], rows), cones: [cone("zero", 1), cone("second-order", 3)] };
    const { x, z } = pointOf(await solveConic(problem, { tol: 1e-12 }), "stalled");
    expect(Math.hypot(x[0] - 1, x[1])).toBeLessThan(1e-5);
    expect(z.every(Number.isFinite)).toBe(true);
  });
});

describe("structure", () => {
  it("solves a matrix variable through the dual, beside free variables and inequalities", () =>
    forSeeds(10, async (random) => {
      const cones = [cone("zero", 3), cone("semidefinite", 6), cone("nonnegative", 2), cone("second-order", 3)];
      const n = 23;
      const dense = random.vector(totalRows(cones) * n).map((entry, p) => {
        const own = Math.floor(p / n) - 3;
        return own < 0 || own >= 21 ? entry : p % n === own ? entry + 2 * Math.sign(entry) : 0;
      });
      const planted = plant(cones, dense, n, 0, random);
      expect(dualizeIfSmaller(planted.problem)?.problem.A.cols).toBe(8);
      expectOptimum(planted, await solveConic(planted.problem, { tol }));

      const negativeCorner = { ...planted.problem, b: planted.problem.b.with(0, 1).with(3, 0) };
      const A = plant(
        cones,
        dense.map((entry, p) => (p < n ? (p === 0 ? dense[3 * n] : 0) : entry)),
        n,
        0,
        random,
      ).problem.A;
      expectInfeasible({ ...negativeCorner, A }, await solveConic({ ...negativeCorner, A }, { tol }));
    }));

  it("fits in the 1-norm on the sparse system alone, though the epigraph columns are free", async () => {
    // The monomials fit all but every tenth point, which is off by one.
    const [points, degree] = [300, 6];
    const rows = Array.from({ length: 2 * points }, (_, k) => {
      const [i, sign] = [k >> 1, k % 2 ? 1 : -1];
      const powers = Array.from({ length: degree + 1 }, (_, p) => sign * (i / points) ** p);
      const epigraph = Array.from({ length: points }, (_, j) => Number(j === i));
      return [...powers, ...epigraph, -powers[degree] - powers[1] - (i % 10 === 5 ? sign : 0)];
    });
    const problem = linear([...new Array(degree + 1).fill(0), ...new Array(points).fill(1)], rows);
    const outcome = await solveConic(problem, { tol: 1e-10, system: "sparse" });
    expect(outcome.kind).toBe("converged");
    expect(objective(problem, (outcome as ConicPoint).x)).toBeCloseTo(points / 10, 7);
  });

  it("keeps a large second-order cone sparse", async () => {
    const n = 10000;
    const A = new SparseBuilder(n);
    A.endRow();
    for (let j = 0; j < n; j++) {
      A.add(j, 1);
      A.endRow();
    }
    const c = new Random(1).vector(n);
    const problem = {
      c,
      constant: 0,
      A: A.build(),
      b: new Float64Array(n + 1).with(0, 1),
      cones: [cone("second-order", n + 1)],
    };
    expectOptimum({ problem, optimum: -Math.sqrt(dot(c, c)) }, await solveConic(problem, { tol }));
  });

  it("assembles a Schur complement from dense and sparse coefficient matrices", async () => {
    const random = new Random(1);
    const [cones, n] = [[cone("semidefinite", 24), cone("second-order", 40)], 40];
    const dense = random
      .vector(totalRows(cones) * n)
      .map((entry, p) => (random.below(1 + 3 * (p % n)) === 0 ? entry : 0));
    const planted = plant(cones, dense, n, 0, random);
    expectOptimum(planted, await solveConic(planted.problem, { tol, system: "schur" }));
  });
});

describe("control of a run", () => {
  const example = (seed: number): Planted => {
    const random = new Random(seed);
    return plant([cone("nonnegative", 10), cone("semidefinite", 4)], random.vector(20 * 6), 6, 2, random);
  };

  it("reports objective values, and stops when told", async () => {
    const { problem, optimum } = example(1);
    const reports: ConicReport[] = [];
    await solveConic(problem, { tol, onIteration: (report) => reports.push(report) > 0 });
    expect(reports.at(-1)!.primal).toBeCloseTo(optimum, 7);
    expect(reports.at(-1)!.dual).toBeCloseTo(optimum, 7);
    const stopped = await solveConic(problem, { tol, onIteration: ({ iteration }) => iteration < 3 });
    expect(objective(problem, pointOf(stopped, "interrupted").x)).toBeCloseTo(reports[3].primal, 10);
    expect(await solveConic(problem, { tol, maxIterations: 2 })).toMatchObject({ kind: "stalled", iterations: 2 });
  });

  it("goes on while a point is refused, and then returns the best", async () => {
    const { problem } = example(2);
    const outcome = await solveConic(problem, { tol: 1e-4, accept: () => false });
    expect(optimalityError(problem, pointOf(outcome, "stalled"))).toBeLessThan(1e-10);
    // Where progress ends depends on rounding; it must be long before the limit of 200.
    expect(outcome.iterations).toBeLessThan(60);
  });

  it("gives the same answers when solves interleave", async () => {
    const solve = (seed: number): Promise<ConicOutcome> =>
      solveConic(example(seed).problem, { tol, onIteration: async () => true });
    expect(await Promise.all([solve(3), solve(4)])).toEqual([await solve(3), await solve(4)]);
  });

  it("ends on data that are not finite", async () => {
    for (const bad of [NaN, Infinity])
      expect((await solveConic(linear([1], [[1, bad]]), { tol })).kind).toBe("stalled");
  });
});
