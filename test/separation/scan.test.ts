import { describe, expect, it } from "vitest";
import { violationScanner } from "../../solver/separation/violation";
import { closeTo, problemOf } from "../support/problems";

function peaksOf(fn, set) {
  const [block] = problemOf(`${fn} <= 0 for ${set}`).instance.blocks;
  return violationScanner(block).peaks(new Float64Array(0), -Infinity, 1e-15);
}

describe("the scan", () => {
  it.each([
    ["t * exp(-t)", "t in [0, inf]", Math.exp(-1), [1]],
    ["-abs(t - 0.123456)", "t in [0, 1]", 0, [0.123456]],
    ["sqrt(t) - 100 * t", "t in [0, 1]", 1 / 400, [1 / 40000]],
    ["sin(t)", "t in [0, 1] union [2, 3]", Math.sin(2), [2]],
    ["-(s - 0.3)^2 - (t - 0.71)^2 + s * t - 0.3 * t - 0.71 * s", "s in [0, 1], t in [0, 1]", -0.213, [0.3, 0.71]],
    ["y[1] + 2 * y[2]", "y[2] where norm(y) <= 1", Math.sqrt(5), [1 / Math.sqrt(5), 2 / Math.sqrt(5)]],
    ["y[1]", "y[2] where y' * [2, 1; 1, 1] * y <= 1", 1, [1, -1]],
    ["s * t^2", "s in [0, 1], t in [0, 1 - s]", 4 / 27, [1 / 3, 2 / 3]],
    ["y[1] * y[2] * y[3]^2", "y[3] in [0, 1] where sum(y) == 1", 1 / 64, [0.25, 0.25, 0.5]],
  ])("finds the top of %s for %s", (fn, set, value, point) => {
    const [top] = peaksOf(fn, set);
    expect([top.value, [...top.point]]).toEqual([closeTo(value, 11), closeTo(point, 5)]);
  });

  it("refines its grid until it has every peak of a fast oscillation", () => {
    const peaks = peaksOf("sin(400 * pi * t)", "t in [0, 1]").filter(({ value }) => value > 1 - 1e-12);
    expect(peaks).toHaveLength(200);
  });
});
