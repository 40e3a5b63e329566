import { runTests } from "@vscode/test-electron";
import { build } from "esbuild";
import { mkdirSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { startCodeServer } from "../../scripts/code-server";
import { findProgram } from "../../scripts/find-program";
import { openBrowser, runSuiteInBrowser } from "./browser";
import { checkWindow } from "./window";

const DESKTOP_VERSION = "1.100.3";
const SUITE = resolve(".cache/run/editor-suite.cjs");

async function testOnDesktop(workspace: string): Promise<void> {
  await runTests({
    version: DESKTOP_VERSION,
    extensionDevelopmentPath: resolve("."),
    extensionTestsPath: SUITE,
    launchArgs: [workspace, "--disable-extensions"],
  });
}

async function testInBrowser(workspace: string, scratch: string): Promise<void> {
  const server = await startCodeServer();
  const browser = await openBrowser();
  try {
    await runSuiteInBrowser(browser, server, workspace, SUITE);
    await checkWindow(browser, server, join(scratch, "examples"));
  } finally {
    await browser.close();
  }
}

/** `npm run test:editor [-- desktop | code-server]` */
export async function run([choice]: (string | undefined)[]): Promise<void> {
  const editor = choice ?? (findProgram("code") && !process.env.CI ? "desktop" : "code-server");
  const scratch = mkdtempSync(join(tmpdir(), "slater-workspace-"));
  const workspace = join(scratch, "suite");
  try {
    if (editor !== "desktop" && editor !== "code-server") throw new Error("The editor is `desktop` or `code-server`.");
    mkdirSync(workspace);
    await build({
      entryPoints: ["test/editor/suite.ts"],
      outfile: SUITE,
      bundle: true,
      platform: "node",
      external: ["vscode"],
    });
    await (editor === "desktop" ? testOnDesktop(workspace) : testInBrowser(workspace, scratch));
  } catch (error) {
    console.error(error);
    process.exitCode = 1;
  }
  rmSync(scratch, { recursive: true, force: true });
  // code-server runs until this process exits.
  process.exit();
}
