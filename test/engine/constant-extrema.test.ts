import { expect, it } from "vitest";
import { solve } from "../../solver/index";

it.each([0.123456, 0.654321, 0.9871])("finds a spike at %f that a scan of the data would miss", async (place) => {
  const result = await solve(
    `param top = max(t / 2 + exp(-1e14 * (t - ${place})^2) for t in [0, 1])\nvar x\nminimize x\nx >= top`,
  );
  expect(result).toMatchObject({ status: "optimal", certified: true });
  expect(result.objective).toBeCloseTo(1 + place / 2, 6);
});

it("does not certify an answer that rests on an unproved constant", async () => {
  const result = await solve("var x\nminimize x\nx >= max(sin(1e9 * t) + cos(3e9 * t) for t in [0, 1])");
  expect(result.certified).toBe(false);
  expect(result.findings).toContainEqual(expect.objectContaining({ code: "uncertified", line: 3 }));
});
