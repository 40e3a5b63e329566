import type { Uri } from "vscode";
import { describe, expect, it } from "vitest";
import { exportSolution, exportTable } from "../../client/panel/export";
import { Presenter } from "../../client/panel/presenter";
import { SolveRecord } from "../../client/panel/record";
import { dualTables, pageOf, variableTables } from "../../client/panel/tables";
import { solve, type Result } from "../../solver/index";

const ADDRESS = { group: "variables", index: 0 } as const;

async function recorded(text: string, changes: Partial<Result> = {}) {
  const record = new SolveRecord({ path: "/a.slater" } as Uri, text, true, () => undefined);
  const result = await solve(text, { onView: (event) => record.view(event) });
  record.end({ kind: "finished", version: 1, result: { ...result, ...changes }, headline: "", report: "" });
  return record;
}

describe("tables", () => {
  it("label entries and members as the problem does", async () => {
    const { tables } = await recorded("var x[-1..1]\nminimize sum(x)\nlow: x[i] >= i for i in -1..1");
    expect(pageOf(tables.variables[0], ADDRESS).rowLabels).toEqual(["-1", "0", "1"]);
    const duals = pageOf(tables.duals[0], ADDRESS);
    expect(duals.rowLabels).toEqual(["i = -1", "i = 0", "i = 1"]);
    expect(duals.cells[2][0]).toBeCloseTo(1);
  });

  it("reach the page in small messages, however large or many the variables", async () => {
    const large = { X: Array.from({ length: 1000 }, (_, i) => Array.from({ length: 1000 }, (_, j) => i + j / 1000)) };
    const many = Object.fromEntries(Array.from({ length: 5000 }, (_, k) => [`v${k}`, k]));
    const record = await recorded("var x\nx >= 0", { variables: { ...large, ...many } });
    const presenter = new Presenter();
    expect(JSON.stringify(presenter.present(record, "tables")).length).toBeLessThan(10_000);
    const beyond = presenter.answer(record, { kind: "page", table: ADDRESS, row: 1e9, column: 500 });
    expect(beyond).toMatchObject({ page: { rowLabels: ["1000"], cells: [expect.arrayContaining([999.5])] } });
  });
});

describe("the summary", () => {
  it("does not call a point feasible for having a proved violation", async () => {
    const { summary } = await recorded("var x\nx >= 0", { status: "cancelled", violation: 0.5, certified: true });
    expect(summary.facts).toContainEqual({ name: "Feasibility", value: "not confirmed", detail: "violation ≤ 0.5" });
  });
});

describe("export", () => {
  const tables = variableTables({
    lambda: 0.1,
    end: [1, -2e-12],
    αβ: [
      [1, 2],
      [3, NaN],
    ],
  });

  it("writes literals under names that the language takes", () => {
    expect(exportSolution({}, tables, "NumPy")).toBe(
      "import numpy as np\n\nlambda_ = 0.1\nend = np.array([1, -2e-12])\nv__ = np.array([\n    [1, 2],\n    [3, np.nan],\n])\n",
    );
    expect(exportSolution({}, tables, "MATLAB")).toBe("lambda = 0.1;\nend_ = [1; -2e-12];\nv__ = [1, 2;\n  3, NaN];\n");
  });

  it("writes JSON and CSV", () => {
    expect(JSON.parse(exportTable(tables[1], "JSON"))).toEqual([1, -2e-12]);
    expect(exportTable(tables[2], "CSV")).toBe("αβ,1,2\n1,1,2\n2,3,\n");
    expect(exportSolution({}, tables.slice(0, 2), "CSV")).toBe(
      "name,row,column,value\nlambda,,,0.1\nend,1,,1\nend,2,,-2e-12\n",
    );
  });

  it("keeps text in CSV from becoming a formula", () => {
    const [table] = dualTables([{ name: "=1+1", line: 1, active: [{ at: { y: [0, -1] }, multiplier: 2 }] }]);
    expect(exportTable(table, "CSV")).toBe(`"'=1+1",y[1],y[2],multiplier\n1,0,-1,2\n`);
  });
});
