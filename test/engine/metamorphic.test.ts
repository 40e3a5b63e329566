import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { listMethods, solve } from "../../solver/index";

/** X and Y stand for the two variables. A row is [left, relation, right, the `for` part]. */
const CLASSES = {
  linear: {
    cost: "X + 2*Y",
    rows: [
      ["X + Y", ">=", "3"],
      ["X - Y", "<=", "1"],
    ],
    value: 4,
  },
  cone: { cost: "X + Y", rows: [["norm([X - 3, Y - 3])", "<=", "1"]], value: 6 - Math.SQRT2 },
  semidefinite: { cost: "X + 4*Y", rows: [["[X, 1; 1, Y]", ">>", "0"]], value: 4 },
  smooth: { cost: "X + Y", rows: [["exp(-X) + exp(-Y)", "<=", "1"]], value: 2 * Math.LN2 },
  "semi-infinite": {
    cost: "X + 2*Y",
    rows: [
      ["X*t + Y", ">=", "exp(t) - t^2*3", "for t in [0, 1]"],
      ["X", "==", "1"],
    ],
    value: 3,
  },
  nonsmooth: { cost: "max(abs(X - 1), abs(Y - 2)) + abs(X + Y)", rows: [], value: 1.5 },
  integer: {
    kind: "integer",
    cost: "3*X + 4*Y",
    rows: [
      ["2*X + 3*Y", ">=", "7.5"],
      ["X", ">=", "0"],
      ["Y", ">=", "0"],
    ],
    value: 11,
  },
  family: {
    cost: "X + Y",
    rows: [["X*cos(i*pi/300) + Y*sin(i*pi/300)", ">=", "-1", "for i in 1..600"]],
    value: -Math.SQRT2,
  },
  KYP: {
    head: "var P[2, 2] symmetric\nparam A = [-1, 0; 1, -2]\nparam B = [1, 0]",
    cost: "X + Y",
    rows: [
      ["[A'*P + P*A + [0, 0; 0, 1], P*B; B'*P, -X]", "<<", "0"],
      ["Y", ">=", "1"],
    ],
    value: 1.25,
  },
  robust: {
    cost: "-X - Y",
    rows: [["(1 + u[1])*X + (1 + u[2])*Y", "<=", "2", "for u[2] where norm(u) <= 0.5"]],
    value: -4 / (2 + Math.SQRT1_2),
  },
  "moving set": {
    cost: "-X - Y",
    rows: [
      ["u[1] + u[2]", "<=", "4", "for u[2] where norm(u - [X, Y]) <= 1"],
      ["X", "==", "Y"],
    ],
    value: Math.SQRT2 - 4,
  },
  bilevel: {
    cost: "X^2 - Y",
    rows: [
      ["Y", "<=", "min(sumsq(u) + X*u[1] + 1 for u[2] in [-1, 1])"],
      ["X", ">=", "1"],
      ["X", "<=", "2"],
    ],
    value: 0.25,
  },
  "two-stage": {
    head: "random d ~ discrete([3, 5, 7])\nrecourse s >= 0",
    cost: "X + Y - expect(2*s)",
    rows: [
      ["s", "<=", "X"],
      ["s", "<=", "d"],
      ["X", ">=", "0"],
      ["Y", ">=", "1"],
    ],
    value: -8 / 3,
  },
  infeasible: {
    cost: "X",
    rows: [
      ["norm([X, Y])", "<=", "1"],
      ["X + Y", ">=", "2"],
    ],
    status: "infeasible",
  },
  unbounded: {
    cost: "X - 2*Y",
    rows: [
      ["Y - X", "<=", "1"],
      ["X", ">=", "0"],
    ],
    status: "unbounded",
  },
};

function written({ head = "", kind = "", cost, rows }, change = {}) {
  const { row = 1, unit = 1, weight = 1, shift = 0, names = ["x", "y"], isReversed, isRepeated, isFlipped } = change;
  // A whole number stays one under a whole shift only.
  const [x, y] = [`(${kind ? 1 : unit} * ${names[0]} + ${shift})`, `(${names[1]} - ${shift})`];
  const times = (factor, side) => (factor === 1 || side === "0" ? side : `${factor} * (${side})`);
  const line = ([left, relation, right, over = ""], factor) =>
    `${times(factor, left)} ${relation} ${times(factor, right)} ${over}`;
  const lines = rows.map((own, k) => line(own, k === 0 ? row : 1));
  if (isRepeated) lines.push(rows.length > 0 ? line(rows.at(-1), 2) : "X <= 100");
  const ordered = (list) => (isReversed ? list.toReversed() : list);
  const goal = isFlipped ? `maximize ${-weight} * (${cost})` : `minimize ${weight} * (${cost})`;
  return [`var ${ordered(names).join(", ")} ${kind}`, head, goal, ...ordered(lines)]
    .join("\n")
    .replaceAll("X", x)
    .replaceAll("Y", y);
}

/** What is wrong with a result, if anything. The tolerance on an objective below 1 is absolute. */
function faultOf({ status, objective }, problem, { weight = 1, isFlipped = false } = {}) {
  if (status.replace("locally_", "") !== (problem.status ?? "optimal")) return status;
  const value = weight * problem.value * (isFlipped ? -1 : 1);
  return Math.abs(objective - value) > 1e-5 * Math.max(weight, 0.1, Math.abs(value))
    ? `${objective} for ${value}`
    : undefined;
}

const factor = fc.constantFrom(1e-4, 1e-2, 1, 1e2, 1e4);
const mixed = fc.record(
  {
    row: factor,
    unit: factor,
    weight: factor,
    shift: fc.integer({ min: -20, max: 20 }),
    isReversed: fc.boolean(),
    isRepeated: fc.boolean(),
    isFlipped: fc.boolean(),
  },
  { noNullPrototype: true },
);
const CHANGES = [
  ...["row", "unit", "weight"].flatMap((key) => [{ [key]: 1e-4 }, { [key]: 1e4 }]),
  { names: ["ζ", "a_1"], isReversed: true, isFlipped: true },
  { shift: 17, isRepeated: true },
  ...fc.sample(mixed, { seed: 13, numRuns: 3 }),
];

describe.each(Object.entries(CLASSES))("%s", (name, problem) => {
  it("keeps its status and value however it is written", async () => {
    const faults = [];
    for (const change of CHANGES) {
      const fault = faultOf(await solve(written(problem, change)), problem, change);
      if (fault) faults.push(`${JSON.stringify(change)}: ${fault}`);
    }
    expect(faults).toEqual([]);
  });

  it("gets the same answer from every method that accepts it", async () => {
    const faults = [];
    let accepted = 0;
    for (const { id: method } of listMethods()) {
      const result = await solve(written(problem), { method });
      if (result.findings.some(({ code }) => code === "method-does-not-fit")) continue;
      accepted++;
      const fault = faultOf(result, problem);
      if (fault) faults.push(`${method}: ${fault}`);
    }
    expect(faults).toEqual([]);
    expect(accepted).toBeGreaterThan(0);
  });
});

it("hands a badly scaled family to the simplex steps as soon as the barrier stalls", async () => {
  const rows = [["X*cos(i*pi/20000) + Y*sin(i*pi/20000)", ">=", "-1", "for i in 1..40000"]];
  const result = await solve(written({ ...CLASSES.family, rows }, { unit: 1e4 }));
  expect(faultOf(result, CLASSES.family)).toBeUndefined();
  expect(result.iterations).toBeLessThan(300);
});
