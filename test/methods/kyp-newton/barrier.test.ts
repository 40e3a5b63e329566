import { EigenvalueDecomposition, Matrix } from "ml-matrix";
import { describe, expect, it } from "vitest";
import { pencilOf } from "../../../solver/linalg/pencil/structured";
import { sparseFromDense } from "../../../solver/linalg/sparse";
import { Iterate, Reduced } from "../../../solver/methods/kyp/newton/iterate";
import { Path } from "../../../solver/methods/kyp/newton/path";
import { closeTo } from "../../support/problems";

const wave = (rows, cols, seed) =>
  Matrix.from1DArray(
    rows,
    cols,
    Array.from({ length: rows * cols }, (_, k) => Math.sin(seed * (k + 1) ** 2)),
  );
const flat = (matrix) => Float64Array.from(matrix.to1DArray());
const square = (data) => Matrix.from1DArray(Math.sqrt(data.length), Math.sqrt(data.length), [...data]);

function pencil(order, seed) {
  const terms = [1, 2, 3].map((k) => wave(order, order, seed + k)).map((half) => half.add(half.transpose()));
  return pencilOf(
    order,
    [...terms, Matrix.eye(order).mul(4)].map((term) => ({ dense: { weight: 1, entries: flat(term) } })),
  );
}

function problem(isDefinite) {
  const [A, B, cost] = [flat(wave(3, 3, 1)), flat(wave(3, 2, 2)), flat(Matrix.diag([-1, -2, 0]))];
  const rest = {
    P: sparseFromDense([2, 1, 0, 1, 2, 0, 0, 0, 0], 3, 3),
    c: Float64Array.of(1, -2, 0.5),
    constant: 0,
    A: sparseFromDense(flat(wave(4, 3, 5)), 4, 3),
    b: Float64Array.of(1, 2, 0.3, -0.4),
    cones: [
      { kind: "nonnegative", size: 1 },
      { kind: "second-order", size: 3 },
    ] as const,
  };
  const others = { rest, blocks: [pencil(2, 20)], userSide: "unknowns" as const };
  return { blocks: [{ states: 3, inputs: 2, A, B, M: pencil(5, 10), cost, isDefinite }], others };
}

describe.each([true, false])("the Riccati barrier, with P >> 0: %s", (isDefinite) => {
  const reduced = new Reduced(problem(isDefinite), 1e-12);
  const x = Float64Array.of(0.1, -0.05, 0.08);
  const at = (point) => reduced.at(point) as Iterate;

  it.each(["objective", "barrier"])("has the %s's derivatives that finite differences give", (part) => {
    const { gradient, hessian } = at(x).expansion[part];
    const h = 1e-5;
    for (let i = 0; i < 3; i++) {
      const [ahead, behind] = [h, -h].map((move) => at(x.map((entry, j) => entry + (i === j ? move : 0))));
      expect(gradient.data[i]).toBeCloseTo((ahead[part] - behind[part]) / (2 * h), 5);
      const change = ahead.expansion[part].gradient.plus(behind.expansion[part].gradient, -1).scaled(0.5 / h);
      expect([...hessian.part(i, 1).data]).toEqual(closeTo([...change.data], 4));
    }
  });

  it("gives a definite dual that cancels x and P, away from the centre", () => {
    const path = new Path(at(x), 3);
    for (path.examine(); path.decrement > 0.4; path.examine()) expect(path.correct()).toBe(true);
    expect(path.decrement).toBeGreaterThan(1e-3);
    const { others, blocks } = path.point.dual(3);
    const { A, B, M, cost } = reduced.problem.blocks[0];
    const Z = square(blocks[0].Z);
    expect(Math.min(...new EigenvalueDecomposition(Z).realEigenvalues)).toBeGreaterThan(0);
    const flow = square(A)
      .mmul(Z.subMatrix(0, 2, 0, 2))
      .add(Matrix.from1DArray(3, 2, [...B]).mmul(Z.subMatrix(3, 4, 0, 2)));
    const onP = flow.add(flow.transpose()).add(blocks[0].ofDefinite ? square(blocks[0].ofDefinite) : 0);
    expect(onP.to1DArray()).toEqual(closeTo([...cost], 9));
    // The objective has no curvature in the last multiplier.
    const plain = reduced.problem.others.blocks[0].innerDense((others.matrices[0] as { dense }).dense)[2];
    const rows = wave(4, 3, 5)
      .getColumn(2)
      .reduce((sum, entry, row) => sum + entry * others.z[row], 0);
    expect(M.innerDense(blocks[0].Z)[2] + plain + rows).toBeCloseTo(0.5, 9);
  });
});
