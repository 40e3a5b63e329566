import { describe, expect, it } from "vitest";
import { seededRandom } from "../../../solver/base/random";
import { LocalizationSet } from "../../../solver/methods/analytic-center/localization";

const cut = (rows, ...constant) => ({ rows: Float64Array.from(rows), constant: Float64Array.from(constant) });

function unitBox(n) {
  const set = new LocalizationSet(new Float64Array(n));
  const side = (j, sign) =>
    cut(
      Array.from({ length: n }, (_, k) => (k === j ? sign : 0)),
      1,
    );
  set.add(Array.from({ length: n }, (_, j) => [side(j, 1), side(j, -1)]).flat());
  expect(set.recentre()).toBe("centred");
  return set;
}

describe("a localization set", () => {
  it("finds the weighted centre of an interval from outside it", () => {
    const set = new LocalizationSet(Float64Array.of(-50));
    const [left] = set.add([cut([1], -2), cut([-1], 6)]);
    set.reweigh(left, 3);
    expect(set.recentre()).toBe("centred");
    expect(set.point[0]).toBeCloseTo(5, 1);
  });

  it("recentres after a deep cone cut, and goes back when it is dropped", () => {
    const set = unitBox(2);
    const disc = set.add([cut([0, 0, 1, 0, 0, 1], 0.01, -0.7, 0.6)]);
    expect(set.recentre()).toBe("centred");
    expect(Math.hypot(set.point[0] - 0.7, set.point[1] + 0.6)).toBeLessThan(0.002);
    set.drop(disc);
    expect(set.recentre()).toBe("centred");
    expect(Math.hypot(...set.point)).toBeLessThan(0.1);
  });

  it("shows that it is empty by multipliers that cancel the rows", () => {
    const set = unitBox(2);
    set.add([cut([1, 1], -3)]);
    expect(set.recentre()).toBe("empty");
    const [lowX, highX, lowY, highY, last] = [...set.multipliers().values()].map(([x]) => x);
    expect([(lowX - highX + last) / last, (lowY - highY + last) / last]).toEqual([
      expect.closeTo(0, 8),
      expect.closeTo(0, 8),
    ]);
    expect(lowX + highX + lowY + highY - 3 * last).toBeLessThan(0);
  });

  it("ranks a far cut as irrelevant", () => {
    const set = unitBox(2);
    const cuts = set.add([cut([1, 1], 0.1), cut([1, -1], 100)]);
    set.recentre();
    const [near, far] = set.relevance(cuts);
    expect(far).toBeLessThan(near / 1000);
  });

  it.each([1, 4, 16])("takes few Newton steps after %i cone cuts through the centre", (p) => {
    const [n, random] = [30, seededRandom(p)];
    const set = unitBox(n);
    const before = set.newtonSteps;
    const rows = () => Array.from({ length: 3 * n }, (_, k) => random() - (k < n ? 0 : 0.5));
    set.add(Array.from({ length: p }, () => cut(rows(), 0, 0, 0)));
    expect(set.recentre()).toBe("centred");
    expect(set.newtonSteps - before).toBeLessThanOrEqual(4 + p * Math.log(p + 1));
  });
});
