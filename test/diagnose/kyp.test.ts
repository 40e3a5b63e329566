import { readdirSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { check, checkFile, solve } from "../../solver/index";
import { kypLabel } from "../../solver/service/kyp-label";
import { Source } from "../../solver/service/source";

const CODES = ["almost-kyp", "unstabilizable", "uncontrollable", "internal"];
const own = ({ findings }) => findings.filter(({ code }) => CODES.includes(code));
const GAIN = "[A' * P + P * A + eye(n), P * B; B' * P, -g] << 0";

const problem = (A: string, B: string, constraint = GAIN) => `param A = ${A}
param B = ${B}
param n = rows(A)
var g
var P[n, n] symmetric
minimize g
gain: ${constraint}`;
const STABLE = ["[0, 1; -2, -3]", "[0, 1]"] as const;

describe("a mode that no input reaches", () => {
  it.each([GAIN, "[A' * P + P * A - eye(n), P * B; B' * P, g] >> 0", `${GAIN}\nP >> 0`])(
    "is named by its eigenvalue in the user's A, given %j",
    async (constraint) => {
      const text = problem("[-1, 1, 0; 0, 2, 0; 0, 0, -3]", "[1, 0, 1]", constraint);
      for (const result of [check(text), new Source(text), await solve(text)]) {
        expect(own(result)).toMatchObject([{ code: "unstabilizable", line: 7, constraints: ["gain"] }]);
        expect(own(result)[0].message).toContain("mode at 2 (state 2)");
      }
    },
  );

  it("is a warning on the imaginary axis, and a remark if it decays", () => {
    const [undamped, damped] = [0, -1].map((real) =>
      own(check(problem(`[-1, 1, 0; 0, ${real}, 3; 0, -3, ${real}]`, "[1, 0, 0]"))),
    );
    expect(undamped).toMatchObject([
      { severity: "warning", message: expect.stringContaining("at ± 3i (states 2 and 3)") },
    ]);
    expect(damped).toMatchObject([{ severity: "info", message: expect.stringContaining("at -1 ± 3i") }]);
  });

  it("is not one that an input reaches weakly", () =>
    expect(own(check(problem("[-1, 0; 0, 2]", "[1, 1e-8]")))).toEqual([]));

  it("is left to `check` when it would slow down typing", () => {
    const text = problem("diag([i for i in 1..120])", "[if i == 7 then 0 else 1 for i in 1..120]");
    expect(own(new Source(text))).toEqual([]);
    expect(own(check(text))[0].message).toContain("mode at 7 (state 7)");
  });
});

describe("a near miss", () => {
  it.each([
    [`${GAIN}\nscale: P[1, 1] <= 9`, 8, "also stands in"],
    ["[A' * P * A - P, A' * P * B; B' * P * A, B' * P * B - g] << -eye(3)", 7, "both sides"],
  ])("gets a hint at what stands in the way of %j", (constraint, line, words) =>
    expect(own(new Source(problem(...STABLE, constraint)))).toMatchObject([
      { code: "almost-kyp", severity: "hint", line, message: expect.stringContaining(words) },
    ]),
  );

  it("is not a common Lyapunov matrix, nor any example", () => {
    const common = "(A - k * eye(2))' * P + P * (A - k * eye(2)) << g * eye(2) for k in 1..3\ntrace(P) == 1";
    expect(own(check(problem(...STABLE, common)))).toEqual([]);
    const files = readdirSync("examples").filter((name) => name.endsWith(".slater"));
    expect(files.filter((name) => own(checkFile(`examples/${name}`, { quick: true })).length > 0)).toEqual([]);
  });
});

it("labels the structure for the code lens", () => {
  const labelOf = (text: string) => kypLabel(new Source(text).loaded.problem.instance);
  expect(labelOf(problem(...STABLE))).toBe("KYP structure: 2 states, 1 input, P can be eliminated");
  expect(labelOf(problem(...STABLE, `${GAIN}\nP[1, 1] <= 9`))).toBeUndefined();
});
