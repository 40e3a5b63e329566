import { describe, expect, it } from "vitest";
import { largeMatrixMargin } from "../../solver/diagnose/large-margin";
import { PartMaker } from "../../solver/forms/parts";
import { buildProgram } from "../../solver/forms/program/build";
import { toConic } from "../../solver/forms/program/to-conic";
import { assess } from "../../solver/verify/assess";
import { problemOf } from "../support/problems";

describe("a large matrix", () => {
  it.each([3e-12, 4e-10, 1e-3])("has its violation of %f bounded from above, within a factor of ten", (violation) => {
    const { instance } = problemOf("var x\nones(200, 200) + x * eye(200) >> 0");
    const { violation: found } = assess(instance, Float64Array.of(-violation));
    expect([found > 0.9 * violation, found <= 10 * violation]).toEqual([true, true]);
  });

  it("gives the same program in bulk as row by row", () => {
    const text =
      "var y[2]\nvar X[40, 40] psd\ny[1] <= 1\ny[2] * eye(40) + y[1] * ones(40, 40) + 2 * X >> eye(40)\nnorm(y) <= 3";
    const maker = new PartMaker(problemOf(text).instance);
    const parts = maker.finiteParts();
    const plain = parts.map(({ block, forms }) => ({ block, forms }));
    const [bulk, byRows] = [parts, plain].map((own) => buildProgram(maker.table, maker.objective(), own));
    expect(bulk.pieces).toBeDefined();
    expect(toConic(bulk)).toEqual(toConic(byRows));
    expect([...bulk.origins.part]).toEqual(byRows.origins.part);
  });

  it("shows no margin when it is singular, or when a diagonal entry is only rounding error", () => {
    expect(largeMatrixMargin(new Float64Array(9).fill(1), 3)).toBe(0);
    expect(largeMatrixMargin(Float64Array.of(1e-13, 0, 0, 1), 2)).toBeLessThanOrEqual(1e-13);
    expect(largeMatrixMargin(Float64Array.of(2, 1, 1, 2), 2)).toBe(0.5);
  });
});
