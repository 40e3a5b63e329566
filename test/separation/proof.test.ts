import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { Prover } from "../../solver/separation/proof/prover";
import { violationNode } from "../../solver/separation/violation";
import { closeTo, problemOf } from "../support/problems";

function proofOf(text, goal, x = []) {
  const [block] = problemOf(text).instance.blocks;
  const steps = new Prover(violationNode(block), block.domain).prove(Float64Array.from(x), goal);
  for (let pauses = 0; ; pauses++) {
    const step = steps.next();
    if (step.done) return { ...step.value, pauses };
  }
}

const at = (aim, effort = 0.2) => ({ aim, ceiling: aim, effort });
const LINE = "t in [0, 1]";
const SQUARE = "s in [-1, 1], t in [-1, 1]";
const RAY = "t in [0, inf]";
const TURN = "[cos(t), -sin(t); sin(t), cos(t)]";

describe("a known maximum is proved from above and refuted from below", () => {
  it.each([
    ["sin(400 * pi * t)", LINE, 1],
    ["-abs(t - 0.123456)", LINE, 0],
    ["sqrt(t) - 100 * t", LINE, 1 / 400],
    ["-sqrt(t)", LINE, 0],
    ["sqrt(1 - t^2) + t", "t in [-1, 1]", Math.SQRT2],
    ["asin(t) - acos(t)", "t in [-1, 1]", Math.PI / 2],
    ["log(t) - 2 * t", LINE, -Math.LN2 - 1],
    ["-t^t", "t in [0.01, 1]", -Math.exp(-1 / Math.E)],
    ["erf(t) - 2 * t / sqrt(pi) / exp(1)", "t in [0, 9]", 0.8427007929497149 - 2 / Math.sqrt(Math.PI) / Math.E],
    ["sin(t)", "t in [0, 1] union [2, 3]", Math.sin(2)],
    ["[sin(t), t * (3 - t) / 2, cos(t)]", "t in [0, 3]", 9 / 8],
    ["max(sin(t), cos(t), t / 9) - t / 2", "t in [0, 3]", 1],
    ["chebyshev(200, t) - (t - cos(0.3 * pi))^2", "t in [-1, 1]", 1],
    ["chebyshev(60, t) - cos(60 * acos(t))", "t in [-0.9, 0.9]", 0],
    ["atan2(sin(t), cos(t)) - t^2 / 5", "t in [-3, 3]", 1.25],
    ["inv([2, t; t, 2])[1, 2] + t / 2", "t in [-1, 0]", 0],
    // Jumps
    ["floor(10 * t) - 10 * t", LINE, 0],
    ["t - ceil(t) + abs(round(3 * t) - 3 * t)", "t in [-2.2, -0.1]", 1 / 3],
    ["sign(t - 0.3) * (0.3 - t)", LINE, 0],
    ["(if t < 0.3 then 5 else 1) * (if t < 0.3 then t / 5 else 0.6 - t)", LINE, 0.3],
    ["(if t > 0.5 then sqrt(t - 0.5) else t)", LINE, Math.SQRT1_2],
    ["(if s + t <= 0.5 then s + t else -1) - (s - t)^2", SQUARE, 0.5],
    ["(if t == 0 then 1 else sin(t) / t)", "t in [-1, 2]", 1],
    ["(if t > 0 then -t * log(t) else 0)", LINE, 1 / Math.E],
    // Half-lines
    ["t * exp(-t)", RAY, 1 / Math.E],
    ["t^3 / exp(t)", RAY, 27 / Math.E ** 3],
    ["-exp(-t) * cos(t)", RAY, Math.exp(-0.75 * Math.PI) * Math.SQRT1_2],
    ["t / (1 + t^2)", "t in [-inf, inf]", 0.5],
    ["t^2 / (1 + t^2)", RAY, 1],
    ["4 * t^3 - t^4", RAY, 27],
    ["log(1 + t) - t / 2", RAY, Math.LN2 - 0.5],
    ["abs(1 / ((im * t)^2 + 0.2 * im * t + 1))", RAY, 1 / (0.2 * Math.sqrt(0.99))],
    ["abs((1 + 2 * im * t) / (1 + im * t))", RAY, 2],
    ["s * t * exp(-t)", "s in [0, 1], t in [0, inf]", 1 / Math.E],
    // Limits
    ["y[1] + 2 * y[2]", "y[2] where norm(y) <= 1", Math.sqrt(5)],
    ["s * t^2", "s in [0, 1], t in [0, 1 - s]", 4 / 27],
    ["y[1] * y[2] * y[3]^2", "y[3] in [0, 1] where sum(y) == 1", 1 / 64],
    ["y[1] + y[2] + y[3]", "y[3] where sumsq(y) <= 1", Math.sqrt(3)],
    ["sqrt(1 - sumsq(y)) + y[1]", "y[2] where sumsq(y) <= 1", Math.SQRT2],
    ["sum(sin(3 * y)) - (y[1] - y[5])^2", "y[5] in [0, 1]", 5],
    // Ridges and plateaus
    ["-(s^2 - t^2)^2 + 1e-9 * s", SQUARE, 1e-9],
    ["-(s^2 + t^2 - 0.5)^2", SQUARE, 0],
    ["sin(3 * s + 2 * t)", SQUARE, 1],
    ["sin(3 * s) - abs(s - 0.7 * t)", SQUARE, 1],
    ["min(s + t, 1 - s - t, 2 + s * t)", SQUARE, 0.5],
    ["sumsq(y)", "y[2] where norm(y) <= 1", 1],
    ["exp(s + t)", "s in [0, 1], t in [0, 1 - s]", Math.E],
    ["abs((exp(im * t) - 0.5) / (1 - 0.5 * exp(im * t)))", "t in [0, 2 * pi]", 1],
    // Matrices
    [`lambda_max(-[1, t, t^2] * [1, t, t^2]')`, LINE, 0],
    [`lambda_max([-cos(t)^2, -cos(t) * sin(t); -cos(t) * sin(t), -sin(t)^2])`, "t in [0, 6]", 0],
    ["lambda_max([t, 1; 1, -t])", "t in [0, 0]", 1],
    ["lambda_max([sin(t), cos(t) / 2; cos(t) / 2, -sin(t)])", "t in [0, 3]", 1],
    [`norm(${TURN} * [2, 0; 0, 1] * ${TURN}) * sin(t)`, "t in [0, 3]", 2],
    [`norm(${TURN} * [2, 0; 0, 1], "nuc") * sin(t)`, "t in [0, 3]", 3],
    ["norm([cos(t), sin(t)], 1.5)", "t in [0, 3]", 2 ** (1 / 6)],
  ])("%s for %s", (fn, set, top) => {
    const text = `${fn} <= 0 for ${set}`;
    const above = proofOf(text, at(top + 1e-10));
    expect(above).toMatchObject({ kind: "proved" });
    expect(above.bound).toBeGreaterThanOrEqual(top - 1e-15);
    expect(above.bound).toBeLessThanOrEqual(top + 1e-10);
    expect(proofOf(text, at(top - 1e-9))).toMatchObject({ kind: "exceeded", peak: { value: closeTo(top, 8) } });
  });
});

