import assert from "node:assert/strict";
import { gzipSync } from "node:zlib";
import {
  type CodeLens,
  commands,
  ConfigurationTarget,
  extensions,
  type InlayHint,
  Range,
  type TextDocument,
  Uri,
  workspace,
} from "vscode";
import { SLOW } from "../server/problems";
import { until } from "../server/until";
import { assertNear, diagnosticsOf, logShows, openFile, replaceText, solve } from "./support";

const FIT = "var a, b, r\nminimize r\nfit: abs(t^2 - a - b * t) <= r  for t in [0, 1]\ncap: b <= 3\n";

const lensesOf = async ({ uri }: TextDocument) =>
  (await commands.executeCommand<CodeLens[]>("vscode.executeCodeLensProvider", uri)).map(({ command }) => command);

const hasLens = (document: TextDocument, title: string) =>
  until(`the lens ${title}`, async () => (await lensesOf(document)).find((lens) => lens.title === title));

const hintsOf = async (document: TextDocument) =>
  (
    await commands.executeCommand<InlayHint[]>(
      "vscode.executeInlayHintProvider",
      document.uri,
      new Range(0, 0, document.lineCount, 0),
    )
  ).map(({ label }) => label);

async function click(document: TextDocument, title: string) {
  const lens = await hasLens(document, title);
  return commands.executeCommand<{ result: { status: string } }>(lens.command, ...lens.arguments);
}

const setting = (name: string, value: unknown) =>
  workspace.getConfiguration("slater.solve").update(name, value, ConfigurationTarget.Workspace);

export const TESTS: Record<string, () => Promise<void>> = {
  async "an MPS file is checked, solved and exported, and a gzipped one is solved from disk"() {
    const text = "ROWS\n N cost\n G need\nCOLUMNS\n x cost 3 need 1\nRHS\n need 2\nENDATA\n";
    const document = await openFile("plan.mps", text.replace("need 2", "nede 2"));
    await until("a diagnostic", () => diagnosticsOf(document).some(({ range }) => range.start.line === 6));
    await replaceText(document, text);
    await hasLens(document, "linear program");
    assertNear((await solve()).objective, 6);
    const [exported, packed] = ["plan.cbf", "plan.mps.gz"].map((name) => Uri.joinPath(document.uri, "..", name));
    await commands.executeCommand("slater.export", document.uri, exported);
    await workspace.fs.writeFile(packed, gzipSync(text));
    for (const uri of [exported, packed]) assertNear((await solve("slater.solve", uri, [uri])).objective, 6);
  },

  async "the lens solves, hints show the result, and an edit marks both stale"() {
    const document = await openFile("lens.slater", FIT);
    await hasLens(document, "semi-infinite cone program");
    await click(document, "Solve");
    await hasLens(document, "optimal, objective 0.125");
    assert.deepEqual((await hintsOf(document)).slice(-2), ["active at t = 0, 0.5, 1", "slack 2, dual 0"]);
    await replaceText(document, `# moved\n${FIT}`);
    await hasLens(document, "optimal, objective 0.125 (stale)");
    assert.equal((await hintsOf(document)).at(-1), "slack 2, dual 0 (stale)");
  },

  async "two files solve at once, each with its own Cancel"() {
    const [first, second] = [await openFile("first.slater", SLOW), await openFile("second.slater", SLOW)];
    const solves = [click(first, "Solve"), click(second, "Solve")];
    await click(first, "Cancel");
    assert.equal((await solves[0]).result.status, "cancelled");
    await click(second, "Cancel");
    assert.equal((await solves[1]).result.status, "cancelled");
    // Left open, they would keep the live checks of later tests waiting.
    for (const document of [first, second]) await replaceText(document, FIT);
  },

  async "settings limit a solve, and saving starts one"() {
    const document = await openFile("saved.slater", FIT);
    await setting("timeLimit", 1e-9);
    await until("the time limit", async () => (await solve()).status === "limit");
    await setting("timeLimit", undefined);
    await setting("onSave", true);
    await replaceText(document, FIT.replace("t^2", "2 * t^2"));
    await document.save();
    await logShows(/objective +0\.25/);
    await setting("onSave", undefined);
  },

  async "a new problem comes from an example, and the walkthrough's pages are packed"() {
    const document = await commands.executeCommand<TextDocument>("slater.newFromExample", "lowpass-filter");
    assert.deepEqual([document.isUntitled, document.languageId, (await solve()).status], [true, "slater", "optimal"]);
    const { packageJSON, extensionUri } = extensions.getExtension("slater.slater");
    for (const path of [
      packageJSON.icon,
      ...packageJSON.contributes.walkthroughs[0].steps.map(({ media }) => media.markdown),
    ]) {
      assert.ok((await workspace.fs.stat(extensionUri.with({ path: `${extensionUri.path}/${path}` }))).size > 0);
    }
  },
};
