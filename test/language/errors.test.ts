import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { check } from "../../solver/index";
import { expectFindings } from "../support/problems";

const FIXTURES = {
  "recovers at the next statement, and keeps broken names quiet": `
param n = 3 +
            ^ syntax Expected an expression
var x[n]
var y
a: norm(y <= 1
       ^ syntax not closed
b: y >= 2x
        ^^ missing-operator 2 * x
c: z <= 1
   ^ unknown-name`,
  "resumes after an unclosed bracket even at an unnamed constraint": `
var y
abs(y <= 1
   ^ syntax not closed
y >= w
     ^ unknown-name`,
  "reports one error for a matrix with a missing comma": `
param A = [1, 2 3;
                ^ syntax comma
           4, 5, 6]
var x`,
  names: `
var speed
minimize sped
         ^^^^ unknown-name Did you mean \`speed\`
speed <= later
         ^^^^^ unknown-name line 5
param later = 1
var speed
    ^^^^^ duplicate-name line 2
var in
    ^^ syntax keyword
minimise speed
^^^^^^^^ syntax minimize`,
  shapes: `
var x[3], y[2]
a: x * x <= 1
   ^^^^^ shape transpose
b: x + y <= 1
   ^^^^^ shape a vector of 3 and a vector of 2
c: 1 / x <= 1
   ^^^^^ shape ./
d: [x, y; 1, 2] == 0
       ^ shape same height
minimize x
         ^ shape scalar`,
  subscripts: `
var c[0..3], M[2, 2]
c[4] <= 1
  ^ index 0..3
c[k + 1] <= 1 for k in 0..3
  ^^^^^ index k = 3
c[0.5] <= 1
  ^^^ value whole number
M[1] <= 1
^^^^ index two subscripts`,
  relations: `
var x
var P[2, 2] symmetric
x < 1
  ^ strict-inequality margin
x = 1
  ^ single-equals ==
P >> 1
^^^^^^ shape eye(n)
x + 1
^^^^^ syntax constraint needs`,
  symmetry: `
param A = [0, 1; -2, -3]
var P[2, 2] symmetric
A' * P + P * A << 0
A * P + P * A << 0
^^^^^^^^^^^^^^^^^^ not-symmetric entries (1, 2) and (2, 1)
lambda_max([1, t; 0, 1] + P) <= 3 for t in [0, 1]
           ^^^^^^^^^^^^^^^^ not-symmetric
P + [0, im; im, 0] >> 0
^^^^^^^^^^^^^^^^^^^^^^^ not-symmetric Hermitian
P + [0, im; -im, 0] >> 0`,
  "real against complex": `
var x, y
minimize x * im
         ^^^^^^ complex
exp(im * t) * x <= 1 for t in [0, 1]
^^^^^^^^^^^^^^^^^^^^ complex
conj(x + im * y) * (x + im * y) <= 1`,
  "what must be constant": `
var x
param p = 2 * x
          ^^^^^ not-constant def
floor(x) <= 1
      ^ not-constant
(if x > 0 then 1 else 2) <= x
    ^ not-constant
param q = 1 / 0
          ^^^^^ value zero
param r = sqrt(-1)
          ^^^^^^^^ value -1
param S = inv([1, 2; 2, 4])
          ^^^^^^^^^^^^^^^^^ value singular`,
  sets: `
var x
x >= t for t in [1, 0]
                ^^^^^^ set empty
x >= k for k in [1, 2, 3]
                ^^^^^^^^^ set {1, 2, 3}
x >= sum(t for t in [0, 1])
               ^ set continuum`,
  "two stages": `
random d ~ discrete([1, 2], [0.5, 0.6])
                            ^^^^^^^^^^ probabilities 1.1
recourse y >= 0
minimize y
         ^ needs-expect`,
  "options and files": `
option tolerance = 1
^^^^^^^^^^^^^^^^^^^^ option no option
option method = "exchang"
^^^^^^^^^^^^^^^^^^^^^^^^^ option Did you mean
param A = read("no-such-table.csv")
               ^^^^^^^^^^^^^^^^^^^ file no such file`,
  "sizes past the limits": `
var x[1e9]
    ^ limit unknowns
param n = sum(k for k in 1..1e18)
                         ^^^^^^^ limit`,
  "Unicode signs, continuation lines and shadowed built-ins": `
param π2 = 2 · π
param max = 3
var θ ∈ [−∞, max(max, 1)]
minimize θ +
  1
subject to lid: θ ≥ t × π2
  for t ∈ [0, 1]
  where t ≤ 0.5`,
};

describe("the checker", () => {
  it.each(Object.entries(FIXTURES))("%s", (_name, fixture) => expectFindings(fixture));

  it("refuses deep nesting with a located error", () => {
    expect(check(`minimize ${"(".repeat(100_000)}`).findings).toMatchObject([{ code: "limit", line: 1 }]);
  });

  it("takes a sum of many terms", () => {
    expect(check(`var x >= 0\nminimize x${" + x".repeat(20_000)}`).findings).toEqual([]);
  });

  it("finds a fault at the far end of a huge family without going through it", () => {
    const { findings } = check("var x[1000]\nx[i] <= x[j + 1] for i in 1..1000, j in 1..1000", { quick: true });
    expect(findings).toMatchObject([{ code: "index", line: 2 }]);
  });

  it("never fails on a soup of tokens", () => {
    const words =
      "var param def set minimize for in where if then else x A t f sum max norm diag 0 1 2 .. ( ) [ ] { } , ; : = == <= >> + - * / ^ ' im inf soc \n \n".split(
        " ",
      );
    const soup = fc.array(fc.constantFrom(...words), { maxLength: 25 });
    fc.assert(
      fc.property(soup, (parts) => {
        const { findings } = check(`var x\nvar A[2, 2]\ndef f(t) = t\n${parts.join(" ")}`, { quick: true });
        expect(findings.filter(({ code }) => code === "internal")).toEqual([]);
      }),
      { seed: 1, numRuns: 3000 },
    );
  });
});
