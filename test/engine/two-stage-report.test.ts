import katex from "katex";
import type { Uri } from "vscode";
import { describe, expect, it } from "vitest";
import { exportTable } from "../../client/panel/export";
import { SolveRecord } from "../../client/panel/record";
import { solve } from "../../solver/index";
import { renderResult } from "../../solver/report/result";
import { vendor } from "../support/newsvendor";
import { closeTo } from "../support/problems";

const ALL = { options: { vss: true, evpi: true, scenario_table: true } };

const FARMER = `random harvest ~ discrete([3, 3.6, 24; 2.5, 3, 20; 2, 2.4, 16])
var acres[3] >= 0
recourse bought[2] >= 0
recourse sold[4] >= 0
maximize expect(dot([170, 150, 36, 10], sold) - dot([238, 210], bought)) - dot([150, 230, 260], acres)
sum(acres) <= 500
harvest[1..2] .* acres[1..2] + bought - sold[1..2] >= [200, 240]
sold[3] + sold[4] <= harvest[3] * acres[3]
sold[3] <= 6000`;

const THREE = "discrete([2, 5, 12], [0.5, 0.3, 0.2])";

const measuresOf = ({ twoStage }) => [twoStage.stochasticSolution.value, twoStage.perfectInformation.value];

describe("the two measures", () => {
  it("are the farmer's known ones, beside a distribution of profit", async () => {
    const result = await solve(FARMER, ALL);
    expect(measuresOf(result)).toEqual(closeTo([1150, 7015.556], 1));
    expect(result.twoStage).toMatchObject({ scenarios: 3, isSample: false });
    expect(result.twoStage.table.map(({ cost }) => cost)).toEqual(closeTo([167000, 109350, 48820], 1));
    expect(result.twoStage.cost.mean).toBeCloseTo(108390, 1);
    expect(result.findings).toEqual([]);
  });

  // Ordering 5 costs -3.75, ordering the mean 4.9 costs -3.725, and foresight earns 1.5 on each of 4.9 units.
  it.each([
    ["linear", ""],
    ["conic", "norm([sold, order]) <= 100"],
    ["piecewise linear", "abs(order) + sold <= 100"],
  ])("are the newsvendor's in a %s model", async (_, more) => {
    expect(measuresOf(await solve(vendor(THREE, more), ALL))).toEqual(closeTo([0.025, 3.6], 5));
  });

  it("keep an order whole", async () => {
    expect(measuresOf(await solve(vendor(THREE, "", "integer"), ALL))).toEqual(closeTo([0, 3.6], 5));
  });

  it("are those of a quadratic closed form", async () => {
    const text = "random d ~ discrete([0, 4])\nvar x\nrecourse y\nminimize x^2 + expect(y^2)\nx + y >= d - 1";
    // x = 1 costs 3; the mean gives x = 0.5, which costs 3.375; foresight costs 4.5 half of the time.
    expect(measuresOf(await solve(text, ALL))).toEqual(closeTo([0.375, 0.75], 5));
  });

  it.each(["", "norm([sold, order]) <= 100"])("say in words that the mean's decision fails %s", async (more) => {
    const result = await solve(vendor(THREE, `sold >= demand\n${more}`), ALL);
    expect(result.twoStage.stochasticSolution).toMatchObject({ value: null, isInfinite: true });
    expect(renderResult(result)).toMatch(/stochastic solution: infinite, since .* scenario 2/);
  });

  it("do not take tied scenarios apart", async () => {
    const { twoStage } = await solve(vendor(THREE, "expect(sold) <= 100"), ALL);
    expect(twoStage.stochasticSolution.value).toBeCloseTo(0.025, 5);
    expect(twoStage.perfectInformation).toMatchObject({ value: null, reason: expect.stringContaining("ties") });
  });

  it("are left out after a cancel", async () => {
    const stop = new AbortController();
    const onProgress = ({ kind }) => kind === "iteration" && stop.abort();
    expect(measuresOf(await solve(FARMER, { ...ALL, signal: stop.signal, onProgress }))).toEqual([null, null]);
  });
});

it("gives the panel a histogram, a table of scenarios and the typeset problem", async () => {
  const text = vendor(THREE);
  const record = new SolveRecord({ path: "/a.slater" } as Uri, text, true, () => undefined);
  const result = await solve(text, { ...ALL, onView: (event) => record.view(event) });
  record.end({ kind: "finished", version: 1, result, headline: "", report: "" });
  expect(record.picture.figures[0]).toMatchObject({ topic: "distribution", line: 1 });
  const [head, first] = exportTable(record.tables.scenarios[0], "CSV").split("\n");
  expect(head).toBe("scenarios,probability,objective,demand,sold");
  expect(first.split(",").map(Number)).toEqual(closeTo([1, 0.5, 0, 2, 2], 5));
  const pages = record.outline.statements.map(({ tex }) => katex.renderToString(tex, { throwOnError: true }));
  expect(pages[3]).toContain('mathvariant="double-struck">E<');
});
