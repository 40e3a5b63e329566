import { writeFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { load } from "../../solver/engine/load";
import { textSource } from "../../solver/formats/byte-source";
import { FORMATS } from "../../solver/formats/exchange/formats";
import { PartMaker } from "../../solver/forms/parts";
import { buildProgram } from "../../solver/forms/program/build";
import { toConic } from "../../solver/forms/program/to-conic";
import { check, checkFile, solve, solveFile } from "../../solver/index";
import { closeTo, expectOptimum } from "../support/problems";
import { CBF, MPS, QPS, SAMPLES, SDPA, scratchFolder } from "./samples";

const inScratch = scratchFolder();
const readMps = (text) => FORMATS.mps.read(textSource(text));
const limitsIn = (text) =>
  Object.fromEntries(readMps(text).constraints.map(({ name, set }) => [name, Object.values(set).slice(1)]));

describe.each(SAMPLES)("%s in %s", (format, name, text, value) => {
  test("is solved as text, and as a file in any case, encoding and packing", async () => {
    await expectOptimum(text, value, { format });
    const windows = `\ufeff${text.replaceAll("\n", "\r\n").replaceAll(" ", "\t")}`;
    const files = [
      [name, text.replaceAll("\n", "\r").trimEnd()],
      [name, Buffer.from(windows, "utf16le")],
      [`${name}.gz`.toUpperCase(), gzipSync(windows)],
    ] as const;
    for (const [file, bytes] of files) {
      writeFileSync(inScratch(file), bytes);
      expect((await solveFile(inScratch(file))).objective).toBeCloseTo(value, 6);
    }
  });

  test("reads the same however the bytes are cut into pieces", () => {
    const bytes = Buffer.from(text.replaceAll("\n", "\r\n"));
    const whole = FORMATS[format].read(textSource(text));
    for (const size of [1, 2, 7, 50]) {
      const read = FORMATS[format].read(function* () {
        for (let k = 0; k < bytes.length; k += size) yield bytes.subarray(k, k + size);
      });
      expect(read).toEqual(whole);
    }
  });

  test("when damaged, gives a result or an error on one of its lines", async () => {
    const words = text.split(/(\s+)/);
    const odd = ["", "\n", "0", "-1", "3", "0.5", "1e999", "nan", "99999999999", "é", "\0", "__proto__", "Q", "RANGES"];
    const edit = fc.tuple(fc.nat(words.length - 1), fc.constantFrom(...odd, ...words));
    const property = fc.asyncProperty(fc.array(edit, { minLength: 1, maxLength: 3 }), async (edits) => {
      const damaged = edits.reduce((all, [k, word]) => all.with(k, word), words).join("");
      const { status, findings } = await solve(damaged, { format, maxIterations: 30, options: { diagnose: "off" } });
      expect(status).not.toBe("failed");
      if (status === "invalid") expect(findings.map(({ severity }) => severity)).toContain("error");
      for (const { line, column } of findings)
        expect(damaged.split("\n")[line - 1].length).toBeGreaterThanOrEqual(column - 1);
    });
    await fc.assert(property, { seed: 6, numRuns: 250 });
  });
});

test.each([
  ["sdpa", SDPA, "1 1 1 1 1", "1 1 3 1 1", 7, 5, "from 1 to 2"],
  ["sdpa", SDPA, "1 2 1 1 1", "1 2 1 2 1", 10, 7, "off the diagonal"],
  ["sdpa", SDPA, "2 2 2 2 1", "0 1 2 1 -2", 11, 1, "Line 6 gives this coefficient"],
  ["sdpa", SDPA, "2 -2", "2000000 -2", 4, 1, "too many entries"],
  ["sdpa", SDPA, "\n2\n2\n", "\n9000000\n2\n", 11, 1, "ends before the last of the 9000000 costs"],
  ["sdpa", SDPA, "\n1 1\n", "\n1 1 1\n", 5, 5, "one more"],
  ["cbf", CBF, "QR 3", "EXP 3", 14, 1, "exponential cone"],
  ["cbf", CBF, "QR 3", "@0:POW 3", 14, 1, "power cone"],
  ["cbf", CBF, "VER\n3", "VER\n4", 3, 1, "from 1 to 3"],
  ["cbf", CBF, "\nACOORD\n2", "\nACOORD\n4000000000", 38, 1, "announces 4000000000 lines, but the section has 2"],
  ["cbf", CBF, "3 1\n", "1e12 1\n", 13, 1, "too many unknowns"],
  ["cbf", CBF, "3 2\n", "4 2\n", 17, 1, "cones hold 3"],
  ["mps", MPS, "y cost -2 room", "ÿ cost -2 rom", 7, 12, "`rom` is not declared"],
  ["mps", MPS, "-7", "-7,5", 9, 18, "Expected a number"],
  ["mps", MPS, "ENDATA", "", 11, 1, "ends before ENDATA"],
  ["mps", MPS, "UP", "SC", 11, 2, "semi-continuous"],
  ["mps", MPS, "BOUNDS", "QCMATRIX room", 10, 1, "quadratic constraints"],
  ["mps", QPS, " y y 2", " y x 1", 15, 1, "QUADOBJ takes one triangle"],
] as const)("%s fault %# is located", (format, text, from, to, line, column, message) => {
  expect(check(text.replace(from, to), { format }).findings).toMatchObject([
    { severity: "error", line, column, message: expect.stringContaining(message) },
  ]);
});

test("an archive is held to its checksum, and may have several members and padding", () => {
  const corrupt = gzipSync(MPS);
  corrupt[corrupt.length - 6] ^= 1;
  writeFileSync(inScratch("corrupt.mps.gz"), corrupt);
  expect(checkFile(inScratch("corrupt.mps.gz")).findings[0].message).toContain("damaged");
  // Stored without compression, the first member ends exactly where a slice of the input does.
  const comment = gzipSync(`*${"x".repeat(4096 - 25)}\n`, { level: 0 });
  expect(comment.length).toBe(4096);
  const members = [comment, gzipSync(MPS.slice(0, 50)), gzipSync(MPS.slice(50)), Buffer.alloc(10_000)];
  writeFileSync(inScratch("members.mps.gz"), Buffer.concat(members));
  expect(checkFile(inScratch("members.mps.gz")).findings.filter(({ severity }) => severity === "error")).toEqual([]);
});

test("a gzip bomb and a cut archive are refused", () => {
  const member = gzipSync(Buffer.alloc(4e6, "\n"));
  writeFileSync(inScratch("bomb.mps.gz"), Buffer.concat(Array(10).fill(member)));
  writeFileSync(inScratch("cut.mps.gz"), gzipSync(MPS).subarray(0, 40));
  expect(checkFile(inScratch("bomb.mps.gz")).findings[0].message).toContain("unpacks to more than 32 MB");
  expect(checkFile(inScratch("cut.mps.gz")).findings[0].message).toContain("damaged or cut short");
});

test("SDPA takes remarks, punctuation and the lower triangle", async () => {
  const text = SDPA.replace(
    "2\n2\n2 -2\n1 1\n0 1 1 2",
    "* more\n2 =mdim\n2=nblocks\n(2, -2) = sizes\n{+1.0,\n+1.0D0}\n0 1 2 1",
  );
  const { variables, constraints } = await expectOptimum(text, 5, { format: "sdpa" });
  expect(variables).toEqual({ x: closeTo([4, 1], 5) });
  expect(constraints).toMatchObject([
    { name: "block 1", line: 5 },
    { name: "block 2", dual: closeTo([0.75, 0], 4) },
  ]);
});

test("CBF takes empty sections, and cuts x where it turns integer", () => {
  const text = `${CBF}\nPSDCON\n0\nPSDVARRANK1\n0\nINT\n1\n1\n`;
  const { variables } = FORMATS.cbf.read(textSource(text));
  expect(variables.map(({ name, integer }) => `${name} ${integer}`)).toEqual([
    "X0 false",
    "x_0 false",
    "x_1 true",
    "x_2 false",
  ]);
});

describe("MPS", () => {
  test("reports rows and columns by name, and a conflict at their lines", async () => {
    const { variables, constraints } = await expectOptimum(MPS, 0, { format: "mps" });
    expect(variables).toEqual({ x: closeTo(1), y: closeTo(3) });
    expect(constraints).toMatchObject([{ name: "room", line: 4, dual: closeTo(1) }]);
    const { findings } = await solve(MPS.replace("UP bnd y 3", "LO bnd y 5"), { format: "mps" });
    expect(findings.map(({ code, line }) => `${code} ${line}`).sort()).toEqual([
      "infeasible 11",
      "infeasible 4",
      "infeasible 6",
    ]);
  });

  test.each([
    ["L", -2, [2, 4]],
    ["G", -2, [4, 6]],
    ["E", 2, [4, 6]],
    ["E", -2, [2, 4]],
    ["L", 1e30, [-Infinity, 4]],
  ])("a row of type %s with the range %d lies in %j", (type, range, limits) => {
    expect(limitsIn(MPS.replace(" L ", ` ${type} `).replace("BOUNDS", `RANGES\n room ${range}\nBOUNDS`)).room).toEqual(
      limits,
    );
  });

  test.each([
    ["MI b y\n UP b y 3", [-Infinity, 3], false, 0],
    ["UP b y -3", [-Infinity, -3], false, 1],
    ["UP b y -3\n LO b y -5", [-5, -3], false, 0],
    ["BV b y", [0, 1], true, 0],
    ["BV b y 1", [0, 1], true, 0],
    ["LI y 2\n UI y 5", [2, 5], true, 0],
    ["FX b y 2\n PL b y", [2, Infinity], false, 0],
    ["FR y", undefined, false, 0],
    ["UP b y 3\n UP other y 1", [0, 3], false, 1],
  ])("the bounds %j give %j", (bounds, limits, isInteger, warnings) => {
    const text = MPS.replace("UP bnd y 3", bounds);
    const read = readMps(text);
    expect([limitsIn(text).y, read.variables[1].integer, read.warnings.length]).toEqual([limits, isInteger, warnings]);
  });

  test("markers make columns integer", () => {
    const text = MPS.replace(" x cost", " M 'MARKER' 'INTORG'\n x cost").replace(
      " y cost",
      " M 'MARKER' 'INTEND'\n y cost",
    );
    expect(readMps(text).variables.map(({ integer }) => integer)).toEqual([true, false]);
  });

  test.each([
    ["OBJSENSE on its own line", MPS.replace("ROWS", "OBJSENSE\n    MAX\nROWS"), 7],
    ["OBJSENSE on one line", MPS.replace("ROWS", "OBJSENSE MAXIMIZE\nROWS"), 7],
    ["a second N row", MPS.replace(" L room", " N other\n L room").replace("RHS", " x other 9\nRHS"), 0],
    ["OBJNAME", MPS.replace("ROWS", "OBJNAME\n cost\nROWS\n N other"), 0],
    ["data in column 1", MPS.replace(/^ /gm, "").replace("rhs", "RHS"), 0],
    ["QMATRIX", QPS.replace("QUADOBJ", "QMATRIX\n y x 1"), 6],
  ])("takes %s", (_, text, value) => expectOptimum(text, value, { format: "mps" }));

  test("the fixed layout allows spaces in names, and blank names", async () => {
    const text = `NAME          TWO WORDS
ROWS
  L ROW 1
 N  COST
COLUMNS
    A$   1 1  COST               -1.
              ROW 1      .200000e+01
RHS
              ROW 1               5.
ENDATA`;
    expect((await expectOptimum(text, -2.5, { format: "mps" })).variables).toEqual({ "A$   1 1": closeTo(2.5) });
    expect(check(text.replace("5.", "x."), { format: "mps" }).findings).toMatchObject([{ line: 9, column: 35 }]);
  });

  test("a large cost that is singular and not diagonally dominant stays a sparse P", () => {
    // The sum of the squares of the second differences.
    const n = 4500;
    const weights = new Map();
    for (let k = 0; k + 2 < n; k++)
      for (const [i, j, weight] of [
        [0, 0, 1],
        [1, 1, 4],
        [2, 2, 1],
        [0, 1, -2],
        [1, 2, -2],
        [0, 2, 1],
      ])
        weights.set(` x${k + i} x${k + j}`, (weights.get(` x${k + i} x${k + j}`) ?? 0) + weight);
    const columns = Array.from({ length: n }, (_, k) => ` x${k} c 1\n`).join("");
    const text = `ROWS\n N c\nCOLUMNS\n${columns}QUADOBJ\n${[...weights].map((entry) => entry.join(" ")).join("\n")}\nENDATA`;
    const { instance, structure } = load(text, { format: "mps" }).problem;
    expect([...structure.traits.keys()]).toEqual([]);
    const maker = new PartMaker(instance);
    const { P } = toConic(buildProgram(maker.table, maker.objective(), maker.finiteParts()));
    expect([P.rows, P.value.length]).toEqual([n, 5 * n - 6]);
    const dented = load(text.replace("x2000 x2000 6", "x2000 x2000 5"), { format: "mps" });
    expect([...dented.problem.structure.traits.keys()]).toContain("nonconvex");
  });
});
