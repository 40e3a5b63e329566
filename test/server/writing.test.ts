import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { afterEach, beforeEach, expect, test } from "vitest";
import { type CompletionItem, InsertTextFormat, Position } from "vscode-languageserver/node";
import { Session } from "./session";
import { until } from "./until";

const READER = 'param least = read("data.csv")\nvar x <= 5\nminimize x\nx >= least\n';
let folder: string;
let session: Session;
const uriOf = (name: string) => pathToFileURL(join(folder, name)).href;
const at = (line: number, character: number) => ({ position: Position.create(line, character) });
const hover = async (uri: string, line: number, character: number) =>
  JSON.stringify(await session.ask("hover", uri, at(line, character)));

function showing(uri: string, codes: string) {
  const shown = () => new Set(session.published.get(uri)?.diagnostics.map(({ code }) => code));
  return until(`the codes "${codes}"`, () => [...shown()].join() === codes);
}

beforeEach(() => {
  folder = mkdtempSync(join(tmpdir(), "slater writing é-"));
  session = new Session();
});
afterEach(() => {
  session.dispose();
  rmSync(folder, { recursive: true });
});

test("without a client that watches files, every reader follows its data, live check included", async () => {
  await session.initialize({ budget: 60, pause: 0 });
  const readers = [uriOf("a.slater"), uriOf("b.slater")];
  for (const uri of readers) await session.type(uri, READER);
  for (const uri of readers) await showing(uri, "file");
  writeFileSync(join(folder, "data.csv"), "7");
  for (const uri of readers) await showing(uri, "infeasible");
  writeFileSync(join(folder, "data.csv"), "3");
  for (const uri of readers) await showing(uri, "");
  expect(session.registered).toEqual([]);
});

test("a reported change shows in the very next hover, and makes the last result stale", async () => {
  await session.initialize({ budget: 0 }, { workspace: { didChangeWatchedFiles: { dynamicRegistration: true } } });
  const uri = uriOf("a.slater");
  writeFileSync(join(folder, "data.csv"), "3");
  await session.type(uri, READER);
  await session.solve(uri);
  expect(session.registered).toEqual(["workspace/didChangeWatchedFiles"]);
  expect(await hover(uri, 0, 7)).toContain("= 3");
  expect(await hover(uri, 1, 4)).toMatch(/affine.*---/);
  expect(await hover(uri, 1, 4)).not.toMatch(/stale/i);
  writeFileSync(join(folder, "data.csv"), "4");
  await session.reportChange(uriOf("data.csv"));
  expect(await hover(uri, 0, 7)).toContain("= 4");
  expect(await hover(uri, 1, 4)).toMatch(/stale/i);
});

test.each([true, false])("a snippet has tab stops just if the client takes them (%s)", async (snippetSupport) => {
  await session.initialize({ budget: 0 }, { textDocument: { completion: { completionItem: { snippetSupport } } } });
  await session.type("untitled:1", "lin");
  const items = await session.ask<CompletionItem[]>("completion", "untitled:1", at(0, 3));
  const item = items.find(({ label }) => label === "linear-program");
  expect(item?.insertTextFormat === InsertTextFormat.Snippet).toBe(snippetSupport);
  expect(item?.textEdit?.newText.includes("${1:")).toBe(snippetSupport);
});

test("a division opens no list, a refused rename gives its reason, and a closed document has no answers", async () => {
  await session.initialize();
  const uri = "untitled:1";
  await session.type(uri, "var x\r\nminimize x /");
  expect(
    await session.ask("completion", uri, { ...at(1, 12), context: { triggerKind: 2, triggerCharacter: "/" } }),
  ).toEqual([]);
  await expect(session.ask("rename", uri, { ...at(1, 9), newName: "for" })).rejects.toThrow("is a keyword");
  await session.close(uri);
  expect(await session.ask("hover", uri, at(0, 4))).toBeNull();
});
