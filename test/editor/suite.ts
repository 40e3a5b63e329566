// Runs inside VS Code's extension host, on the desktop and in code-server alike.
import assert from "node:assert/strict";
import {
  commands,
  ConfigurationTarget,
  DiagnosticSeverity,
  Position,
  type TextDocument,
  window,
  workspace,
} from "vscode";
import type { DiagnoseResponse } from "../../server/protocol";
import { INFEASIBLE, LINE_FIT, MISSPELT, SLOW, SLOW_ORDER } from "../server/problems";
import { until } from "../server/until";
import { TESTS as SOLVING } from "./solving-suite";
import { assertNear, diagnosticsOf, logShows, openFile, replaceText, solve } from "./support";
import { TESTS as WRITING } from "./writing-suite";

const ITERATION_LINE = /^\s*2\s+\S+\s+\S+/m;

const conflictLines = (document: TextDocument) =>
  diagnosticsOf(document)
    .filter(({ code }) => typeof code === "object" && code.value === "infeasible")
    .map(({ range }) => document.lineAt(range.start.line).text.trim())
    .sort();

const setBudget = (seconds: number | undefined) =>
  workspace.getConfiguration("slater.live").update("budget", seconds, ConfigurationTarget.Workspace);

async function diagnose() {
  const response = await commands.executeCommand<DiagnoseResponse>("slater.diagnose");
  assert.ok(response.kind === "finished", JSON.stringify(response));
  return response.headline;
}

const TESTS: Record<string, () => Promise<void>> = {
  ...WRITING,
  ...SOLVING,
  async "a diagnostic comes with a mistake and goes with it"() {
    const document = await openFile("typing.slater", LINE_FIT);
    assert.equal(document.languageId, "slater");
    await replaceText(document, MISSPELT);
    const diagnostic = await until("a diagnostic", () => diagnosticsOf(document)[0]);
    assert.equal(diagnostic.severity, DiagnosticSeverity.Error);
    assert.equal(document.getText(diagnostic.range), "y");
    await replaceText(document, LINE_FIT);
    await until("the diagnostic to go", () => diagnosticsOf(document).length === 0);
  },

  async "Solve takes the unsaved text and logs the iterations and the solution"() {
    const document = await openFile("fit.slater", LINE_FIT);
    await replaceText(document, LINE_FIT.replace("scale = 1", "scale = 4"));
    assert.ok(document.isDirty);
    const result = await solve();
    assert.equal(result.status, "optimal");
    assertNear(result.objective, 0.5);
    const log = await logShows(/Solving fit\.slater[^]*r = 0\.(5|49999)[^]*status +optimal/);
    assert.match(log.getText(), /^\s*1\s+\S+\s+\S+/m);
  },

  async "Solve With Method solves an untitled document"() {
    await window.showTextDocument(await workspace.openTextDocument({ language: "slater", content: LINE_FIT }));
    const result = await solve("slater.solveWithMethod", "exchange");
    assert.equal(result.method, "exchange");
    assertNear(result.objective, 0.125);
    // The log starts afresh with each solve.
    await logShows(/^Solving Untitled-\d[^]*method +exchange/);
  },

  async "a conflict is marked on both lines as it is typed, and the marks go with it"() {
    // A busy machine must not run out of budget.
    await setBudget(60);
    const document = await openFile("live.slater", "var x\nminimize x\nlow: x >= 2\n");
    const editor = window.activeTextEditor!;
    await editor.edit((edit) => edit.insert(new Position(3, 0), "high: x <= 1"));
    await until("the marks", () => conflictLines(document).length > 0);
    assert.deepEqual(conflictLines(document), ["high: x <= 1", "low: x >= 2"]);
    await editor.edit((edit) => edit.delete(document.lineAt(3).range));
    await until("the marks to go", () => diagnosticsOf(document).length === 0);
  },

  async "Diagnose marks a conflict while the live checks are off, and says when it finds nothing"() {
    await setBudget(0);
    const document = await openFile("diagnose.slater", INFEASIBLE);
    assert.equal(await diagnose(), "found infeasible");
    await until("the marks", () => conflictLines(document).length === 2);
    await replaceText(document, LINE_FIT);
    assert.equal(await diagnose(), "nothing found");
    await logShows(/diagnose\.slater: nothing found/);
  },

  async "a solve's findings are diagnostics until the next edit"() {
    await setBudget(0);
    const document = await openFile("conflict.slater", INFEASIBLE);
    assert.equal((await solve("slater.solve", document.uri)).status, "infeasible");
    await until("the finding", () => conflictLines(document).length > 0);
    await replaceText(document, `${INFEASIBLE}\n`);
    await until("the finding to go", () => diagnosticsOf(document).length === 0);
  },

  async "typing is checked during a solve, and Cancel returns the best point"() {
    await setBudget(undefined);
    const other = await openFile("other.slater", LINE_FIT);
    await openFile("slow.slater", SLOW);
    const solving = solve();
    await logShows(new RegExp(`Solving slow\\.slater[^]*${ITERATION_LINE.source}`, "m"));
    await replaceText(other, MISSPELT);
    await until("a diagnostic", () => diagnosticsOf(other).length > 0);
    await commands.executeCommand("slater.cancel");
    const result = await solving;
    assert.equal(result.status, "cancelled");
    assert.equal((result.variables.X as number[][]).length, SLOW_ORDER);
    await logShows(/Best point[^]*status +cancelled/);
  },
};

export async function run(): Promise<void> {
  let failed = 0;
  for (const [name, test] of Object.entries(TESTS)) {
    try {
      await test();
      console.log(`ok    ${name}`);
    } catch (error) {
      failed++;
      console.log(`FAIL  ${name}\n${error instanceof Error ? error.stack : String(error)}`);
    }
  }
  console.log(`editor: ${Object.keys(TESTS).length - failed} passed, ${failed} failed`);
  assert.equal(failed, 0);
}
