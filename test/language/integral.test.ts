import { describe, expect, it } from "vitest";
import { solve } from "../../solver/index";
import { closeTo, constantOf, expectFindings, expectOptimum, solveWithLog } from "../support/problems";

const { PI, E, sqrt, log } = Math;

describe("integral", () => {
  it.each([
    ["exp(t) for t in [0, 1]", E - 1],
    ["3 for t in [0, 2] union [1, 3] union [5, 5] union [6, 7]", 12],
    ["t for t in [1, 1]", 0],
    ["sin(200 * t)^2 for t in [0, pi]", PI / 2],
    ["sin(t) for t in [-1, 1]", 0],
    ["sin(t)^2 + cos(t)^2 - 1 for t in [0, 1]", 0],
    ["1 / sqrt(t) for t in [0, 1]", 2],
    ["t^-0.9 for t in [0, 1]", 10],
    ["log(t) * log(1 - t) for t in [0, 1]", 2 - PI ** 2 / 6],
    ["1 / sqrt(1 - t^2) for t in [-1, 1]", PI],
    ["1 / sqrt(abs(t - 0.3)) for t in [0, 1]", 2 * sqrt(0.3) + 2 * sqrt(0.7)],
    ["sin(t) / t for t in [-1, 1]", 1.892166140734366],
    ["exp(-t^2) for t in [-inf, inf]", sqrt(PI)],
    ["exp(-t) / sqrt(t) for t in [0, inf]", sqrt(PI)],
    ["t^-1.5 for t in [1, inf]", 2],
    ["1 / (1 + t^2) for t in [-inf, 1]", 0.75 * PI],
    ["exp(-(t - 1000)^2) for t in [0, inf]", sqrt(PI)],
    ["1 + 1e5 * exp(-((t - 0.3137) / 1e-5)^2) for t in [0, 1]", 1 + sqrt(PI)],
    ["(if t^2 < 0.5 then 1 else 3) for t in [0, 1]", 3 - sqrt(2)],
    ["abs(sin(t)) for t in [0, 10]", 7 + Math.cos(10)],
    ["floor(t) for t in [0, 3.3]", 3.9],
    ["[1, t; t^2, 0] for t in [0, 3]", [3, 4.5, 9, 0]],
    ["exp(s * t) * s for s in [0, 1], t in [0, 1]", E - 2],
    ["s * t for s in [0, 1], t in [0, s]", 1 / 8],
    ["abs(s - t) for s in [0, 1], t in [0, 1]", 1 / 3],
    ["s for s in [0, 1], t in [0, 1] where s + t <= 1", 1 / 6],
    ["1 for s in [-1, 1], t in [-sqrt(1 - s^2), sqrt(1 - s^2)]", PI],
    ["exp(-t) for s in [0, 1], t in [s, inf]", 1 - 1 / E],
    ["a * b * c for a in [0, 1], b in [0, 1], c in [0, 2]", 0.5],
  ])("computes %s", (generator, expected) => {
    expect(constantOf(`integral(${generator})`)).toEqual(closeTo(expected, 7));
  });

  it("integrates complex values, and is differentiated in its limits and parameters", () => {
    const preamble = `param z = integral(exp(im * t) for t in [0, pi / 2])
      def d(t) = diff(integral(cos(s) for s in [0, t]), t)
      def g(t) = diff(integral(abs(s - t) * s for s in [0, 1]), t, 2)`;
    expect(constantOf("[real(z), imag(z), d(0), d(20), g(0.3)]", preamble)).toEqual(
      closeTo([1, 1, 1, Math.cos(20), 0.6], 8),
    );
  });

  const cubic = "var c[0..3]\ndef p(t) = sum(c[k] * t^k for k in 0..3)\n";
  it.each([
    // The monic Legendre polynomial, and the monic Chebyshev polynomial of the second kind.
    [`${cubic}minimize integral((t^4 - p(t))^2 for t in [-1, 1])`, 128 / 11025],
    [`${cubic}minimize integral(abs(t^4 - p(t)) for t in [-1, 1])`, 1 / 8],
    [`${cubic}minimize integral((t^4 - p(t))^2 / sqrt(1 - t^2) for t in [-1, 1])`, PI / 128],
    [`${cubic}minimize integral((t^4 - p(t))^2 * exp(-t) for t in [0, inf])`, 576],
    [`${cubic}minimize integral((t^2 - p(t))^2 for t in [0, 1])`, 0],
    [`${cubic}minimize integral(abs(t^2 - p(t)) for t in [0, 1])`, 0],
    ["var a\nminimize integral(abs(exp(im * t) - a)^2 for t in [0, pi / 2])", PI / 2 - 2 / PI],
    ["var a\nminimize sqrt(integral((t - a)^2 for t in [0, 1]))", sqrt(1 / 12)],
    ["var a\nmaximize a\nintegral(a * cos(s) for s in [0, t]) <= 1 for t in [0, 3]", 1],
    ["var a\nmaximize a\nintegral(a / (1 + s * t) for s in [0, 1]) <= 1 for t in [1, 50]", 1 / log(2)],
    ["var a\nmaximize a\nintegral(a / sqrt(t - s) for s in [0, t]) <= 1 for t in [0, 4]", 1 / 4],
    ["var a\nmaximize a\na * integral(min(s, t) - s * t for s in [0, 1]) <= 1 for t in [0, 1]", 8],
    ["var a, b\nminimize integral((s * t - a - b * s)^2 for s in [0, 1], t in [0, 1])", 1 / 36],
  ])("solves %s", async (text, objective) => {
    await expectOptimum(text, objective);
  });

  it("solves again when the solution puts a kink between the nodes", async () => {
    const { result, messages } = await solveWithLog("var a\nminimize integral(abs(exp(t) - a) for t in [2, 3.3])");
    expect(messages.join("\n")).toContain("The integral on line 2 misses tol");
    expect(result).toMatchObject({ status: "optimal", objective: closeTo(E ** 2 + E ** 3.3 - 2 * E ** 2.65, 6) });
  });

  it("claims no optimum that rests on a wrong integral", async () => {
    const result = await solve("var a\nmaximize a\nintegral(a * exp(-s * t) for t in [0, inf]) <= 1 for s in [0, 1]");
    expect(result).toMatchObject({ status: "inaccurate", certified: false, bounds: { lower: null, upper: null } });
    expect(result.findings[0]).toMatchObject({ line: 3, column: 1, message: expect.stringContaining("diverges") });
  });

  it("claims infeasibility only where the sum stands for the integral", async () => {
    expect((await solve("var a\nintegral((t - a)^2 for t in [0, 1]) <= 0.08")).status).toBe("infeasible");
    const feasible = await solve("var a\nintegral(abs(t - 7 - a) for t in [0, 1]) <= 0.2501");
    expect(feasible.status).not.toBe("infeasible");
  });

  it("follows a ray with a kinked integrand", async () => {
    expect((await solve("var a\nminimize integral(abs(a * (t - 0.3) + 1) for t in [0, 1]) - a")).status).toBe(
      "unbounded",
    );
  });

  it("does not call an estimate certified", async () => {
    const result = await expectOptimum("var a\nmaximize a\nintegral(a * t for t in [0, 1]) <= 1", 2);
    expect(result).toMatchObject({ certified: false, findings: [{ code: "uncertified", line: 3 }] });
  });

  it.each([
    ["1 / t for t in [0, 1]", "diverges, or settles too slowly to be computed, near t = 0"],
    ["1 / (1 - t) for t in [0, 1]", "near t = 1"],
    ["1 / t for t in [-1, 1]", "near t = 0"],
    ["tan(t) for t in [0, pi]", "near t = 1.57"],
    ["1 / t for t in [1, inf]", "diverges"],
    ["sin(t) for t in [0, inf]", "diverges"],
    ["exp(t) for t in [0, inf]", "diverges"],
    ["x / t^2 for t in [0, 1]", "diverges"],
    ["sqrt(t) for t in [-1, 1]", "is undefined"],
    ["1 for s in [-1, 1], t in [-1, 1] where s^2 + t^2 <= 1", "moves with `s`"],
  ])("refuses %s", (generator, message) => {
    const call = `integral(${generator})`;
    expectFindings(`var x\n${call} <= x\n${"^".repeat(call.length)} integral ${message}`);
  });

  it("says how it is written", () => {
    expectFindings(`
var x
integral(x) <= 1
^^^^^^^^ arguments integral(f for t in T)
integral(k for k in 1..3) <= x
                    ^^^^ set write \`sum\`
integral(max(x * s * t for s in [0, 1]) for t in [0, 1]) <= 1
         ^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^ unsupported integrated over
diff(integral(sign(s^2 - t) for s in [0, 1]), t) <= x for t in [0, 1]
                   ^^^^^^^ no-derivative Split the integral`);
  });
});
