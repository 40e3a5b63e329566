import { largestMagnitude } from "../../solver/base/vectors";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { multiply, symmetricEigenvalues } from "../../solver/linalg/dense";
import { SparseLdl } from "../../solver/linalg/ldl";
import { Random } from "./random";

describe("sparse LDL", () => {
  it("solves, and counts the signs of the eigenvalues", () => {
    const check = (seed: number, n: number, rarity: number): void => {
      const random = new Random(seed);
      const dense = new Float64Array(n * n);
      const [rows, columns]: number[][] = [[], []];
      for (let i = 0; i < n; i++) {
        for (let j = 0; j <= i; j++) {
          if (j < i && random.below(rarity) > 0) continue;
          dense[i * n + j] = dense[j * n + i] = j < i ? random.next() : n * Math.sign(random.next());
          rows.push(i);
          columns.push(j);
        }
      }
      const ldl = new SparseLdl(n, rows, columns);
      ldl.values.set(rows.map((i, k) => dense[i * n + columns[k]]));
      const negative = symmetricEigenvalues(dense, n).filter((value) => value < 0).length;
      expect(ldl.factor()).toEqual({ positive: n - negative, negative, lost: 0 });
      const x = random.vector(n);
      const solved = multiply(dense, x, n, n, 1);
      ldl.solve(solved);
      expect(largestMagnitude(solved.map((entry, i) => entry - x[i]))).toBeLessThan(1e-12);
    };
    fc.assert(fc.property(fc.integer(), fc.nat(200), fc.integer({ min: 1, max: 30 }), check), { seed: 1, numRuns: 60 });
  });

  it("solves with dense rows, with bounds, and while another factorization is in use", () => {
    const random = new Random(5);
    const systems = [150, 30].map((crowded) => {
      const [spokes, size] = [200, 400 + crowded];
      const entries = Array.from({ length: size }, (_, i) => [i, i, i < spokes || i >= 2 * spokes ? -2 : 3]);
      for (let i = 0; i < spokes; i++) {
        entries.push([i, spokes + i, 1]);
        for (let j = 0; j < crowded; j++) entries.push([spokes + i, 2 * spokes + j, random.next()]);
      }
      const [rows, columns, values] = [0, 1, 2].map((k) => entries.map((entry) => entry[k]));
      const ldl = new SparseLdl(size, rows, columns);
      ldl.values.set(values);
      expect(ldl.factor()).toEqual({ positive: spokes, negative: spokes + crowded, lost: 0 });
      return { ldl, entries };
    });
    for (const { ldl, entries } of systems) {
      const x = random.vector(ldl.size);
      const solved = new Float64Array(ldl.size);
      for (const [i, j, value] of entries) {
        solved[i] += value * x[j];
        if (i !== j) solved[j] += value * x[i];
      }
      ldl.solve(solved);
      expect(largestMagnitude(solved.map((entry, i) => entry - x[i]))).toBeLessThan(1e-11);
    }
  });

  it("makes a hollow row wait for a neighbour, unless that fills the factor", () => {
    const firstOfStar = (spokes: number): number => {
      const hollow = new Uint8Array(30000).fill(1, 1, spokes + 1);
      const ends = Array.from({ length: spokes }, (_, k) => k + 1);
      const { order } = new SparseLdl(hollow.length, ends, new Array(spokes).fill(0), hollow);
      return order.find((row) => row <= spokes)!;
    };
    expect(firstOfStar(5)).toBe(0);
    expect(firstOfStar(1000)).toBeGreaterThan(0);
  });

  it("replaces a lost pivot", () => {
    const ldl = new SparseLdl(2, [0, 1, 1], [0, 0, 1]);
    ldl.values.fill(1);
    expect(ldl.factor({ signs: Int8Array.of(1, 1), threshold: 1e-15, substitute: 1e-8 }).lost).toBe(1);
  });

  it("orders an arrow without fill, and a grid with far less than its band", () => {
    const spokes = Array.from({ length: 999 }, (_, k) => k + 1);
    expect(
      new SparseLdl(
        1000,
        spokes,
        spokes.map(() => 0),
      ).factorEntries,
    ).toBe(999);
    const side = 60;
    const nodes = Array.from({ length: side * side }, (_, k) => k);
    const [across, down] = [nodes.filter((k) => k % side > 0), nodes.slice(side)];
    const grid = new SparseLdl(
      nodes.length,
      [...across, ...down],
      [...across.map((k) => k - 1), ...down.map((k) => k - side)],
    );
    expect(grid.factorEntries).toBeLessThan(0.3 * side ** 3);
  });
});
