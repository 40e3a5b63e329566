import { afterEach, expect, it, vi } from "vitest";
import { solve } from "../../solver/index";
import { METHODS } from "../../solver/methods/registry";

const LINEAR = "var x, y >= 0\nmaximize x + 2 * y\nx + y <= 3\nx >= 0";

function stallInteriorPoint() {
  const method = METHODS.find(({ id }) => id === "interior-point")!;
  vi.spyOn(method, "run").mockResolvedValue({ x: new Float64Array(2), iterations: 1 });
}

afterEach(() => vi.restoreAllMocks());

it("lets auto turn to simplex when the interior-point method stalls, and logs that", async () => {
  stallInteriorPoint();
  const events = [];
  const result = await solve(LINEAR, { onProgress: (event) => void events.push(event) });
  expect(result).toMatchObject({ status: "optimal", method: "simplex", objective: 6 });
  expect(JSON.stringify(events)).toContain("since interior-point ended inaccurate");
});

it("never leaves a method that was asked for", async () => {
  stallInteriorPoint();
  const result = await solve(LINEAR, { method: "interior-point" });
  expect(result).toMatchObject({ status: "inaccurate", method: "interior-point" });
});
