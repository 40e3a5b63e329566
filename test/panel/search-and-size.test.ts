import type { Uri } from "vscode";
import { describe, expect, it } from "vitest";
import { exportSolution } from "../../client/panel/export";
import { SolveRecord } from "../../client/panel/record";
import { pageOf } from "../../client/panel/tables";
import { runningHeadline } from "../../client/running-headline";
import type { CurvePlot } from "../../solver/base/view";
import { solve } from "../../solver/index";

const ADDRESS = { group: "duals", index: 0 } as const;

async function followed(text: string) {
  const record = new SolveRecord({ path: "/a.slater" } as Uri, text, true, () => undefined);
  const headlines: string[] = [];
  const result = await solve(text, {
    onView: (event) => record.view(event),
    onProgress: (event) => event.kind === "iteration" && headlines.push(runningHeadline({ event, headline: "plain" })),
  });
  record.end({ kind: "finished", version: 1, result, headline: "", report: "" });
  return { record, result, headlines };
}

describe("a search for whole values", () => {
  it.each([
    ["minimize", 1],
    ["maximize", -1],
  ])("shows its incumbent and its bound under %s", async (sense, sign) => {
    const { record, headlines } = await followed(`var x[3] integer in [-5, 5]
      ${sense} ${sign} * norm(x - [0.4, 1.4, 2.4])
      c: sum(x) >= 3.5`);
    const best = sign * Math.sqrt(0.68);
    expect(headlines.at(-1)).toMatch(new RegExp(`^incumbent ${best.toFixed(6)}, bound ${best.toFixed(2)}`));
    const { series } = record.picture.figures.find(({ title }) => title === "incumbent and bound")
      .plots[0] as CurvePlot;
    expect(series.map(({ label }) => label)).toEqual(["incumbent", "bound"]);
    expect(series[0].y.at(-1)).toBeCloseTo(best, 6);
    const bounds = series[1].y.filter((bound) => bound !== null).map((bound) => sign * bound);
    expect(bounds[0]).toBeLessThan(0.8);
    expect(Math.max(...bounds)).toBeLessThan(sign * best + 1e-6);
  });

  it("has a bound before it has an incumbent, and leaves other solves alone", () => {
    const event = { kind: "iteration", text: "", method: "branch-and-bound", iteration: 1, seconds: 0 } as const;
    expect(runningHeadline({ event: { ...event, upper: 7 } })).toBe("no incumbent, bound 7");
    expect(runningHeadline({ event: { ...event, lower: 7 } })).toBe("no incumbent, bound 7");
    expect(runningHeadline({ event: { ...event, method: "bundle", lower: 7 }, headline: "plain" })).toBe("plain");
  });
});

it("lists the active members of a scanned family", async () => {
  const { record } = await followed(
    'option method = "row-generation"\nvar r\nvar s <= 0\nminimize r\nc: r + s >= i - (j - 7)^2 for i in 1..60, j in 1..60',
  );
  const page = pageOf(record.tables.duals[0], ADDRESS);
  expect(page).toMatchObject({ caption: "1 active member", columnLabels: ["i", "j", "multiplier"] });
  expect(page.cells).toEqual([[60, 7, expect.closeTo(1, 6)]]);
});

it("shows and exports a matrix that is given as factors", async () => {
  const { record, result } = await followed(`option method = "spectral-bundle"
    option matrices = "factors"
    var X[3, 3] psd
    maximize sum(X)
    c: diag(X) == 1`);
  expect(result.findings).toEqual([]);
  const [table] = record.tables.variables;
  expect(table).toMatchObject({ name: "X factor", line: 3, rows: 3 });
  expect(table.caption).toContain("X is V V'");
  expect(table.row(0).reduce((sum, entry, k) => sum + entry * table.row(2)[k], 0)).toBeCloseTo(1, 4);
  expect(exportSolution(result, record.tables.variables, "NumPy")).toContain("X_factor = np.array(");
});
