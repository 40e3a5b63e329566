import { createRequire } from "node:module";
import { join } from "node:path";
import { type CodeServer, EDITOR_PACKAGES } from "../../scripts/code-server";
import { findProgram } from "../../scripts/find-program";

// The part of Playwright that the tests use. It is installed with code-server, so its own types may be absent.
export interface Locator {
  click(): Promise<void>;
  fill(text: string): Promise<void>;
  waitFor(): Promise<void>;
  first(): Locator;
  locator(selector: string): Locator;
  contentFrame(): { locator(selector: string): Locator };
  evaluate<T>(read: (element: { getBoundingClientRect(): { top: number } }) => T): Promise<T>;
}

export interface Page {
  keyboard: { press(key: string): Promise<void> };
  goto(url: string): Promise<unknown>;
  locator(selector: string, options?: { hasText: string | RegExp }): Locator;
  exposeFunction(name: string, callback: (...args: never[]) => void): Promise<unknown>;
  setDefaultTimeout(milliseconds: number): void;
  screenshot(options: { path: string }): Promise<unknown>;
  close(): Promise<void>;
}

export interface Browser {
  newPage(options?: { viewport: { width: number; height: number } }): Promise<Page>;
  close(): Promise<void>;
}

interface Playwright {
  chromium: { launch(options: { executablePath: string; args: string[] }): Promise<Browser> };
}

const SUITE_LIMIT_MILLISECONDS = 360_000;

export function openBrowser(): Promise<Browser> {
  const executablePath = findProgram("chromium", "chromium-browser", "google-chrome");
  if (!executablePath) throw new Error("The editor suite needs chromium on the PATH.");
  const { chromium } = createRequire(__filename)(join(EDITOR_PACKAGES, "playwright-core")) as Playwright;
  return chromium.launch({
    executablePath,
    args: [
      "--disable-gpu",
      "--disable-quic",
      "--no-first-run",
      "--disable-background-networking",
      "--disable-component-update",
      "--disable-sync",
      "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    ],
  });
}

/** Has VS Code run the bundled suite in its extension host, as @vscode/test-electron does on the desktop. */
export async function runSuiteInBrowser(
  browser: Browser,
  server: CodeServer,
  workspace: string,
  suite: string,
): Promise<void> {
  const remoteUri = (path: string) => `vscode-remote://${server.host}${encodeURI(path)}`;
  const payload = JSON.stringify([
    ["extensionDevelopmentPath", remoteUri(server.extensionFolder)],
    ["extensionTestsPath", remoteUri(suite)],
  ]);
  const page = await browser.newPage();
  await page.exposeFunction("codeAutomationLog", (level: string, args: unknown[]) => {
    // The workbench's own chatter comes the same way as the suite's lines.
    if (level === "error" || /^(ok|FAIL|editor:) /.test(String(args[0]))) console.log(...args);
  });
  const exitCode = await new Promise<number>((settle, reject) => {
    setTimeout(() => reject(new Error("The suite did not finish.")), SUITE_LIMIT_MILLISECONDS).unref();
    page
      .exposeFunction("codeAutomationExit", settle)
      .then(() => page.goto(`${server.folderUrl(workspace)}&payload=${encodeURIComponent(payload)}`))
      .catch(reject);
  });
  await page.close();
  if (exitCode !== 0) throw new Error("The suite failed.");
}
