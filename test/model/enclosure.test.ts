import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { applied, SCALAR_RULES } from "../../solver/model/enclosure/elementary";
import { productDown, productUp, rangeReciprocal, sumDown, sumUp } from "../../solver/model/enclosure/interval";
import { monomialsIn } from "../../solver/model/enclosure/monomials";
import { halved, valueAt } from "../../solver/model/enclosure/polynomial";
import { TaylorRunner } from "../../solver/model/enclosure/run";
import { summitOf } from "../../solver/model/enclosure/summit";
import { encloseBesideZero, encloseTail } from "../../solver/model/enclosure/tail";
import { coordinate, taylor } from "../../solver/model/enclosure/taylor";
import * as scalar from "../../solver/model/functions/scalar";
import { compileTape } from "../../solver/model/tape/compile";
import { TapeRunner } from "../../solver/model/tape/run";
import { Prover } from "../../solver/separation/proof/prover";
import { violationNode } from "../../solver/separation/violation";
import { problemOf } from "../support/problems";

const RUNS = 300;
const between = (low, high) =>
  fc.noBias(fc.integer({ min: 0, max: 2 ** 20 })).map((k) => low + ((high - low) * k) / 2 ** 20);

/** Spread over [-1, 1] in each coordinate, the corners first. */
function samples(dimension, count) {
  return Array.from({ length: count }, (_, k) =>
    Array.from({ length: dimension }, (_, i) =>
      k < 2 ** dimension ? 2 * ((k >> i) & 1) - 1 : Math.round(2048 * ((k * Math.sqrt([2, 3, 5][i])) % 1)) / 1024 - 1,
    ),
  );
}

/** A double times 2^400, exactly. */
const exactly = (x) => BigInt(x * 2 ** 400);

describe("directed rounding", () => {
  it("brackets the exact result, held against whole numbers", () => {
    const number = fc
      .tuple(fc.noBias(fc.maxSafeInteger()), fc.integer({ min: -80, max: 0 }))
      .map(([m, e]) => (m || 1) * 2 ** e);
    const property = fc.property(number, number, (a, b) => {
      const [p, q, one] = [a, b, 1].map(exactly);
      const [least, most] = rangeReciprocal([Math.abs(a), Math.abs(a)]).map(
        (end) => exactly(end) * exactly(Math.abs(a)),
      );
      expect(exactly(sumDown(a, b)) <= p + q && p + q <= exactly(sumUp(a, b))).toBe(true);
      expect(exactly(productDown(a, b)) * one <= p * q && p * q <= exactly(productUp(a, b)) * one).toBe(true);
      expect(least <= one * one && one * one <= most).toBe(true);
    });
    fc.assert(property, { seed: 1, numRuns: 1000 });
  });

  it("is part of the error of a product of models", () => {
    const basis = monomialsIn(1);
    const property = fc.property(
      between(0.1, 3),
      between(0.1, 3),
      fc.integer({ min: 2, max: 6 }),
      (centre, radius, p) => {
        const model = applied(scalar.powerFunction(p), coordinate(basis, 0, centre, radius, [-Infinity, Infinity]));
        const unit = exactly(1) ** BigInt(p - 1);
        const miss =
          model.terms.reduce((sum, term) => sum + exactly(term), 0n) * unit -
          (exactly(centre) + exactly(radius)) ** BigInt(p);
        expect((miss < 0n ? -miss : miss) <= exactly(model.error) * unit).toBe(true);
      },
    );
    fc.assert(property, { seed: 1, numRuns: 200 });
  });
});

