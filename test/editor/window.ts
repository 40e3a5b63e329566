// What the extension API cannot see: the installed package, the buttons, the method picker and the status bar.
import { cpSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { CodeServer } from "../../scripts/code-server";
import { SLOW, UNBOUNDED } from "../server/problems";
import { until } from "../server/until";
import { type Browser, openFile, type Page, pick, runCommand, statusBarShows, webview } from "./browser";
import { checkPanel } from "./panel-window";

const EXAMPLE = "lowpass-filter.slater";
const SLOW_FILE = "slow.slater";
const UNBOUNDED_FILE = "runs-off.slater";
const SCREENSHOT = ".cache/editor.png";

const pressButton = (page: Page, title: string) =>
  page.locator(`.editor-actions [aria-label^="${title}"]`).first().click();

async function runAndStop(page: Page): Promise<void> {
  await openFile(page, SLOW_FILE);
  await pressButton(page, "Solve");
  await statusBarShows(page, `${SLOW_FILE}: iteration`);
  await pressButton(page, "Cancel");
  await statusBarShows(page, `${SLOW_FILE}: cancelled`);
  console.log("ok    the title bar's buttons start and stop a solve, and the status bar follows it");
}

async function solveFromPalette(page: Page): Promise<void> {
  await openFile(page, EXAMPLE);
  await runCommand(page, "Slater: Solve With Method");
  await pick(page, /^regularized-exchange$/);
  await statusBarShows(page, `${EXAMPLE}: optimal`);
  await page.locator(".output-view .view-line", { hasText: /^method\s+regularized-exchange,/ }).waitFor();
  console.log("ok    the palette offers the methods, and the end of the log shows the result");
}

async function followCodeLink(page: Page): Promise<void> {
  await runCommand(page, "View: Close All Editors");
  await openFile(page, UNBOUNDED_FILE);
  await runCommand(page, "Slater: Diagnose");
  await page.locator(".notification-list-item-message", { hasText: "found unbounded" }).waitFor();
  await page.locator(".statusbar-item[id='status.problems']").click();
  await page.locator(".markers-panel a", { hasText: /^unbounded$/ }).click();
  const preview = webview(page);
  const distanceFromTop = () =>
    preview.locator("#unbounded").evaluate((heading) => heading.getBoundingClientRect().top);
  await until("the section to be at the top", async () => Math.abs(await distanceFromTop()) < 100);
  console.log("ok    Diagnose tells what it found, and the finding's code opens its section of the manual");
}

/** Drives the window as a person does, in a copy of the examples at `folder`. */
export async function checkWindow(browser: Browser, server: CodeServer, folder: string): Promise<void> {
  cpSync("examples", folder, { recursive: true });
  writeFileSync(join(folder, SLOW_FILE), SLOW);
  writeFileSync(join(folder, UNBOUNDED_FILE), UNBOUNDED);
  const page = await browser.newPage({ viewport: { width: 1400, height: 1000 } });
  page.setDefaultTimeout(90_000);
  try {
    await page.goto(server.folderUrl(folder));
    await runAndStop(page);
    await solveFromPalette(page);
    await followCodeLink(page);
  } finally {
    await page.screenshot({ path: SCREENSHOT });
    console.log(`The window is pictured in ${SCREENSHOT}`);
  }
  await page.close();
  await checkPanel(browser, server, `${folder}-panel`);
}
