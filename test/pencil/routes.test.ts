import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { load } from "../../solver/engine/load";
import { verdictFields } from "../../solver/engine/result";
import { savedStart } from "../../solver/engine/saved-start";
import { pencilRunOf, pose, poseInStructure, solvePosed } from "../../solver/methods/pencil/on-model";
import { posedByRows } from "../../solver/methods/pencil/posed";
import { verify } from "../../solver/verify/verify";
import { problemOf } from "../support/problems";
import { quietRun, solveWrittenOut } from "./support";

const DATA = `param n = 100
param C[i in 1..n, j in 1..n] = sin(i * j)
param D[i in 1..n, j in 1..n] = cos(i + j + i * j)
param v[i in 1..n] = cos(i)
param w[i in 1..n] = sin(2 * i)
`;
/** An even cycle, all of whose 100 edges can be cut. */
const CUT =
  "param n = 100\nvar X[n, n] psd\nmaximize sum((1 - X[i, i + 1]) / 2 for i in 1..n-1) + (1 - X[1, n]) / 2\nunit: diag(X) == 1\n";
const LMI = `${DATA}var y[2]\nvar t\nminimize t\nfits: t * eye(n) >> C + y[1] * D - (y[2] - 1) * v * v'\nabs(y[2]) <= 0.5\n`;
const MODELS = {
  cut: CUT,
  lmi: LMI,
  eigenvalues: `${DATA}var y[2]\nminimize lambda_max(C + y[1] * D + y[2] * diag(v)) + sum(y.^2)\nlambda_min(y[1] * C / 2 + diag(y[2] * w)) >= -0.1\n[1, y[1]; y[1], 1] >> 0\n`,
  mixed: `${DATA}var X[n, n] psd\nvar s >= 0\nvar u\nminimize dot(C, X) + 2 * s + u\ntrace(X) + s == 1\n1 <= sum(X) <= 3\nv' * X * w - u <= 0.3\nv' * X * v + u >= 0.2\ntrace(D * X) + X[2, 1] >= 0.5\n`,
};

async function solved(problem, posed) {
  const candidate = await solvePosed({ solve: solveWrittenOut }, posed, pencilRunOf(problem, posed, quietRun()));
  return verify(problem.instance, candidate, 1e-8);
}

function furthestApart(a, b) {
  const [left, right] = [a, b].map((value) => [value].flat(5));
  expect(left.length).toBe(right.length);
  return left.reduce((most, entry, k) => Math.max(most, Math.abs(entry - right[k])), 0);
}