describe("a planted spike is found", () => {
  const bell = (distance) => `1e-6 * exp(-(${distance}) / width^2)`;
  const spike = bell("(t - a)^2");
  it.each([
    ["on a line", `sin(t)^2 + cos(t)^2 + ${spike} <= 1 for ${LINE}`],
    ["with a kink", `max(0, 1e-6 * (1 - abs(t - a) / width)) <= 0 for ${LINE}`],
    ["in a square", `${bell("(s - b)^2 + (t - a)^2")} <= 1e-7 * s * t for ${SQUARE}`],
    ["as a wall", `${spike} <= (s - b)^2 for ${SQUARE}`],
    ["on a crease", `${bell("(s - a)^2")} <= abs(s - b * t - a * (1 - b)) + 1e-7 for ${SQUARE}`],
    ["in a cube", `${bell("sumsq(y - [a, b, a * b])")} <= 1e-7 * y[1] for y[3] in [0, 1]`],
    ["on a slanted edge", `s + t + ${bell("(s - a)^2 + (t - 1 + a)^2")} <= 1 for s in [0, 1], t in [0, 1 - s]`],
    ["in a cone", `[1, cos(t), sin(t) + ${spike}] in soc for ${LINE}`],
    ["in a matrix", `[1, t + ${spike}; t + ${spike}, t^2] >> 0 for ${LINE}`],
    ["as a piece", `(if t > a and t < a + width then 1e-6 else -1) <= 0 for ${LINE}`],
    ["inside a piece", `(if t < 0.5 then ${spike} else 2 * ${spike}) <= 0 for ${LINE}`],
    ["far along a half-line", `${bell("(t / 1e5 - a)^2")} <= exp(-t) for ${RAY}`],
  ])("%s", (_, constraint) => {
    const place = fc.integer({ min: 100000, max: 900000 }).map((k) => k / 1000003);
    const property = fc.property(place, place, fc.integer({ min: 3, max: 8 }), (a, b, digits) => {
      const text = `param a = ${a}\nparam b = ${b}\nparam width = 1e-${digits}\n${constraint}`;
      const proof = proofOf(text, { aim: 1e-10, ceiling: 1e-8, effort: 0.2 });
      expect(proof.kind).toBe("exceeded");
      expect(proof.peak.value).toBeGreaterThan(5e-8);
    });
    fc.assert(property, { seed: 3, numRuns: 6, endOnFailure: true });
  });

  it("above a line that a grid accepts", () => {
    const text = `var a, b\na + b * t >= sin(2 * t) + 0.5 * exp(-((t - 0.618034) / 1e-6)^2) for ${LINE}`;
    const { peak } = proofOf(text, at(1e-4), [0.3012, 1.0806]);
    expect([peak.point[0], peak.value]).toEqual(
      closeTo([0.618034, Math.sin(1.236068) + 0.1988 - 1.0806 * 0.618034], 9),
    );
  });
});

