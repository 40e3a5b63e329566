import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { afterAll, afterEach, beforeEach, describe, expect, test } from "vitest";
import { CancellationTokenSource, DiagnosticSeverity } from "vscode-languageserver/node";
import { INFEASIBLE, LINE_FIT, MISSPELT, SLOW, SLOW_ORDER } from "./problems";
import { isRunning, Session } from "./session";
import { until } from "./until";

const folder = mkdtempSync(join(tmpdir(), "slater server é-"));
const uri = pathToFileURL(join(folder, "a.slater")).href;
const untitled = "untitled:Untitled-1";
let session: Session;

beforeEach(async () => {
  session = new Session();
  await session.initialize();
});
afterEach(() => session.dispose());
afterAll(() => rmSync(folder, { recursive: true }));

describe("diagnostics", () => {
  test("follow the text and are withdrawn on close", async () => {
    await session.type(uri, MISSPELT);
    const range = { start: { line: 1, character: 13 }, end: { line: 1, character: 14 } };
    expect(await session.diagnostics(uri)).toMatchObject([
      { source: "slater", severity: DiagnosticSeverity.Error, range },
    ]);
    await session.type(uri, LINE_FIT);
    expect(await session.diagnostics(uri)).toEqual([]);
    await session.type(uri, MISSPELT);
    expect(await session.diagnostics(uri)).toHaveLength(1);
    await session.close(uri);
    expect(await session.diagnostics(uri)).toEqual([]);
  });

  test("of a solve last until the next edit", async () => {
    await session.type(uri, INFEASIBLE);
    expect((await session.solve(uri)).result.status).toBe("infeasible");
    expect((await session.diagnostics(uri)).map(({ code }) => code)).toContain("infeasible");
    await session.type(uri, `${INFEASIBLE}\n`);
    expect(await session.diagnostics(uri)).toEqual([]);
  });

  test("of a solve do not repeat those of the check", async () => {
    await session.type(uri, MISSPELT);
    const { result, report } = await session.solve(uri);
    expect(result.status).toBe("invalid");
    expect(report).toContain("a.slater:2:14: ");
    expect(await session.diagnostics(uri)).toHaveLength(1);
  });

  test("of a solve are dropped when the text changed meanwhile", async () => {
    await session.type(uri, INFEASIBLE);
    const solving = session.solve(uri);
    await session.type(uri, LINE_FIT);
    expect(await solving).toMatchObject({ version: 1, result: { status: "infeasible" } });
    expect(await session.diagnostics(uri)).toEqual([]);
  });
});

describe("slater/solve", () => {
  test("solves the unsaved text, with data read beside the file", async () => {
    writeFileSync(join(folder, "a.slater"), MISSPELT);
    writeFileSync(join(folder, "low.csv"), "1,2,4\n");
    await session.type(uri, 'param low = read("low.csv")\nvar x[3] >= low\nminimize sum(x)\n');
    expect(await session.diagnostics(uri)).toEqual([]);
    expect((await session.solve(uri)).result.objective).toBeCloseTo(7, 6);
  });

  test("streams the log of an untitled document, by the method asked for", async () => {
    await session.type(untitled, LINE_FIT);
    const { result, report, headline } = await session.solve(untitled, "exchange");
    expect(result).toMatchObject({ status: "optimal", method: "exchange" });
    expect(headline).toBe("optimal, objective 0.125");
    expect(report).toContain("fit (line 6): active at");
    const iteration = session.progress.find(({ event }) => event.kind === "iteration");
    expect(iteration).toMatchObject({ uri: untitled, version: 1, headline: expect.stringContaining("iteration") });
  });

  test("refuses a document that is not open", async () => {
    await expect(session.solve(uri)).rejects.toThrow("is not open");
  });

  test("leaves the server free to check and solve others, and answers a cancel with the best point", async () => {
    await session.type(uri, SLOW);
    const solving = session.solve(uri);
    await session.iterating(uri);
    await session.type(untitled, MISSPELT);
    expect(await session.diagnostics(untitled)).toHaveLength(1);
    await session.type(untitled, LINE_FIT);
    expect((await session.solve(untitled)).result.status).toBe("optimal");

    expect(await session.request("slater/cancel", { uri })).toBe(true);
    const { result } = await solving;
    expect(result.status).toBe("cancelled");
    expect(result.variables.X).toHaveLength(SLOW_ORDER);
    expect(await session.request("slater/cancel", { uri })).toBe(false);
  });

  test("stops on the protocol's own cancellation", async () => {
    await session.type(uri, SLOW);
    const source = new CancellationTokenSource();
    const solving = session.request("slater/solve", { uri }, source.token);
    await session.iterating(uri);
    source.cancel();
    expect(await solving).toMatchObject({ result: { status: "cancelled" } });
  });

  test("replaces the document's running solve", async () => {
    await session.type(uri, SLOW);
    const first = session.solve(uri);
    await session.iterating(uri);
    await session.type(uri, LINE_FIT);
    expect(await session.solve(uri)).toMatchObject({ version: 2, result: { status: "optimal" } });
    expect(await first).toMatchObject({ version: 1, result: { status: "cancelled" } });
  });
});

test("slater/methods lists auto first", async () => {
  const ids = (await session.request("slater/methods", {})).map(({ id }) => id);
  expect(ids[0]).toBe("auto");
  expect(ids).toContain("interior-point");
});

describe.skipIf(process.platform === "win32")("the solver process", () => {
  test("is warm before the first solve and serves the next one too", async () => {
    const warm = await until("a solver process", () => session.solverProcesses()[0]);
    await session.type(uri, LINE_FIT);
    await session.solve(uri);
    await session.solve(uri);
    expect(session.solverProcesses()).toEqual([warm]);
  });

  test("gives a message when it is killed, and the next solve works", async () => {
    await session.type(uri, SLOW);
    const solving = session.request("slater/solve", { uri });
    await session.iterating(uri);
    process.kill(session.solverProcesses()[0], "SIGKILL");
    expect(await solving).toMatchObject({
      kind: "lost",
      cancelled: false,
      message: expect.stringContaining("SIGKILL"),
    });
    await session.type(uri, LINE_FIT);
    expect((await session.solve(uri)).result.status).toBe("optimal");
  });

  test("does not outlive a killed server", async () => {
    await session.type(uri, SLOW);
    session.solve(uri).catch(() => undefined);
    await session.iterating(uri);
    const [solver] = session.solverProcesses();
    expect(isRunning(solver)).toBe(true);
    session.server.kill("SIGKILL");
    await until("the solver process to end", () => !isRunning(solver));
  });

  test("ends with an orderly shutdown", async () => {
    const warm = await until("a solver process", () => session.solverProcesses()[0]);
    const exit = once(session.server, "exit");
    await session.shutDown();
    expect(await exit).toEqual([0, null]);
    await until("the solver process to end", () => !isRunning(warm));
  });
});
