import { describe, expect, it } from "vitest";
import { PartMaker } from "../../solver/forms/parts";
import { buildProgram } from "../../solver/forms/program/build";
import { toConic } from "../../solver/forms/program/to-conic";
import { verify } from "../../solver/verify/verify";
import { problemOf } from "../support/problems";

/** The status that a made-up candidate gets. `points` are the index points in its relaxation. */
function statusOf(text, { kind = "multipliers", x = undefined, z = [], direction = [], points = [] }) {
  const { instance } = problemOf(text);
  const maker = new PartMaker(instance);
  const parts = [...maker.finiteParts(), ...points.map((t) => maker.part(instance.blocks.at(-1), Float64Array.of(t)))];
  const program = buildProgram(maker.table, maker.objective(), parts);
  const point = x && Float64Array.from(x);
  const evidence = {
    kind,
    program,
    conic: toConic(program),
    x: point,
    z: Float64Array.from(z),
    direction: Float64Array.from(direction),
  };
  return verify(instance, { x: point, evidence, iterations: 1 }, 1e-8).status;
}

describe("the verifier", () => {
  const LINE = "var x\nminimize 2 * x\n2 * x >= 2";

  it("accepts a feasible point with its multipliers", () => expect(statusOf(LINE, { x: [1], z: [1] })).toBe("optimal"));

  it.each([
    ["a point that is not optimal", { x: [1.001], z: [1] }],
    ["a point that is not feasible", { x: [0.999], z: [1] }],
    ["multipliers that are not stationary", { x: [1], z: [1.5] }],
    ["a point that is not a number", { x: [NaN], z: [1] }],
    ["a contradiction that does not cancel", { kind: "contradiction", z: [1] }],
    ["a ray that leaves the feasible set", { kind: "ray", x: [1], direction: [-1] }],
  ])("refuses %s", (_name, candidate) => expect(statusOf(LINE, candidate)).toBe("inaccurate"));

  it("refuses multipliers of the wrong sign", () => {
    expect(statusOf("var x\nminimize x\n2 * x <= 2", { x: [1], z: [-0.5] })).toBe("inaccurate");
  });

  it("refuses the optimum of a grid", () => {
    expect(
      statusOf("var x\nminimize x\nx >= sin(t) for t in [0, 3]", { x: [Math.sin(1.5)], z: [1], points: [1.5] }),
    ).toBe("inaccurate");
  });

  it("measures a tiny row on its own scale", () => {
    expect(statusOf("var x\n1e-2 * x <= 2e-7", { x: [4e-5], z: [0] })).toBe("inaccurate");
  });

  it("does not take a far solution for a contradiction", () => {
    const chain = "var x, y, w\n2 * x >= 2\ny >= 1e6 * x\nw >= 1e6 * y";
    expect(statusOf(chain, { kind: "contradiction", z: [0.5, 1e-6, 1e-12] })).toBe("inaccurate");
    expect(statusOf(`${chain}\n2 * w <= 2`, { kind: "contradiction", z: [0.5, 1e-6, 1e-12, 0.5e-12] })).toBe(
      "infeasible",
    );
  });

  it("does not take a far optimum for a ray", () => {
    expect(statusOf("var x\nmaximize x\n1e-9 * x <= 1", { kind: "ray", x: [0], direction: [1] })).toBe("inaccurate");
  });
});
