import fc from "fast-check";
import { LuDecomposition, Matrix } from "ml-matrix";
import { describe, expect, it } from "vitest";
import { globalQp } from "../../../solver/methods/bilevel/global-qp";
import { enumerateSimplexFaces, polyhedron, simplex } from "../../support/faces";

const tol = 1e-9;
const whole = (size: number, most: number) =>
  fc.array(fc.integer({ min: -most, max: most }), { minLength: size, maxLength: size });
const symmetric = (entries: number[], n: number, shift = 0) =>
  Float64Array.from(
    entries,
    (entry, p) => entry + entries[(p % n) * n + Math.floor(p / n)] + (p % (n + 1) ? 0 : shift),
  );
const inner = (a: number[], b: number[]) => a.reduce((sum, entry, j) => sum + entry * b[j], 0);
const waves = (size: number) => Array.from({ length: size }, (_, p) => Math.sin(1 + p * p));

/** The least cost over the stationary points of every set of active sides a'y <= b. */
function overActiveSets(Q: number[][], q: number[], sides: [number[], number][]) {
  let best = Infinity;
  const visit = (active: typeof sides, from: number) => {
    const top = Q.map((row, i) => [...row, ...active.map(([a]) => a[i])]);
    const lu = new LuDecomposition([...top, ...active.map(([a]) => [...a, ...active.map(() => 0)])]);
    if (Math.abs(lu.determinant) > 1e-6) {
      const right = Matrix.columnVector([...q.map((entry) => -entry), ...active.map(([, b]) => b)]);
      const y = lu.solve(right).to1DArray().slice(0, q.length);
      const cost = inner(q, y) + Q.reduce((sum, row, i) => sum + (y[i] * inner(row, y)) / 2, 0);
      if (sides.every(([a, b]) => inner(a, y) <= b + 1e-9)) best = Math.min(best, cost);
    }
    for (let k = from; k < sides.length && active.length < q.length; k++) visit([...active, sides[k]], k + 1);
  };
  visit([], 0);
  return best;
}

describe("globalQp", () => {
  it("agrees with all active sets on small degenerate polytopes, empty ones included", async () => {
    const n = 3;
    const row = fc.tuple(whole(n, 2), fc.integer({ min: -2, max: 3 }), fc.constantFrom(0, 1, 2, Infinity, -Infinity));
    const data = [whole(n * n, 2), whole(n, 3), fc.array(row, { maxLength: 3 }), fc.nat(2), fc.nat(3)] as const;
    const property = fc.asyncProperty(...data, async (entries, q, drawn, curved, boxKind) => {
      const Q = symmetric(entries, n, curved === 2 ? 5 : 0).map((entry) => (curved ? entry : 0));
      const [lower, upper] = [boxKind === 1 ? [0, 0, 0] : [-1, 0, -2], boxKind === 2 ? [1, 0, 2] : [1, 1, 2]];
      const rows = drawn.map(([a, b, gap]) => [Math.min(b, b - gap), a, Math.max(b, b - gap)] as const);
      const box = lower.map((least, j) => [least, lower.map((_, k) => Number(j === k)), upper[j]] as const);
      const sides = [...rows, ...box]
        .flatMap(([least, a, most]): [number[], number][] => [
          [a, most],
          [a.map((entry) => -entry), -least],
        ])
        .filter(([, b]) => b < Infinity);
      const free = lower.map(() => Infinity);
      const region =
        boxKind === 3
          ? polyhedron([-Infinity, -Infinity, -Infinity], free, [...rows, ...box])
          : polyhedron(lower, upper, rows);
      const least = overActiveSets(Matrix.from1DArray(n, n, Q).to2DArray(), q, sides);
      const found = await globalQp({ Q, q: Float64Array.from(q), constant: 0, region }, { tol });
      expect(found.isFinished).toBe(true);
      if (least === Infinity) return void expect(found.bound).toBe(Infinity);
      expect(found.bound).toBeLessThanOrEqual(least + 1e-12);
      expect(found.bound).toBeCloseTo(least, 6);
      expect(found.value).toBeCloseTo(least, 6);
    });
    await fc.assert(property, { seed: 5, numRuns: 600 });
  }, 30_000);

  it.each([0, 2, 5, 7, 12])(
    "agrees with face enumeration on a simplex, with the diagonal raised by %d",
    async (shift) => {
      const n = 18;
      const [Q, q] = [symmetric(waves(n * n), n, shift), Float64Array.from(waves(n))];
      const found = await globalQp({ Q, q, constant: 0, region: simplex(n) }, { tol });
      const { value } = enumerateSimplexFaces(Q, q);
      expect(found.value).toBeCloseTo(value, 7);
      expect(found.bound).toBeLessThanOrEqual(value);
      expect(found.bound).toBeCloseTo(value, 7);
    },
  );

  it("keeps a valid bound when it is stopped", async () => {
    const n = 20;
    const region = polyhedron(new Array(n).fill(-1), new Array(n).fill(1));
    const program = { Q: symmetric(waves(n * n), n), q: Float64Array.from(waves(n)), constant: 0, region };
    const stopped = await globalQp(program, { tol, proceed: () => false });
    expect(stopped.isFinished).toBe(false);
    expect(stopped.bound).toBeLessThanOrEqual((await globalQp(program, { tol })).value);
  }, 30_000);

  it("gives no bound over an unbounded region", async () => {
    const program = { Q: Float64Array.of(-1), q: Float64Array.of(0), constant: 0, region: polyhedron([0], [Infinity]) };
    expect(await globalQp(program, { tol })).toMatchObject({ bound: -Infinity, isFinished: false });
  });
});
