import { describe, expect, it } from "vitest";
import { loadLanguage } from "../../solver/engine/load";
import { typeset } from "../../solver/engine/view/tex";
import { check } from "../../solver/index";
import { formatText } from "../../solver/language/format/format";
import { completionAt } from "../../solver/service/completion";
import { hoverAt } from "../../solver/service/hover";
import { rename, replaced } from "../../solver/service/rename";
import { Source } from "../../solver/service/source";
import { constantOf, expectFindings, expectOptimum } from "../support/problems";

const E = "param E = [1, 2, 5; 2, 3, 7; 1, 3, -1]";
const A = "param A[k in 0..1, i in 1..2, j in 1..3] = 100 * k + 10 * i + j";
const errorsOf = (text, options) => check(text, options).findings.filter(({ severity }) => severity === "error");

describe("rows of a table", () => {
  it.each([
    ["[w * j for (i, j, w) in E]", [10, 21, -3]],
    ["sum(w for (i, j, w) in E where i == 1)", 4],
    ["[k for (i, j, w) in E, k in i..j]", [1, 2, 2, 3, 1, 2, 3]],
    ["[w * u for (i, j, w) in E for (a, b, u) in E where a == j]", 35],
    ["sum(i * j * w for (i, j, w) in [2, 3, 4])", 24],
    ["sum(i * j for (i, j) in [2, 3;])", 6],
    ["sum(i * j for (i, j) in E[2..1, 1..2])", 0],
    ["integral(w * t for t in [0, 2], (i, j, w) in E)", expect.closeTo(22, 9)],
  ])("%s", (expression, value) => expect(constantOf(expression, E)).toEqual(value));

  it("bounds the cut of a five-cycle", async () => {
    const text = `param E = [1, 2; 2, 3; 3, 4; 4, 5; 5, 1]
var X[5, 5] psd
maximize sum((1 - X[i, j]) / 2 for (i, j) in E)
diag(X) == 1`;
    await expectOptimum(text, (25 + 5 * Math.sqrt(5)) / 8);
  });

  it("names each member of a constraint by its row", () => {
    const { analysis } = loadLanguage(`${E}\nvar x[3]\nx[i] + x[j] >= w for (i, j, w) in E where w > 0`, {});
    expect([...analysis.model.constraints[0].members()].map(({ indices }) => indices)).toEqual([
      { i: 1, j: 2, w: 5 },
      { i: 2, j: 3, w: 7 },
    ]);
  });

  it("says what is wrong with a table", () => {
    expectFindings(`${E}
var x[2]
param a = sum(i for (i, j) in E)
                    ^^^^^^^^^^^ shape 2 names, but the table has 3 columns
param b = sum(i for (i, j) in E[:, 1])
                    ^^^^^^^^^^^^^^^^^ shape a vector of 3
x[1] >= s * t for (s, t) in [0, 1]
                  ^^^^^^^^^^^^^^^^ set give each index its own
x[1] >= i for (i, j) in x
                        ^ not-constant A table
x[j] >= 0 for (i, j, w) in E
  ^ index (Here i = 2, j = 3, w = 7.)`);
  });

  it("knows the length of a long comprehension while typing", () => {
    const text = "param E = ones(300000, 2)\nvar x[3]\nx >= [i + j for (i, j) in E]";
    expect(errorsOf(text, { quick: true })).toMatchObject([{ message: expect.stringContaining("vector of 300000") }]);
  });
});

describe("a parameter with three indices", () => {
  it.each([
    ["A[1, 2, 3]", 123],
    ["A[0, :, :] * [1, 0, 0]", [11, 21]],
    ["A[1, :, 2..3]", [112, 113, 122, 123]],
    ["A[1, 2, :] * [1, 0, 0]", 121],
    ["A[:, 2, 1]", [21, 121]],
    ["A[:, 1, :] * [0, 0, 1]", [13, 113]],
    ["A[:, :, 3]", [13, 23, 113, 123]],
    ["A[{1, 0}, 1..1, 2]", [112, 12]],
  ])("%s", (expression, value) => expect(constantOf(expression, A)).toEqual(value));

  it("says what is wrong with its use", () => {
    expectFindings(`${A}
param a = A[1, 2]
          ^ index three subscripts
param b = A[2, 1, 1]
            ^ index run over 0..1
param c = A[:, :, :]
          ^^^^^^^^^^ index three dimensions
param D[k in 1..2, i in 1..k, j in 1..2] = 1
^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^ shape the same rows and columns
param F[k in 1..1e9, i in 1..2, j in 1..2] = 1
^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^ limit too large
param G[k in 1..2, i in 1..2, j in 1..2, l in 1..2] = 1
                                         ^^^^^^^^^ unsupported three indices`);
    expect(errorsOf(A, { params: { A: 1 } })).toMatchObject([{ code: "usage" }]);
  });

  it("is sketched while typing, with its shape and its range", () => {
    const big = "param A[k in 1..100, i in 1..900, j in 1..900] = k + i * j\nvar x[3]\n";
    const codes = (rest) => errorsOf(big + rest, { quick: true }).map(({ code }) => code);
    expect(["x >= A[1, :, :] * x", "x >= A[101, 1, 1]", "x >= 1 / A[5, 1, 1]"].map(codes)).toEqual([
      ["shape"],
      ["index"],
      [],
    ]);
  });
});

describe("both in the editor", () => {
  const text = `${A}\n${E}\nparam s = sum(w * A[0, 1, j] for (i, j, w) in E)\n`;
  const source = new Source(text);

  it("have hovers", () => {
    const hover = (part) => hoverAt(source, text.indexOf(part)).markdown;
    expect(hover("A[0")).toContain("a family of 2 constant 2×3 matrices");
    expect(hover("w *")).toContain("for (i, j, w) in E");
  });

  it("are renamed within their scope", () => {
    const renamed = (part) => replaced(text, rename(source, text.indexOf(part), "z"));
    expect(renamed("j] for")).toBe(text.replace("j] for (i, j", "z] for (i, z"));
    expect(renamed("k in")).toBe(text.replaceAll("k", "z"));
  });

  it("are completed in a half-typed line", () => {
    const typed = `${A}\n${E}\nminimize sum(1 for (tail, head, weight) in E where `;
    const labels = completionAt(new Source(typed), typed.length).suggestions.map(({ label }) => label);
    expect(labels).toEqual(expect.arrayContaining(["tail", "head", "weight", "A"]));
  });

  it("are formatted and typeset", () => {
    expect(formatText(text.replaceAll(", ", ",").replace("for (", "for(").replace(") in", ")in"))).toBe(text);
    const shown = typeset(source.tree.statements)
      .map(({ tex }) => tex)
      .join();
    expect(shown).toContain("{A}_{k, i, j}");
    expect(shown).toMatch(/\(i, j, w\\right\)\S* \\in E/);
  });
});
