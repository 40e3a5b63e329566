import { describe, expect, it } from "vitest";
import type { CurvePlot, Picture } from "../../solver/base/view";
import { FrequencySweep } from "../../solver/engine/view/frequency-curve";
import { solve } from "../../solver/index";

const gainProblem = (damping: number, constraint: string) => `param A = [0, 1; -9, ${-6 * damping}]
  param B = [0, 9]
  param C = [1, 0]'
  var g
  var P[2, 2] symmetric
  minimize g
  gain: ${constraint}`;
const BOUNDED_REAL = "[A' * P + P * A + C' * C, P * B; B' * P, -g]";
const squaredGain = (damping: number, omega: number) => 81 / ((9 - omega ** 2) ** 2 + (6 * damping * omega) ** 2);

async function drawn(text: string) {
  let last: Picture;
  const { objective } = await solve(text, { onView: (event) => void (event.kind === "picture" && (last = event)) });
  const figure = last.figures.find(({ topic }) => topic === "frequency");
  return { objective, figure, plot: figure.plots.find(({ label }) => label === "linear") as CurvePlot };
}

describe("the frequency-domain inequality", () => {
  it.each([
    [`${BOUNDED_REAL} << 0`, 1, "largest"],
    [`0 >> ${BOUNDED_REAL}`, 1, "largest"],
    ["[A' * P + P * A - C' * C, P * B; B' * P, g] >> 0", -1, "least"],
    ["[A * P + P * A' + B * B', P * C'; C * P, -g] << 0", 1, "largest"],
  ])("of %s is the gain against its bound, tight at the peak", async (constraint, sign, word) => {
    const { objective, figure, plot } = await drawn(gainProblem(0.05, constraint));
    expect(figure.line).toBe(7);
    expect(plot.series[0].label).toContain(word);
    const errors = plot.x.map((omega, k) => plot.series[0].y[k] - sign * (squaredGain(0.05, omega) - objective));
    expect(Math.max(...errors.map(Math.abs))).toBeLessThan(1e-7);
    expect(plot.marks).toEqual([{ x: expect.closeTo(3 * Math.sqrt(1 - 2 * 0.05 ** 2), 4), y: expect.closeTo(0, 3) }]);
  });

  it("is critical at zero for a plant without a peak", async () => {
    const { figure, plot } = await drawn(gainProblem(0.9, `${BOUNDED_REAL} << 0`));
    expect(figure.note).toContain("ω = 0");
    expect(plot.marks.map(({ x }) => x)).toEqual([plot.x[0]]);
  });

  it("has no critical frequency where it holds strictly", async () => {
    const { figure, plot } = await drawn(gainProblem(0.9, `${BOUNDED_REAL} << 0\ng >= 2`));
    expect(plot.marks).toEqual([]);
    expect(figure.note).toContain("No critical frequency");
  });

  it("finds a peak that is a hundred-thousandth wide, within its count of samples", () => {
    const damping = 1e-5;
    const [A, B] = [Float64Array.of(0, 1, -9, -6 * damping), Float64Array.of(0, 9)];
    const M = Float64Array.of(-1, 0, 0, 0, 0, 0, 0, 0, 1 / (4 * damping ** 2));
    const { samples, critical } = new FrequencySweep({ A, B, states: 2, inputs: 1 }).curve(M, 80);
    expect(critical).toEqual([expect.closeTo(3, 6)]);
    expect(samples.length).toBeLessThanOrEqual(80);
  });
});
