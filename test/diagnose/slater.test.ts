import { Matrix } from "ml-matrix";
import { describe, expect, it } from "vitest";
import { seededRandom } from "../../solver/base/random";
import { solve } from "../../solver/index";
import { closeTo, expectOptimum } from "../support/problems";

const SEEDS = Array.from({ length: Number(process.env.SEEDS ?? 8) }, (_, k) => k + 1);

/** A well-conditioned change of basis with small whole entries, or a real one, followed by a scaling of the rows. */
function hiding(order, random, isWhole, decades) {
  const basis = Matrix.eye(order);
  for (let step = 0; step < order + 2; step++) {
    const i = Math.floor(random() * order);
    const j = (i + 1 + Math.floor(random() * (order - 1))) % order;
    const factor = isWhole ? (random() < 0.5 ? 1 : -1) : 2 * random() - 1;
    basis.setRow(
      i,
      basis.getRow(i).map((entry, k) => entry + factor * basis.get(j, k)),
    );
  }
  for (let i = 0; i < order; i++) basis.mulRow(i, 10 ** Math.round(decades * (2 * random() - 1)));
  return `[${basis
    .to2DArray()
    .map((row) => row.join(", "))
    .join("; ")}]`;
}

/** Minimizes `cost` over `count` unknowns x with `matrix` semidefinite, all behind changes of basis. */
function hidden({ order, count, matrix, cost }, seed) {
  const random = seededRandom(seed);
  return `param T = ${hiding(order, random, seed % 2 === 0, 3)}
param S = ${hiding(count, random, seed % 2 === 0, 2)}
var y[${count}], spare
def x = S' * y
minimize ${cost} + spare
lmi: T * ${matrix} * T' >> 0
other: norm([spare - 1, 0.6]) <= 1`;
}

async function outcome(text) {
  const { status, objective, findings, slater } = await solve(text);
  const codes = [...new Set(findings.map(({ code }) => code))].sort();
  return {
    status,
    objective,
    codes,
    blamed: [...new Set(findings.flatMap(({ constraints }) => constraints))],
    holds: slater.holds,
  };
}

/** `other` adds this to every optimum. */
const SPARE = 0.2;

describe.each(SEEDS)("behind a change of basis and a scaling, seed %i", (seed) => {
  it("finds a face", async () => {
    const matrix = "[0, x[1] - 1, x[2], 0; x[1] - 1, 1, x[3], 0; x[2], x[3], 4, 0; 0, 0, 0, 3 - x[1]]";
    const text = hidden({ order: 4, count: 3, matrix, cost: "x[3] + x[1]" }, seed);
    expect(await outcome(text)).toMatchObject({
      status: "optimal",
      objective: closeTo(SPARE - 1),
      codes: expect.arrayContaining(["slater-fails"]),
      blamed: ["lmi"],
    });
  });

  it("finds a duality gap", async () => {
    const text = hidden(
      { order: 3, count: 2, matrix: "[0, x[1], 0; x[1], x[2], 0; 0, 0, x[1] + 2]", cost: "x[1]" },
      seed,
    );
    expect(await outcome(text)).toMatchObject({
      status: "optimal",
      objective: closeTo(SPARE),
      codes: ["duality-gap", "slater-fails"],
      blamed: ["lmi"],
    });
  });

  it("finds a face that takes two steps, and no gap", async () => {
    const matrix = "[0, 0, x[1], 0; 0, x[1], x[2], 0; x[1], x[2], 1 + x[3], 0; 0, 0, 0, 1 - x[3]]";
    const text = hidden({ order: 4, count: 3, matrix, cost: "x[2] + x[3]" }, seed);
    const { status, codes, ...rest } = await outcome(text);
    expect(rest).toMatchObject({
      objective: closeTo(SPARE - 1, status === "optimal" ? 5 : 4),
      blamed: ["lmi"],
    });
    expect(codes.filter((code) => code !== "inaccurate")).toEqual(["slater-fails"]);
  });

  it("finds weak infeasibility", async () => {
    const text = hidden({ order: 3, count: 2, matrix: "[x[1], 1, 0; 1, 0, 0; 0, 0, 1 + x[2]]", cost: "x[2]" }, seed);
    expect(await outcome(text)).toMatchObject({ status: "infeasible", codes: ["weakly-infeasible"], blamed: ["lmi"] });
  });

  it.each([1e-2, 1e-4])("raises nothing where the interior is %f thin", async (width) => {
    const text = hidden(
      { order: 3, count: 2, matrix: `[${width}, x[1], 0; x[1], 1, x[2]; 0, x[2], 1]`, cost: "x[1]" },
      seed,
    );
    expect(await outcome(text)).toMatchObject({
      status: "optimal",
      objective: closeTo(SPARE - Math.sqrt(width)),
      codes: [],
      holds: true,
    });
  });
});

describe("Slater's condition", () => {
  it("reports the widest margin in a deep check", async () => {
    const { slater } = await solve("var x\nminimize x\nabs(x - 1) <= 1\nx <= 0.25", { options: { diagnose: "deep" } });
    expect(slater).toEqual({ holds: true, margin: closeTo(0.25) });
  });

  it("lets affine constraints be tight", async () => {
    expect((await solve("var x, y\nminimize x\nx <= y\ny <= x\nx^2 <= 1")).findings).toEqual([]);
  });

  it("names the point at which two discs touch", async () => {
    const { findings } = await expectOptimum(
      "var x, y\nminimize y\nleft: norm([x, y]) <= 1\nright: norm([x - 2, y]) <= 1\nlid: y <= 5",
      0,
    );
    expect(findings).toMatchObject(
      [3, 4].map((line) => ({
        code: "slater-fails",
        line,
        constraints: ["left", "right"],
        message: expect.stringContaining("`x == 1` and `y == 0`"),
      })),
    );
  });

  it("reduces under a quadratic cost", () =>
    expectOptimum("var x, y\nminimize (x - 1)^2 + (y - 3)^2\n[0, x; x, y] >> 0", 1, {}, 1e-8));

  it("gives both values of a gap in the user's sense, also an infinite one", async () => {
    const { findings } = await expectOptimum("var x, y\nmaximize 5 - x\n[0, x, 0; x, y, 0; 0, 0, x + 1] >> 0", 5);
    expect(findings[0].message).toContain("The optimum is 5, but the dual value is 6");
    expect((await expectOptimum("var x, y\nminimize x\n[0, x; x, y] >> 0", 0)).findings[0].message).toContain(
      "the dual value is -inf",
    );
  });

  it("does not take a tiny corner for zero", async () => {
    const { status, objective } = await solve("var x, y\nminimize x\n[1e-10, x, 0; x, y, 0; 0, 0, x + 1] >> 0");
    expect(status !== "optimal" || Math.abs(objective + 1) < 1e-5).toBe(true);
    expect((await solve("var x, y\n[x, 1; 1, y] >> 0\ny <= 1e-10")).status).not.toBe("infeasible");
  });

  it("does not take a far optimum on a parabola for unboundedness", async () => {
    const { findings } = await solve("var x, y\nminimize x + 1e-9 * y\nx^2 <= y");
    expect(findings.map(({ code }) => code)).not.toContain("unbounded");
  });

  it("finds a problem on a face to be unbounded", async () => {
    expect((await solve("var x, y\nmaximize y\n[0, x; x, y] >> 0")).status).toBe("unbounded");
  });
});
