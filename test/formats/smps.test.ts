import { rmSync, writeFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { expect, test } from "vitest";
import { load } from "../../solver/engine/load";
import { check, checkFile, convertFile, solve, solveFile } from "../../solver/index";
import { renderFindings } from "../../solver/report/findings";
import { scratchFolder } from "./samples";
import { CORE, INDEP, TIME, stoch } from "./smps-samples";

const inScratch = scratchFolder();

function triple({ cor = CORE, tim = TIME, sto = INDEP }) {
  for (const [ending, text] of Object.entries({ cor, tim, sto })) writeFileSync(inScratch(`a.${ending}`), text);
  return inScratch("a.cor");
}

function shop(randoms, { cost = "-3 * sold", demand = "sold <= 5", arrives = "1", extra = "extra <= 1" }) {
  return `${randoms}
var order >= 0
recourse sold >= 0
recourse extra >= 0
minimize order + expect(${cost} + 2 * extra)
order <= 10
sold <= ${arrives} * order + extra
${demand}
${extra}`;
}

const EXPLICIT =
  "TIME shop\nPERIODS EXPLICIT\n now\n later\nROWS\n budget now\n stock later\n demand later\nCOLUMNS\n order now\n sold later\n extra later\nENDATA\n";
const BLOCKS = stoch(`BLOCKS DISCRETE
 BL market later 0.4
  b demand 3
  sold cost -4
 BL market later 0.6
  b demand 7`);
const SCENARIOS = stoch(`SCENARIOS DISCRETE
 SC one ROOT 0.2 now
  RHS budget 10
  order stock -0.5
 SC two one 0.3 later
  sold cost -5 demand 2
 SC three 'ROOT' 0.5 later
  extra demand 0.5`);
const two = (mode, entry, a, b) => stoch(`INDEP DISCRETE ${mode}\n ${entry} ${a} 0.4\n ${entry} ${b} 0.6`);
const D = "random d ~ discrete([3, 7], [0.4, 0.6])";
const BY_DEMAND = shop(D, { demand: "sold <= d" });
const DEAR = CORE.replace("sold cost -3", "sold cost 3");

test.each([
  ["INDEP", {}, BY_DEMAND],
  ["an explicit time file", { tim: EXPLICIT }, BY_DEMAND],
  ["ADD", { sto: two("ADD", "RHS demand", -2, 2) }, BY_DEMAND],
  ["MULTIPLY", { sto: two("MULTIPLY", "sold cost", 1, 2) }, shop(D, { cost: "-3 * (d + 1) / 4 * sold" })],
  ["a random constant", { sto: two("", "RHS cost", 3, 7) }, shop(D, { cost: "-3 * sold - d" })],
  ["a first-stage cost", { sto: two("ADD", "order cost", 0.3, 0.7) }, shop(D, { cost: "d / 10 * order - 3 * sold" })],
  ["UP", { sto: two("", "UP bnd sold", 1.5, 3.5) }, shop(D, { demand: "sold <= d / 2" })],
  ["LO", { sto: two("", "LO bnd extra", 0.3, 0.7) }, shop(D, { extra: "d / 10 <= extra <= 1" })],
  ["FX", { sto: two("", "FX bnd extra", 3, 7) }, shop(D, { extra: "extra == d" })],
  [
    "a range",
    { cor: DEAR, sto: two("", "RANGES demand", -1.5, 3.5) },
    shop(D, { cost: "3 * sold", demand: "5 - d / 2 <= sold <= 5" }),
  ],
  [
    "a range of an equality",
    { cor: DEAR.replace("L demand", "E demand"), sto: two("", "RANGES demand", -2, 2) },
    shop(D, { cost: "3 * sold", demand: "(d + 3) / 2 <= sold <= (d + 7) / 2" }),
  ],
  ["BLOCKS", { sto: BLOCKS }, shop(D, { cost: "-4 * sold", demand: "sold <= d" })],
  [
    "SCENARIOS",
    { sto: SCENARIOS },
    shop("random s ~ discrete([0.5, 3, 1, 0; 0.5, 5, 2, 0; 1, 3, 1, 0.5], [0.2, 0.3, 0.5])", {
      arrives: "s[1]",
      cost: "-s[2] * sold",
      demand: "s[3] * sold + s[4] * extra <= 5",
    }),
  ],
  [
    "QUADOBJ",
    { cor: CORE.replace("ENDATA", "QUADOBJ\n sold sold 0.5\nENDATA") },
    shop(D, { cost: "0.25 * sold^2 - 3 * sold", demand: "sold <= d" }),
  ],
])("%s gives the optimum of the same problem in the language", async (_, files, text) => {
  const [read, written] = [await solveFile(triple(files)), await solve(text)];
  expect([read.status, written.status]).toEqual(["optimal", "optimal"]);
  expect(read.objective).toBeCloseTo(written.objective ?? NaN, 5);
});

test.each([
  ["NORMAL", "RHS demand 6 4", "normal", 6, 2],
  ["NORMAL ADD", "RHS demand 6 4", "normal", 11, 2],
  ["NORMAL MULTIPLY", "sold cost 2 4", "normal", -6, 6],
  ["UNIFORM", "RHS demand 2 later 4", "uniform", 2, 4],
  ["UNIFORM MULTIPLY", "sold cost 1 2", "uniform", -6, -3],
])("INDEP %s has the right parameters", (header, line, kind, first, second) => {
  const file = triple({ sto: stoch(`INDEP ${header}\n ${line}`) });
  const [{ distribution }] = load({ file }, { path: file }).problem.instance.model.randoms;
  expect(distribution).toEqual({ kind, first: Float64Array.of(first), second: Float64Array.of(second) });
});

test.each([
  ["cor", CORE.replace("sold demand", "sold dem"), 11, "not declared"],
  ["tim", TIME.replace("ENDATA", " extra demand last\nENDATA"), 5, "third stage"],
  ["tim", TIME.replace(" sold stock later\n", ""), 4, "two periods"],
  ["tim", TIME.replace("sold", "sald"), 4, "Did you mean `sold`"],
  ["tim", TIME.replace("sold", "order"), 4, "must start after"],
  ["tim", TIME.replace("stock", "demand"), 4, "first-stage row `stock` holds"],
  ["tim", TIME.replace("ENDATA", ""), 4, "cut short"],
  ["tim", EXPLICIT.replace(" extra later\n", ""), 12, "`extra` has no period"],
  ["tim", EXPLICIT.replace("extra later", "sold later"), 12, "has a period already"],
  ["sto", INDEP.replace("0.6", "0.62"), 3, "add up to 1.02"],
  ["sto", INDEP.replace("0.6", "-0.6"), 4, "negative"],
  ["sto", INDEP.replace("later", "never"), 4, "no period `never`"],
  ["sto", INDEP.replace("RHS", "solt"), 3, "no column or set"],
  ["sto", INDEP.replace("demand", "budget"), 3, "first stage"],
  ["sto", INDEP.replace("DISCRETE", "GAMMA"), 2, "`GAMMA`"],
  ["sto", INDEP.replace("INDEP", "CHANCE"), 2, "not CHANCE"],
  ["sto", INDEP.replace(" 7 ", " 1e30 "), 4, "infinite"],
  ["sto", two("ADD", "UP bnd sold", 1, 2), 3, "In the core file"],
  ["sto", stoch("INDEP NORMAL\n RHS demand 1 -1"), 3, "variance"],
  ["sto", stoch("INDEP UNIFORM\n RHS demand 2 1"), 3, "upper end"],
  ["sto", stoch("INDEP NORMAL\n RHS demand 1 1\n b demand 1 1"), 4, "distribution already"],
  ["sto", stoch("BLOCKS\n RHS demand 1"), 3, "starts with BL"],
  ["sto", BLOCKS.replace("sold cost", "b demand"), 5, "already"],
  ["sto", SCENARIOS.replace("two one", "two four"), 6, "parent"],
  ["sto", SCENARIOS.replace("three", "one"), 8, "declared already"],
  ["sto", SCENARIOS.replace("extra demand", "UP bnd sold"), 3, "infinite in outcome 1"],
])("a fault in the .%s file is located there (%#)", (ending, text, line, message) => {
  const { findings } = checkFile(triple({ [ending]: text }));
  expect(findings).toMatchObject([{ severity: "error", line, message: expect.stringContaining(message) }]);
  expect(findings[0].file).toBe(ending === "cor" ? undefined : inScratch(`a.${ending}`));
});

test("probabilities within 1% are rescaled, and the warning quotes the stoch file", async () => {
  const sto = INDEP.replace("0.4", "0.396").replace("0.6", "0.594");
  const { findings, objective } = await solveFile(triple({ sto }));
  // It pays to order 7, of which 5.4 sell on average.
  expect(objective).toBeCloseTo(7 - 3 * 5.4, 6);
  expect(renderFindings(findings, "a.cor", CORE, () => sto)).toMatch(/a\.sto:3:2: warning: .*0\.99.*\n.*RHS demand 3/);
});

test("an infeasible problem names its rows", async () => {
  const { status, findings } = await solveFile(
    triple({ cor: CORE.replace("L demand", "G demand"), sto: two("", "RHS demand", 3, 12) }),
  );
  expect(status).toBe("infeasible");
  expect(findings.flatMap(({ constraints }) => constraints)).toEqual(expect.arrayContaining(["budget", "demand"]));
});

test("the other files are found in any case, gzipped or not, and a missing one is named", () => {
  writeFileSync(inScratch("B.COR.gz"), gzipSync(CORE));
  writeFileSync(inScratch("b.Time"), TIME);
  writeFileSync(inScratch("B.stoch.GZ"), gzipSync(INDEP));
  expect(checkFile(inScratch("B.COR.gz")).findings).toEqual([]);
  expect(checkFile(inScratch("b.Time")).findings[0].message).toContain("Use its core file");
  rmSync(inScratch("b.Time"));
  expect(checkFile(inScratch("B.COR.gz")).findings[0].message).toContain("B.tim or B.time");
  expect(check(CORE, { format: "smps" }).findings[0].message).toContain("needs a path");
});

test("convert refuses, with advice", () => {
  const { isWritten, findings } = convertFile(triple({}), inScratch("out.mps"));
  expect([isWritten, findings[0].message]).toEqual([false, expect.stringContaining("two stages")]);
});

test("a damaged triple gives a problem or a located error", () => {
  const samples = Object.entries({ cor: [CORE], tim: [TIME, EXPLICIT], sto: [INDEP, BLOCKS, SCENARIOS] }).flatMap(
    ([ending, texts]) => texts.map((text) => ({ ending, words: text.split(/(\s+)/) })),
  );
  const word = fc.constantFrom(...samples.flatMap(({ words }) => words), "", "1e999", "UP", "RANGES", "NORMAL", "ADD");
  const edits = fc.array(fc.tuple(fc.nat(), word), { minLength: 1, maxLength: 3 });
  fc.assert(
    fc.property(fc.constantFrom(...samples), edits, ({ ending, words }, changes) => {
      const text = changes.reduce((all, [place, other]) => all.with(place % all.length, other), words).join("");
      for (const { code, file = "cor", line } of checkFile(triple({ [ending]: text })).findings) {
        expect(code).not.toBe("internal");
        if (file.endsWith(ending)) expect(line).toBeLessThanOrEqual(text.split("\n").length);
      }
    }),
    { seed: 12, numRuns: 800 },
  );
});
