import { expect, test } from "vitest";
import type { Result } from "../../solver/base/result";
import { renderJson } from "../../solver/report/json";
import { renderResult } from "../../solver/report/result";

const SOLVED: Result = {
  formatVersion: 1,
  status: "optimal",
  method: "exchange",
  objective: 0.125,
  bounds: { lower: 0.1249999999, upper: null },
  violation: 3.04e-11,
  certified: false,
  variables: {
    r: 0.125,
    c: [-0.125, 1],
    P: [
      [2, -10],
      [-10, 300],
    ],
  },
  constraints: [
    {
      name: "fit",
      line: 7,
      active: [
        { at: { t: 0.5 }, multiplier: 0.5 },
        { at: { t: 1 }, multiplier: [1, 2] },
      ],
    },
    { name: "cap", line: 8, dual: [0, 2] },
  ],
  attributes: [],
  findings: [],
  iterations: 4,
  seconds: 0.012,
};

test("a solved problem shows its figures, its point and its multipliers", () => {
  expect(renderResult(SOLVED)).toBe(`Solution
  r = 0.125
  c = [-0.125, 1]
  P = [
      2, -10;
    -10, 300
  ]

Constraints
  fit (line 7): active at 2 points
    t = 0.5   multiplier 0.5
    t = 1     multiplier [1, 2]
  cap (line 8): dual [0, 2]

status     optimal (verified on the model as written)
objective  0.125
bounds     [0.1249999999, inf]
violation  3e-11 (the worst found, not proved)
method     exchange, 4 iterations, 0.01 s
`);
});

test("a point that is not verified is not called a solution", () => {
  const text = renderResult({ ...SOLVED, status: "cancelled" });
  expect(text).toContain("Best point");
  expect(text).not.toContain("Solution");
});

test("large values are cut short and say so", () => {
  const row = Array.from({ length: 1000 }, (_, index) => Math.sin(index));
  const text = renderResult({ ...SOLVED, variables: { x: row, X: row.map(() => row) } });
  expect(text).toContain("… 500 more");
  expect(text).toContain("… 1000×1000 in all");
  expect(text.length).toBeLessThan(12_000);
});

test("JSON reads back the same, with no raw control character", () => {
  const result = { ...SOLVED, method: "\u009b\u007f\u001b" };
  expect(JSON.parse(renderJson(result))).toEqual(result);
  expect(renderJson(result).replaceAll("\n", "")).not.toMatch(/\p{Cc}/u);
});

test("a declaration's dual is shown only where it binds", () => {
  const attributes = [
    { name: "c", line: 1, dual: [0, 3] },
    { name: "r", line: 2, dual: 1e-10 },
  ];
  expect(renderResult({ ...SOLVED, attributes })).toContain("Declarations\n  c (line 1): dual [0, 3]\n\n");
});

test("an empty problem is not called optimal", () => {
  const text = renderResult({ ...SOLVED, objective: null, variables: {}, constraints: [] });
  expect(text).toContain("nothing to solve");
  expect(text).not.toContain("optimal");
});

test("Slater's condition has a line once it is decided", () => {
  const line = (slater: Result["slater"]) => renderResult({ ...SOLVED, slater }).match(/^Slater +(.*)/m)?.[1];
  expect(line({ holds: true, margin: 0.254 })).toMatch(/^holds .* 0\.25\)$/);
  expect(line({ holds: false, margin: 0 })).toMatch(/^fails/);
  expect(line({ holds: null, margin: null })).toBeUndefined();
});
