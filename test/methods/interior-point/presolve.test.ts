import { dot, largestMagnitude } from "../../../solver/base/vectors";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { multiplySparse, sparseFromDense } from "../../../solver/linalg/sparse";
import { Iterate } from "../../../solver/methods/interior-point/iterate";
import { presolve } from "../../../solver/methods/interior-point/presolve/presolve";
import { solveConic } from "../../../solver/methods/interior-point/solve";
import { checkedContradiction } from "../../../solver/verify/contradiction";
import { Random } from "../../linalg/random";
import { cone, coneViolation, linear, objective, optimalityError } from "./problems";

/** Solves what presolve leaves, and carries the solution or the certificate back. */
async function throughPresolve(problem) {
  const form = presolve(problem);
  const { A, b } = form.problem;
  const outcome = await solveConic(form.problem, { tol: 1e-10 });
  const iterate = new Iterate(form.problem);
  iterate.tau = outcome.x && outcome.z ? 1 : 0;
  iterate.x.set(outcome.x ?? []);
  iterate.z.set(outcome.z ?? []);
  iterate.s.set(multiplySparse(A, iterate.x).map((entry, i) => entry + iterate.tau * b[i]));
  return { kind: outcome.kind, value: objective(form.problem, iterate.x), ...form.recover(iterate) };
}

/** Whole numbers, a planted optimum, and every kind of row and column that presolve removes. */
function redundantProblem(random, n, isQuadratic) {
  const whole = () => random.below(7) - 3;
  const x = Array.from({ length: n }, whole);
  const [equalities, inequalities] = [[], []];
  const c = x.map((entry, j) => (isQuadratic && j < 2 ? -entry - x[0] - x[1] : 0));
  const add = (rows, row, slack) => {
    const multiplier = rows === equalities ? whole() : slack > 0 ? 0 : random.below(3);
    row.forEach((entry, j) => (c[j] += multiplier * entry));
    rows.push([...row, slack - dot(row, x)]);
  };
  for (let k = 0; k < n; k++) {
    const row = x.map(() => (random.below(n) < 2 ? whole() : 0));
    for (let copies = 1 + random.below(3); copies > 0; copies--) {
      const factor = whole();
      const multiple = row.map((entry) => factor * entry);
      if (random.below(5) === 0) add(equalities, multiple, 0);
      else add(inequalities, multiple, random.below(2));
    }
  }
  add(inequalities, new Array(n).fill(0), 1);
  const P = Array.from({ length: n * n }, (_, p) => (p % n < 2 && p < 2 * n ? 1 + Number(p % (n + 1) === 0) : 0));
  const problem = linear(c, [...equalities, ...inequalities], equalities.length, isQuadratic ? P : undefined);
  return { problem, optimum: objective(problem, Float64Array.from(x)) };
}

describe("presolve", () => {
  it("keeps the optimum, and gives back the point, its slacks and its multipliers", () => {
    const check = async (seed, n, isQuadratic) => {
      const { problem, optimum } = redundantProblem(new Random(seed), n, isQuadratic);
      const point = await throughPresolve(problem);
      expect(point.value).toBeCloseTo(optimum, 5);
      expect(optimalityError(problem, point)).toBeLessThan(1e-5);
      const unexplained = multiplySparse(problem.A, point.x).map((entry, i) => entry + problem.b[i] - point.s[i]);
      expect(largestMagnitude(unexplained)).toBeLessThan(1e-5);
    };
    const property = fc.asyncProperty(fc.integer(), fc.integer({ min: 2, max: 14 }), fc.boolean(), check);
    return fc.assert(property, { seed: 1, numRuns: 200 });
  });

  it("follows one reduction with the next, and leaves a curved cone whole", () => {
    // x = 1 by two bounds, then y = 2, then u is settled by its one row; (t, y) in the cone remains.
    const A = sparseFromDense([1, 0, 0, 0, -2, 0, 0, 0, 2, -1, 0, 0, 0, 1, 1, 1, 0, 0, 0, 1, 0, 1, 0, 0], 6, 4);
    const cones = [cone("nonnegative", 2), cone("zero", 2), cone("second-order", 2)];
    const [b, c] = [Float64Array.of(-1, 2, 0, 0, 0, 0), Float64Array.of(0, 0, 1, 3)];
    const { problem } = presolve({ A, b, c, cones, constant: 0 });
    expect([problem.cones, [...problem.b], [...problem.c], problem.constant]).toEqual([[cones[2]], [0, 2], [2], -2]);
  });

  it("gives back a contradiction and a ray", async () => {
    const rows = [
      [1, 0, 0, -1],
      [-1, 0, 0, 1],
      [1, 1, -1, 0],
    ];
    const infeasible = linear([0, 1, 1], [...rows, [0, -2, 2, -3]]);
    expect(checkedContradiction(infeasible, (await throughPresolve(infeasible)).z)).toBeDefined();
    const unbounded = linear([5, 1, 0], rows);
    const { kind, x } = await throughPresolve(unbounded);
    expect([kind, dot(unbounded.c, x)]).toEqual(["improving-ray", expect.closeTo(-1)]);
    expect(coneViolation(unbounded.cones, multiplySparse(unbounded.A, x), "primal")).toBeLessThan(1e-12);
  });
});
