// The results panel, driven as a person drives it.
import assert from "node:assert/strict";
import { cpSync, existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { CodeServer } from "../../scripts/code-server";
import { SLOW } from "../server/problems";
import { until } from "../server/until";
import { type Browser, openFile, type Page, pick, runCommand, statusBarShows, webview } from "./browser";

const FILTER = "lowpass-filter.slater";
const MARKUP = "<img src=x onerror=alert(1)>";
const FILES = {
  "disc.slater":
    "var c[3]\nminimize max(abs(exp(s * t) - c[1] - c[2] * s * t - c[3] * s^2) for s in [-1, 1], t in [-1, 1] where s^2 + t^2 <= 1)\n",
  "markup.slater": `param A = read("${MARKUP}.csv")\nvar x\nminimize x\n`,
  "million.slater": "var x[1000000]\nminimize x[765432]\nx[765432] >= 42\n",
  "slow.slater": SLOW,
};
const THEMES = { "Light Modern": "light", "Dark High Contrast": "high-contrast", "Dark Modern": "dark" };

const inPanel = (page: Page, selector: string, hasText?: string | RegExp) =>
  webview(page).locator(selector, hasText ? { hasText } : undefined);

const control = (page: Page, label: string) => inPanel(page, `[aria-label="${label}"]`);

async function solve(page: Page, file: string, status: string): Promise<void> {
  await runCommand(page, "View: Focus First Editor Group");
  await openFile(page, file);
  await page.locator(`.editor-instance .monaco-editor[data-uri$="/${file}"] .view-line`).first().click();
  await runCommand(page, "Slater: Solve");
  await inPanel(page, ".headline", new RegExp(`^${status}${file}`)).waitFor();
}

async function showsFilter(page: Page): Promise<void> {
  await solve(page, FILTER, "Optimal");
  await page.locator(`.monaco-editor.focused[data-uri$="/${FILTER}"]`).waitFor();
  await inPanel(page, ".fact", /^Feasibilityproved/).waitFor();
  await inPanel(page, "#plots canvas").first().waitFor();
  assert.deepEqual(await inPanel(page, "#plots .name").allTextContents(), ["gain(w)", "passband", "stopband"]);
  // The alternation theorem: m + 2 points.
  await inPanel(page, ".definition .legend", "17 active points").waitFor();
  assert.equal(await inPanel(page, "#convergence canvas").count(), 2);
  assert.equal(await inPanel(page, "table[aria-label=a] tbody tr").count(), 16);
  await inPanel(page, "#duals table[aria-label=stopband] th", "multiplier").waitFor();
  assert.equal(await inPanel(page, "#problem .katex").count(), 8);
  assert.equal(await inPanel(page, ".katex-error").count(), 0);
  console.log("ok    a solve opens the panel beside the editor, which keeps the focus, with plots, tables and TeX");
}

async function worksByKeyboard(page: Page): Promise<void> {
  await control(page, "gain(w): linear").focus();
  for (const key of ["Tab", "Enter"]) await page.keyboard.press(key);
  await inPanel(page, ".definition .legend", "gain(w) in dB").waitFor();
  for (const key of ["Tab", "End"]) await page.keyboard.press(key);
  await inPanel(page, ".definition .readout", /^w = 1:\s+−\d\d/).waitFor();
  for (const key of ["Tab", "Enter"]) await page.keyboard.press(key);
  await statusBarShows(page, "Ln 13, Col 3");
  await control(page, "stopband: go to line 14").first().click();
  await statusBarShows(page, "Ln 14, Col 3");
  console.log("ok    the keyboard switches to dB, reads a plot and goes to a line, as a click does");
}

async function picturesThemes(page: Page): Promise<void> {
  for (const view of ["Primary Side Bar", "Panel"]) await runCommand(page, `View: Toggle ${view} Visibility`);
  await runCommand(page, "View: Toggle Minimap");
  await page.keyboard.press("Control+Home");
  await inPanel(page, "header").evaluate((header: { scrollIntoView(): void }) => header.scrollIntoView());
  const painted = () =>
    inPanel(page, ".definition canvas").evaluate((canvas: { toDataURL(): string }) => canvas.toDataURL());
  for (const [theme, kind] of Object.entries(THEMES)) {
    const before = await painted();
    await runCommand(page, "Preferences: Color Theme");
    await page.locator(".quick-input-widget input[placeholder^='Select Color Theme']").fill(theme);
    await pick(page, new RegExp(`^${theme}$`));
    await inPanel(page, `body.vscode-${kind}`).waitFor();
    await until("the plot to be drawn again", async () => (await painted()) !== before);
    await page.screenshot({ path: `.cache/panel-${kind}.png` });
  }
  await runCommand(page, "View: Toggle Primary Side Bar Visibility");
  console.log("ok    the plots follow the theme, as pictured in .cache/panel-*.png");
}

async function exportsNumbers(page: Page, folder: string): Promise<void> {
  await control(page, "Format to copy or save in").selectOption("NumPy");
  await control(page, "Copy a").click();
  await statusBarShows(page, "Copied a as NumPy");
  assert.match(
    await page.evaluate("navigator.clipboard.readText()"),
    /^a = np\.array\(\[([-\d.e]+, ){15}[-\d.e]+\]\)$/m,
  );
  await control(page, "Format to copy or save in").selectOption("CSV");
  await control(page, "Save the solution").click();
  await page.locator(".quick-input-list .label-name", { hasText: FILTER }).waitFor();
  await page.locator(".quick-input-widget .monaco-button", { hasText: "OK" }).first().click();
  const saved = join(folder, "lowpass_filter_solution.csv");
  await until("the saved file", () => existsSync(saved) && /^ripple,,,0\.02\d+$/m.test(readFileSync(saved, "utf8")));
  console.log("ok    a variable is copied for NumPy, and the solution saved as CSV");
}

async function marksStale(page: Page): Promise<void> {
  await control(page, "ripple: go to line 7").click();
  await statusBarShows(page, "Ln 7, Col 1");
  await page.keyboard.type(" ");
  await inPanel(page, ".notice", "Stale").waitFor();
  await page.keyboard.press("Backspace");
  await inPanel(page, ".notice").waitFor({ state: "detached" });
  console.log("ok    an edit marks the result stale, until it is taken back");
}

async function followsSolve(page: Page): Promise<void> {
  await solve(page, "slow.slater", "Solving");
  await inPanel(page, "#convergence canvas").first().waitFor();
  await control(page, "Cancel the solve").click();
  await inPanel(page, ".status", "Cancelled").waitFor();
  await inPanel(page, ".spectrum canvas").waitFor();
  await solve(page, "disc.slater", "Optimal");
  await inPanel(page, ".constraint .ramp").waitFor();
  console.log("ok    the panel follows a running solve and cancels it, and draws a spectrum and a heat map");
}

async function pagesMillion(page: Page): Promise<void> {
  await solve(page, "million.slater", "Optimal");
  await control(page, "Show rows of x from").fill("765432");
  await page.keyboard.press("Enter");
  await inPanel(page, "table[aria-label=x] tr", /^76543242/).waitFor();
  assert.ok((await inPanel(page, "*").count()) < 2000);
  console.log("ok    a variable of a million entries is read a page at a time");
}

async function keepsTextAsText(page: Page, violations: string[]): Promise<void> {
  await solve(page, "markup.slater", "Not solved");
  await inPanel(page, ".finding", MARKUP).waitFor();
  assert.equal(await inPanel(page, "img").count(), 0);
  assert.deepEqual(violations, []);
  // The policy is in force, and a breach of it would have been heard.
  await inPanel(page, "body").evaluate((body: { setAttribute(name: string, value: string): void }) =>
    body.setAttribute("style", "color: red"),
  );
  await until("the policy to refuse an inline style", () => violations.length > 0);
  console.log("ok    markup in a problem stays text, and nothing breaches the content security policy");
}

async function reopens(page: Page): Promise<void> {
  await page.locator(".tab[aria-label^='Slater Results'] .codicon-close").click();
  await page.locator("iframe.webview").waitFor({ state: "detached" });
  await openFile(page, FILTER);
  await runCommand(page, "Slater: Show Results");
  await inPanel(page, ".definition canvas").waitFor();
  console.log("ok    Show Results opens the panel again, on the file in the editor");
}

export async function checkPanel(browser: Browser, server: CodeServer, folder: string): Promise<void> {
  mkdirSync(folder, { recursive: true });
  cpSync(join("examples", FILTER), join(folder, FILTER));
  for (const [name, text] of Object.entries(FILES)) writeFileSync(join(folder, name), text);
  const page = await browser.newPage({
    viewport: { width: 1640, height: 850 },
    permissions: ["clipboard-read", "clipboard-write"],
  });
  page.setDefaultTimeout(90_000);
  const violations: string[] = [];
  page.on("console", (message) => /Content Security Policy/i.test(message.text()) && violations.push(message.text()));
  try {
    await page.goto(server.folderUrl(folder));
    await page.locator(".explorer-folders-view").waitFor();
    await showsFilter(page);
    await worksByKeyboard(page);
    await picturesThemes(page);
    await exportsNumbers(page, folder);
    await marksStale(page);
    await followsSolve(page);
    await pagesMillion(page);
    await keepsTextAsText(page, violations);
    await reopens(page);
  } finally {
    await page.screenshot({ path: ".cache/panel.png" });
  }
}
