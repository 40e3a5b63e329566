import { createRequire } from "node:module";
import { join } from "node:path";
import { type CodeServer, EDITOR_PACKAGES } from "../../scripts/code-server";
import { findProgram } from "../../scripts/find-program";

// The part of Playwright that the tests use. It is installed with code-server, so its own types may be absent.
export interface Finder {
  locator(selector: string, options?: { hasText: string | RegExp }): Locator;
}

export interface Locator extends Finder {
  click(): Promise<void>;
  fill(text: string): Promise<void>;
  focus(): Promise<void>;
  selectOption(label: string): Promise<unknown>;
  waitFor(options?: { state: "attached" | "detached" }): Promise<void>;
  count(): Promise<number>;
  allTextContents(): Promise<string[]>;
  first(): Locator;
  last(): Locator;
  contentFrame(): Finder;
  evaluate<T, Element = { getBoundingClientRect(): { top: number } }>(read: (element: Element) => T): Promise<T>;
}

export interface Page extends Finder {
  keyboard: { press(key: string): Promise<void>; type(text: string): Promise<void> };
  goto(url: string): Promise<unknown>;
  evaluate<T>(expression: string): Promise<T>;
  on(event: "console", listener: (message: { text(): string }) => void): void;
  exposeFunction(name: string, callback: (...args: never[]) => void): Promise<unknown>;
  setDefaultTimeout(milliseconds: number): void;
  screenshot(options: { path: string }): Promise<unknown>;
  close(): Promise<void>;
}

export interface Browser {
  newPage(options?: { viewport: { width: number; height: number }; permissions?: string[] }): Promise<Page>;
  close(): Promise<void>;
}

interface Playwright {
  chromium: { launch(options: { executablePath: string; args: string[] }): Promise<Browser> };
}

const SUITE_LIMIT_MILLISECONDS = 360_000;

export async function openFile(page: Page, file: string): Promise<void> {
  await page.locator(".explorer-folders-view .monaco-list-row", { hasText: file }).click();
  await page.locator(`.editor-instance .monaco-editor[data-uri$="/${file}"]`).waitFor();
}

export const pick = (page: Page, label: RegExp) =>
  page.locator(".quick-input-list .label-name", { hasText: label }).first().click();

export async function runCommand(page: Page, title: string): Promise<void> {
  await page.keyboard.press("F1");
  await page.locator(".quick-input-widget input").fill(`>${title}`);
  await pick(page, new RegExp(`^${title}(…|\\.\\.\\.)?$`));
}

export const statusBarShows = (page: Page, text: string) =>
  page.locator(".statusbar-item", { hasText: text }).waitFor();

/** The page of the webview that was opened last. */
export const webview = (page: Page): Finder =>
  page.locator("iframe.webview.ready").last().contentFrame().locator("#active-frame").contentFrame();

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