describe("the direct route", () => {
  it.each(Object.keys(MODELS))("gives the result of the route by rows on the model %s", async (name) => {
    const problem = problemOf(MODELS[name]);
    const routes = [poseInStructure(problem, "smaller"), posedByRows(problem.instance, "smaller")];
    const results = [];
    for (const posed of routes) results.push(verdictFields(problem.instance, await solved(problem, posed)));
    const [direct, byRows] = results;
    expect([direct.status, byRows.status]).toEqual(["optimal", "optimal"]);
    expect(routes[0].problem.userSide).toBe(routes[1].problem.userSide);
    expect(direct.objective).toBeCloseTo(byRows.objective, 5);
    const numbers = ({ variables, constraints, attributes }) => [
      Object.values(variables),
      [...constraints, ...attributes].map(({ dual, slack = 0 }) => [dual, slack]),
    ];
    expect(furthestApart(numbers(direct), numbers(byRows))).toBeLessThan(2e-3);
  });

  it("keeps sums and quadratic forms in low rank, and shares dense constants", () => {
    const { blocks } = pose(problemOf(MODELS.mixed), "smaller").problem;
    const kinds = blocks[0].matrices.map((matrix) => Object.keys(matrix).join());
    expect(kinds).toEqual(["sparse", "lowRank", "lowRank", "lowRank", "lowRank", "dense", "dense"]);
    const [first, second] = pose(problemOf(`${DATA}var y[2]\nminimize lambda_max(y[1] * C + 2 * y[2] * C)`), "smaller")
      .problem.blocks[0].matrices;
    expect(first.dense.entries).toBe(second.dense.entries);
  });

  it("reads an SDPA file, whose diagonal block becomes rows", async () => {
    const entries = Array.from(
      { length: 100 },
      (_, i) => `1 1 ${i + 1} ${i + 1} 1\n${i ? `0 1 ${i} ${i + 1} 1\n` : ""}`,
    );
    const { problem } = load(`1\n2\n100 -1\n1\n${entries.join("")}1 2 1 1 1\n`, { format: "sdpa" });
    const posed = poseInStructure(problem, "smaller");
    expect(posed.problem.rest.b.length).toBe(1);
    const { status, point } = await solved(problem, posed);
    expect(status).toBe("optimal");
    expect(point.cost).toBeCloseTo(2 * Math.cos(Math.PI / 101), 6);
  });

  it("reads a CBF file with a semidefinite variable from the side of its dual", async () => {
    const lines = (count, line) => `${count}\n${Array.from({ length: count }, (_, i) => line(i)).join("\n")}`;
    const cost = `OBJFCOORD\n${lines(99, (i) => `0 ${i + 1} ${i} 1`)}`;
    const trace = `FCOORD\n${lines(100, (i) => `0 0 ${i} ${i} 1`)}\nBCOORD\n1\n0 -1`;
    const text = `VER\n3\nOBJSENSE\nMAX\nPSDVAR\n1\n100\nCON\n1 1\nL= 1\n${cost}\n${trace}\n`;
    const { problem } = load(text, { format: "cbf" });
    const posed = poseInStructure(problem, "smaller");
    expect(posed.problem.userSide).toBe("dual");
    const { status, point } = await solved(problem, posed);
    expect(status).toBe("optimal");
    expect(-point.cost).toBeCloseTo(2 * Math.cos(Math.PI / 101), 6);
  });

  it.each([
    ["infeasible", `${DATA}var t\nminimize t\nt * eye(n) >> C\nt <= 1`],
    ["unbounded", `${DATA}var t\nmaximize t\nt * eye(n) >> C`],
    ["infeasible", `${DATA}var X[n, n] psd\nminimize dot(C, X)\ntrace(X) == 1\nX[1, 2] == 2`],
    ["unbounded", `${DATA}var X[n, n] psd\nmaximize trace(X)\nX[1, 1] == 1 + X[2, 2]`],
  ])("proves a model %s", async (status, text) => {
    const problem = problemOf(text);
    expect((await solved(problem, poseInStructure(problem, "smaller"))).status).toBe(status);
  });
});