describe("the verdict", () => {
  it("reports a narrow gap in the domain as an infinite peak", () => {
    const proof = proofOf(`sqrt((t - 0.3)^2 - 1e-8) <= 5 for ${LINE}`, at(0));
    expect(proof).toMatchObject({ kind: "exceeded", peak: { value: Infinity } });
  });

  it("does not take a pole for a removable singularity", () => {
    expect(proofOf(`(if t > 0 then sin(t) / t^1.001 else 0) <= 0 for ${LINE}`, at(2, 0.02)).kind).not.toBe("proved");
  });

  it("counts the rounding in steps on the variables alone", () => {
    const text = `var x[2]\nt * ((x[1] + x[2]) - x[1]) <= 0 for ${LINE}`;
    const proof = proofOf(text, at(0.5, 0.01), [2 ** 60, 1]);
    expect(proof.kind).toBe("undecided");
    expect(proof.bound).toBeGreaterThanOrEqual(1);
  });

  it("goes up to the ceiling for rounding, and not for a violation", () => {
    const goal = { aim: 0, ceiling: 1e-8, effort: 0.2 };
    const flat = proofOf(`1e4 * (sin(t)^2 + cos(t)^2 - 1) <= 0 for ${LINE}`, goal);
    expect(flat).toMatchObject({ kind: "proved", bound: closeTo(0, 8) });
    expect(proofOf(`1e-9 - (t - 0.3)^2 <= 0 for ${LINE}`, goal).kind).toBe("exceeded");
  });

  it("pauses, and names the hard region when the budget runs out", () => {
    const text = "(if t < 2 then 0 else sin(1e7 * t)^2 + cos(1e7 * t)^2 - 1) <= 0 for t in [0, 3]";
    const proof = proofOf(text, at(1e-6, 0.02));
    expect(proof.kind).toBe("undecided");
    expect(proof.region.lower[0]).toBeGreaterThan(1.99);
    expect(proof.pauses).toBeGreaterThan(5);
  });
});