describe("the functions of one number", () => {
  const functions = [
    ...Object.values(scalar).filter((value) => typeof value === "object"),
    ...[3, -2, 1.7, -0.3].map(scalar.powerFunction),
    ...[0, 1, 7, 40].map(scalar.chebyshevFunction),
  ];

  it("all have a rule", () => {
    expect(new Set(Object.keys(SCALAR_RULES))).toEqual(new Set(functions.map(({ name }) => name)));
  });

  it.each(functions)("$name $parameter has a sharp model on a small box", (fn) => {
    const model = applied(fn, coordinate(monomialsIn(1), 0, 0.375, 1 / 64, [0, 1]));
    expect(model.error).toBeLessThan(1e-11);
    for (const [u] of samples(1, 20))
      expect(Math.abs(valueAt(model, [u]) - fn.value(0.375 + u / 64))).toBeLessThan(model.error + 1e-14);
  });
});

const FORMS = [
  ..."sin cos tan exp log log10 sqrt abs sinh cosh tanh asin acos atan erf floor ceil round sign"
    .split(" ")
    .map((name) => `${name}(A)`),
  ...["(A + B)", "(A - B)", "(A * B)", "(A / B)", "(A * B + C)", "(A)^2", "(A)^5", "(A)^-2", "(A)^1.3", "(A)^(B)"],
  ...["max(A, B, C)", "min(A, B)", "atan2(A, B)", "chebyshev(9, A)", "abs(A + im * B)", "norm([A, B, C], 3)"],
  ...["(if A < B then C else A)", "(if A >= 0 or B == C then B else C)", "inv([A, 1; B, C])[2, 1]"],
  ...[
    "lambda_max([t, 0, 1; 0, 1, t; 1, t, 0] * A + eye(3) * B)",
    "norm([A, B; C, 1; 2, A])",
    'norm([A, B; C, 1], "nuc")',
  ],
];

function expression(names, depth, vanishesAtZero = false) {
  const leaf = fc
    .tuple(fc.constantFrom(...names), between(-2, 2), between(-1, 2))
    .map(([name, a, b]) => `(${a} * ${name} + ${vanishesAtZero ? 0 : b})`);
  if (depth === 0) return leaf;
  const part = fc.oneof(leaf, expression(names, depth - 1, vanishesAtZero));
  return fc
    .tuple(fc.noBias(fc.constantFrom(...FORMS)), part, part, part)
    .map(([form, ...parts]) => form.replace(/[ABC]/g, (letter) => parts["ABC".indexOf(letter)]));
}

function runnersOf(fn, names) {
  const [block] = problemOf(`${fn} <= 0 for ${names.map((name) => `${name} in [-9, 9]`).join(", ")}`).instance.blocks;
  const tape = compileTape([violationNode(block)], block.domain.symbols);
  const [plain, exact] = [new TapeRunner(tape), new TaylorRunner(tape, monomialsIn(names.length))];
  for (const runner of [plain, exact]) runner.setVariables(new Float64Array(0));
  const valueOf = (point) => {
    plain.setPoint(Float64Array.from(point));
    // After an overflow, floating point says nothing about the real function.
    return plain.slots.some((value) => Math.abs(value) === Infinity) ? Infinity : plain.output(0);
  };
  return { exact, valueOf };
}

/** The samples are rounded too, so they get a little room. */
function misses(model, value, u, bound = model.upper) {
  const room = 1e-13 * (1 + Math.abs(value));
  if (!model.isDefined || Math.abs(value) === Infinity) return false;
  return !(
    value >= model.lower - room &&
    value <= bound + room &&
    Math.abs(value - valueAt(model, u)) <= model.error + room
  );
}

