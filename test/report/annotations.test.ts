import { describe, expect, it } from "vitest";
import { solve } from "../../solver/index";
import { annotationsOf, detailsAt } from "../../solver/report/annotations";

const TEXT = `var x[2], r
maximize 3 * x[1] + x[2] - r
lid: x <= [1, 2]
r >= 4
far: x[1] >= t - 5  for t in [0, 1]`;

describe("annotations", async () => {
  const result = await solve(TEXT);
  const hints = (text) => annotationsOf(result, TEXT, text).map(({ at, hint }) => `${at.line}: ${hint}`);

  it("give values, slacks and multipliers", () => {
    expect(hints(TEXT)).toEqual([
      "1: x = [1, 2]",
      "1: r = 4",
      "2: = 1",
      "3: slack 0, dual [3, 1]",
      "4: slack 0, dual 1",
      "5: slack 5, not active",
    ]);
  });

  it("follow their statements through an edit, and leave a changed unnamed one bare", () => {
    expect(hints(`\n${TEXT}`)).toContain("5: slack 0, dual 1");
    expect(hints(TEXT.replace("r >= 4", "r >= 5")).map((hint) => hint[0])).not.toContain("4");
  });

  it("describe a variable wherever it is used, and a constraint at its name", () => {
    expect(detailsAt(result, TEXT, TEXT, 4, 1)).toEqual([expect.stringMatching(/^r = 4/)]);
    expect(detailsAt(result, TEXT, TEXT, 5, 2)).toEqual(["least slack = 5"]);
    expect(detailsAt(result, TEXT, TEXT, 5, 14)).toEqual([]);
  });
});