describe("the verifier of the direct route", () => {
  const statusOf = (problem, outcome, tol = 1e-10) =>
    verify(problem.instance, pose(problem, "smaller").candidate(outcome, 0), tol).status;
  const cut = problemOf(CUT);
  const signs = Float64Array.from({ length: 100 }, (_, i) => (-1) ** i);
  const cutPoint = (factors = signs, y = new Float64Array(100).fill(pose(cut, "smaller").problem.rest.c[0])) => ({
    kind: "point",
    y: y.map((entry) => entry / 2),
    dual: { z: new Float64Array(0), matrices: [{ factors, rank: 1 }] },
  });

  it("accepts the exact cut, and one that only needs its diagonal rescaled", () => {
    expect(statusOf(cut, cutPoint())).toBe("optimal");
    expect(statusOf(cut, cutPoint(signs.map((sign, i) => sign * (1 + i / 50))))).toBe("optimal");
  });

  it("rejects multipliers that are slightly indefinite, though their bound closes the gap", () => {
    const point = cutPoint();
    point.y[0] += 0.01;
    point.y[50] -= 0.01;
    expect(statusOf(cut, point)).toBe("inaccurate");
  });

  it("rejects a gap, a row that fails, and numbers that are none", () => {
    expect(statusOf(cut, cutPoint(signs.with(7, 1)))).toBe("inaccurate");
    expect(statusOf(cut, cutPoint(signs.with(7, NaN)))).toBe("inaccurate");
    const stricter = problemOf(`${CUT}X[1, 3] == 0.99999`);
    expect(statusOf(stricter, { ...cutPoint(), y: Float64Array.of(...cutPoint().y, 0) })).toBe("inaccurate");
  });

  it("rejects false contradictions", () => {
    const { y, dual } = cutPoint();
    expect(statusOf(cut, { kind: "improving-ray", ray: y.map((entry) => -entry) })).toBe("inaccurate");
    expect(
      statusOf(problemOf(`${DATA}var t\nminimize t\nt * eye(n) >> ones(n, n) + eye(n)`), { kind: "infeasible", dual }),
    ).toBe("inaccurate");
  });

  describe("on a matrix inequality", () => {
    const problem = problemOf(LMI);
    let point;
    beforeAll(async () => void (point = await solveWrittenOut(pose(problem, "smaller").problem)));

    it("rejects a slightly indefinite point and a wrong gap", () => {
      expect(statusOf(problem, point, 1e-8)).toBe("optimal");
      for (const change of [-1e-4, 1e-4])
        expect(statusOf(problem, { ...point, y: point.y.with(2, point.y[2] + change) }, 1e-8)).toBe("inaccurate");
    });

    it("rejects a dual with a residual", () => {
      const dual = { ...point.dual, z: point.dual.z.map((entry) => entry * 1.01 + 1e-3) };
      expect(
        verify(problem.instance, pose(problem, "smaller").candidate({ ...point, dual }, 0), 1e-8).bound,
      ).toBeUndefined();
    });
  });
});

describe("results", () => {
  const folder = mkdtempSync(path.join(tmpdir(), "slater-"));
  afterAll(() => rmSync(folder, { recursive: true }));
  const startFrom = (problem, saved) => {
    writeFileSync(
      path.join(folder, "saved.json"),
      typeof saved === "string" ? saved : JSON.stringify({ formatVersion: 1, ...saved }),
    );
    return savedStart(problem.instance, "saved.json", path.join(folder, "model.slater"));
  };

  it.each([100, 4])("hold factors on request, and restart from their duals, at order %i", async (n) => {
    const problem = problemOf(MODELS.mixed.replace("100", n).replace(">= 0.5", ">= -0.5"));
    const posed = pose(problem, "smaller");
    const outcome = await solveWrittenOut(posed.problem);
    const verdict = verify(problem.instance, posed.candidate(outcome, 0), 1e-8);
    const [full, factored] = ["auto", "factors"].map((layout) => verdictFields(problem.instance, verdict, layout));
    expect(full.factors).toBeUndefined();
    expect(Object.keys(factored.variables)).toEqual(["s", "u"]);
    const [{ vectors, ...facts }] = factored.factors;
    expect(facts).toEqual({ name: "X", line: 6, of: "variable", order: n });
    expect(vectors.reduce((sum, vector) => sum + vector[2] * vector[1], 0)).toBeCloseTo(full.variables.X[2][1], 9);
    expect(posed.problem.userSide).toBe("dual");
    expect(furthestApart([...posed.start(startFrom(problem, factored))], [...outcome.y])).toBeLessThan(1e-6);
  });

  it("restart from their variables, and say what does not fit", () => {
    const problem = problemOf("var y[2]\nminimize lambda_max([y[1], 1; 1, y[2]])");
    expect([...pose(problem, "unknowns").start(startFrom(problem, { variables: { y: [3, 4] } }))]).toEqual([3, 4, 0]);
    expect(() => startFrom(problem, { variables: { y: [3] } })).toThrow("`y` has 1 number there and 2 here");
    expect(() => startFrom(problem, { variables: {} })).toThrow("no value for `y`");
    expect(() => startFrom(problem, "{")).toThrow("not a result in JSON");
    expect(() => savedStart(problem.instance, "none.json", path.join(folder, "model.slater"))).toThrow("no such file");
  });
});