describe("the enclosure of a random expression holds dense samples", () => {
  it.each([[["t"]], [["t", "s"]], [["t", "s", "v"]]])("over %s", (names) => {
    const basis = monomialsIn(names.length);
    const points = samples(names.length, 200);
    const side = fc.tuple(
      between(-2, 2),
      fc.integer({ min: -7, max: 1 }).map((e) => 2 ** e),
    );
    let sharp = 0;
    const property = fc.property(expression(names, 3), fc.tuple(...names.map(() => side)), (fn, sides) => {
      const { exact, valueOf } = runnersOf(fn, names);
      const f = (u) => valueOf(sides.map(([centre, radius], i) => centre + radius * u[i]));
      exact.expand(
        sides.map(([centre, radius], i) => coordinate(basis, i, centre, radius, [centre - radius, centre + radius])),
      );
      const whole = exact.output(0);
      const { bound } = summitOf(whole);
      expect(points.find((u) => misses(whole, f(u), u, bound))).toBeUndefined();
      exact.resume(
        exact.frontier.map((slot) => halved(exact.slots[slot], 0, -1)),
        [],
      );
      expect(points.find((u) => misses(exact.output(0), f(u.with(0, (u[0] - 1) / 2)), u))).toBeUndefined();
      if (whole.error < 1e-3) sharp++;
    });
    fc.assert(property, { seed: 7, numRuns: RUNS, endOnFailure: true });
    expect(sharp).toBeGreaterThan(RUNS / 4);
  });

  it.each([
    ["on a half-line", [-16, -1, 1, 4, 64], Infinity, 1.04],
    ["beside zero", [-0.25, 0.001, 0.125], 0, 0.8],
  ])("%s", (_, ends, limit, ratio) => {
    const property = fc.property(expression(["t"], 3, limit === 0), fc.constantFrom(...ends), (fn, end) => {
      const { exact, valueOf } = runnersOf(fn, ["t"]);
      const [lower, upper] = [end, end * limit].sort((a, b) => a - b).map((side) => Float64Array.of(side));
      (limit === 0 ? encloseBesideZero : encloseTail)(exact, { lower, upper }, 0);
      const values = Array.from({ length: 60 }, (_, k) => valueOf([end * ratio ** k])).filter(Number.isFinite);
      expect(values.find((value) => misses(exact.output(0), value, [0]))).toBeUndefined();
    });
    fc.assert(property, { seed: 7, numRuns: RUNS, endOnFailure: true });
  });
});

describe("the summit of a nearly quadratic polynomial", () => {
  it.each([1, 2, 3])("tops every sample and the place that it names, in dimension %i", (dimension) => {
    const basis = monomialsIn(dimension);
    const count = basis.counts[4];
    const points = samples(dimension, 300);
    const property = fc.property(
      fc.array(between(-1, 1), { minLength: count, maxLength: count }),
      between(0, 0.1),
      (draws, small) => {
        const terms = draws.map((draw, m) => (basis.degrees[m] > 2 ? small * draw : draw - basis.isSquare[m]));
        const model = taylor(basis, terms, 0);
        const { bound, at } = summitOf(model);
        expect(Math.max(...[at, ...points].map((u) => valueAt(model, u)))).toBeLessThanOrEqual(bound + 1e-14);
      },
    );
    fc.assert(property, { seed: 5, numRuns: RUNS });
  });
});

describe("a bound below a sample of a random expression is never proved", () => {
  it.each([
    [["t"], "t in [-1, 1]"],
    [["t", "s"], "t in [-1, 1], s in [-1, 1] where s^2 + t / 2 <= 0.7"],
  ])("over %s", (names, set) => {
    const points = samples(names.length, 300).filter(([t, s = 0]) => s * s + t / 2 <= 0.7);
    let refuted = 0;
    const property = fc.property(expression(names, 2), (fn) => {
      const top = Math.max(...points.map(runnersOf(fn, names).valueOf).filter(Number.isFinite), -1e9);
      const [block] = problemOf(`${fn} <= 0 for ${set}`).instance.blocks;
      const aim = top - 1e-9 * (1 + Math.abs(top));
      const steps = new Prover(violationNode(block), block.domain).prove(new Float64Array(0), {
        aim,
        ceiling: aim,
        effort: 0.01,
      });
      let step = steps.next();
      while (!step.done) step = steps.next();
      expect(step.value.kind).not.toBe("proved");
      if (step.value.kind === "exceeded") refuted++;
    });
    fc.assert(property, { seed: 11, numRuns: RUNS / 2, endOnFailure: true });
    expect(refuted).toBeGreaterThan(0.45 * RUNS);
  });
});
