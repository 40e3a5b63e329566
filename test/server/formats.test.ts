import { writeFileSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { gzipSync } from "node:zlib";
import { afterAll, beforeAll, expect, test } from "vitest";
import type { CodeLens } from "vscode-languageserver/node";
import { solveFile } from "../../solver/index";
import { CBF, MPS, SDPA, scratchFolder } from "../formats/samples";
import { CORE, INDEP, TIME } from "../formats/smps-samples";
import { Session } from "./session";
import { until } from "./until";

const inScratch = scratchFolder();
const session = new Session();
beforeAll(() => session.initialize({ budget: 60, pause: 0 }));
afterAll(() => session.dispose());

test("an MPS document is checked, has a lens and is solved, without the features of the language", async () => {
  const uri = "untitled:lp";
  await session.type(uri, MPS.replace("bnd y", "bnd z"), "mps");
  expect(await session.diagnostics(uri)).toMatchObject([{ range: { start: { line: 10, character: 8 } } }]);
  await session.type(uri, MPS);
  expect(await session.diagnostics(uri)).toEqual([]);
  expect((await session.solve(uri)).result.objective).toBeCloseTo(0);
  const lenses = await session.ask<CodeLens[]>("codeLens", uri);
  expect(lenses.map(({ command }) => command?.title)).toEqual([
    "Solve",
    "linear program",
    expect.stringContaining("optimal"),
  ]);
  const position = { line: 5, character: 1 };
  for (const feature of ["hover", "completion", "formatting", "semanticTokens/full"])
    expect(await session.ask(feature, uri, { position })).toBeNull();
});

test("a small file is checked live, and a long one is not", async () => {
  const conflict = MPS.replace("UP bnd y 3", "LO bnd y 5");
  await session.type("file:///long.mps", `* ${"-".repeat(60_000)}\n${conflict}`, "plaintext");
  await session.type("file:///short.mps", conflict, "plaintext");
  await until("the check", () => session.log.some((line) => /short\.mps.*finished/.test(line)));
  expect((await session.diagnostics("file:///short.mps"))[0].code).toBe("infeasible");
  expect(session.log.filter((line) => line.includes("long.mps"))).toEqual([]);
});

test("a gzipped file is solved without being open", async () => {
  writeFileSync(inScratch("a.dat-s.gz"), gzipSync(SDPA));
  const response = await session.request("slater/solve", {
    uri: pathToFileURL(inScratch("a.dat-s.gz")).href,
    view: true,
  });
  expect(response).toMatchObject({ result: { objective: expect.closeTo(5) } });
});

test("export writes the file, or marks the line that does not fit", async () => {
  const uri = "untitled:cones";
  await session.type(uri, CBF, "cbf");
  await session.request("slater/export", { uri, target: inScratch("out.cbf") });
  expect((await solveFile(inScratch("out.cbf"))).objective).toBeCloseTo(8);
  expect(await session.request("slater/export", { uri, target: inScratch("out.mps") })).toMatchObject({
    result: { isWritten: false },
  });
  expect(await session.diagnostics(uri)).toMatchObject([{ code: "unsupported", range: { start: { line: 9 } } }]);
});

test("an SBmethod document is checked and solved", async () => {
  const [uri, text] = ["untitled:eigenvalue", "2\nSINGLETON 2 0 1 1\n1\nSINGLETON 2 0 0 1\n> 0.5\n"];
  await session.type(uri, text.replace(">", "?"), "sb");
  expect(await session.diagnostics(uri)).toMatchObject([{ range: { start: { line: 4, character: 0 } } }]);
  await session.type(uri, text);
  expect(await session.diagnostics(uri)).toEqual([]);
  expect((await session.solve(uri)).result.objective).toBeCloseTo(2);
});

test("a fault in a stoch file is shown on its line, and linked from the core file", async () => {
  const [core, stoch] = ["shop.cor", "shop.sto"].map((name) => pathToFileURL(inScratch(name)).href);
  const faulty = INDEP.replace("RHS demand 7", "RHS demnd 7");
  writeFileSync(inScratch("shop.cor"), CORE);
  writeFileSync(inScratch("shop.tim"), TIME);
  writeFileSync(inScratch("shop.sto"), faulty);
  const range = { start: { line: 3, character: 5 } };
  await session.type(stoch, faulty, "smps");
  expect(await session.diagnostics(stoch)).toMatchObject([{ code: "unknown-name", range }]);
  await session.type(core, CORE, "smps");
  expect(await session.diagnostics(core)).toMatchObject([
    { range: { start: { line: 0 } }, relatedInformation: [{ location: { uri: stoch, range } }] },
  ]);
  await session.type(stoch, INDEP);
  expect(await session.diagnostics(stoch)).toEqual([]);
});
