import fc from "fast-check";
import { inverse } from "ml-matrix";
import { describe, expect, it } from "vitest";
import { solve } from "../../solver/index";
import { assess } from "../../solver/verify/assess";
import { checkedRay } from "../../solver/verify/ray";
import { problemOf } from "../support/problems";
import { RAYS, plantedRay } from "./conflict-plants";

const forSeeds = (test) =>
  fc.assert(fc.asyncProperty(fc.noBias(fc.nat()), test), { seed: 4, numRuns: 6, endOnFailure: true });

function isAccepted({ text, basis }) {
  const { instance } = problemOf(text);
  const back = inverse(basis);
  // y = (3, 0, …) lies in every planted set.
  const from = assess(
    instance,
    Float64Array.from(back.getColumn(0), (entry) => 3 * entry),
  );
  return checkedRay(instance, from, Float64Array.from(back.getColumn(0)), 1e-6) !== undefined;
}

describe.each(Object.keys(RAYS))("a hidden %s ray", (kind) => {
  it("passes the verifier, unless a far limit cuts it off", () =>
    forSeeds(async (seed) => {
      expect(isAccepted(plantedRay(kind, seed))).toBe(true);
      expect(isAccepted(plantedRay(kind, seed, 1e8))).toBe(false);
    }));

  it("gets the finding, and never the status optimal", () =>
    forSeeds(async (seed) => {
      const { status, findings } = await solve(plantedRay(kind, seed).text);
      expect(["unbounded", "inaccurate"]).toContain(status);
      expect(findings[0].code).toBe("unbounded");
    }));

  // Their methods sometimes stall far out and propose no ray. The finding then rests on the trend alone.
  if (kind === "smooth" || kind === "semi-infinite") return;
  it("is reported with the direction of each entry", () =>
    forSeeds(async (seed) => {
      const { text, basis } = plantedRay(kind, seed);
      const { status, findings } = await solve(text);
      expect(status).toBe("unbounded");
      const direction = inverse(basis).getColumn(0);
      const message = findings[0].message.replace("every entry of `x`", direction.map((_, k) => `x[${k + 1}]`).join());
      const clauses = [...message.matchAll(/(.*?) (rise|fall)s?\b/g)];
      const named = clauses.flatMap(([, names, verb]) =>
        [...names.matchAll(/x\[(\d)\]/g)].map(([, k]) => direction[k - 1] * (verb === "rise" ? 1 : -1)),
      );
      expect(Math.min(...named)).toBeGreaterThan(0);
      expect(named.length).toBeGreaterThanOrEqual(4);
    }));
});

it("names only what has to move, and links its declaration", async () => {
  const { findings } = await solve("var _idle >= 0\nvar z[0..2]\nminimize z[1]\nz[0] >= 0\nz[2] >= -z[1]");
  expect(findings).toMatchObject([
    {
      code: "unbounded",
      line: 3,
      related: [{ line: 2 }],
      message: expect.stringContaining("as `z[2]` rises and `z[1]` falls,"),
    },
  ]);
});

it.each([
  "minimize x\n[1, x; x, y] >> 0",
  "maximize x + y\nsqrt(x) >= y",
  "minimize x\nexp(x) <= y",
  "maximize x\ny >= 0\nx * sin(t) >= y - 1 for t in [0, pi]",
  "minimize y + max(x * t - t^2 for t in [0, 1])",
])("finds that %j is unbounded", async (text) => {
  expect((await solve(`var x, y\n${text}`)).status).toBe("unbounded");
});

it.each([
  "minimize -x + exp(x / 1e15)",
  "minimize x + 1e-15 * y\nx^2 <= y",
  "minimize x + 1e-15 * y\n[1, x; x, y] >> 0",
  "maximize x\nx * exp(-((t - 0.3137) / 1e-4)^2) <= 1 for t in [0, 1]",
])("does not give %j the status unbounded", async (text) => {
  expect(["optimal", "inaccurate"]).toContain((await solve(`var x, y\n${text}`)).status);
});
