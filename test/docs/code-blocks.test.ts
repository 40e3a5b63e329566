import { spawnSync } from "node:child_process";
import { appendFileSync, mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { transformSync } from "esbuild";
import { afterAll, describe, expect, it } from "vitest";
import { check, convert, solve } from "../../solver/index";
import { PAGES } from "./pages";
import { isQuoteOf } from "./quoted-output";

const { scripts } = JSON.parse(readFileSync("package.json", "utf8"));
const root = mkdtempSync(join(tmpdir(), "slater-docs-"));
mkdirSync(join(root, "node_modules"));
symlinkSync(resolve("."), join(root, "node_modules", "slater"), "junction");
afterAll(() => rmSync(root, { recursive: true }));

/** With small stand-ins for the files that the manual takes the reader to have. */
function newFolder() {
  const folder = mkdtempSync(join(root, "page-"));
  const linear = "var x[2] >= 0\nminimize x[1] + 2 * x[2]\nsum(x) >= 1\n";
  for (const name of ["theta1.dat-s", "afiro.mps.gz"]) convert(linear, join(folder, name));
  mkdirSync(join(folder, "downloaded"));
  writeFileSync(join(folder, "downloaded", "model.slater"), linear);
  writeFileSync(join(folder, "portfolio.slater"), readFileSync("examples/portfolio.slater"));
  writeFileSync(join(folder, "edges.txt"), Array.from({ length: 119 }, (_, k) => `${k + 1} ${k + 2} 1\n`).join(""));
  symlinkSync(resolve("examples"), join(folder, "examples"), "junction");
  return folder;
}

function node(args, folder, exit = 0, variables = {}) {
  const env = { ...process.env, ...variables };
  const { status, stdout, stderr } = spawnSync(process.execPath, args, { cwd: folder, env, encoding: "utf8" });
  expect(status, stdout + stderr).toBe(exit);
  return { stdout, stderr };
}

function runCommand(line, { marks }, state) {
  const atHome = line.replaceAll("/home/me", state.folder.replaceAll("\\", "/"));
  const [, name, value, command] = /^(?:(\w+)='([^']*)' )?(.*)/.exec(atHome);
  const variables = name ? { [name]: value } : {};
  const words = (command.match(/"[^"]*"|\S+/g) ?? []).map((word) => word.replaceAll('"', ""));
  const args = words[0] === "slater" ? words.slice(1) : words[1] === "dist/cli.js" ? words.slice(2) : undefined;
  if (args) state.printed = node([resolve("dist/cli.js"), ...args], state.folder, Number(marks.exit ?? 0), variables);
  else if (words[0] !== "npm") expect(["cd", "code", "git"]).toContain(words[0]);
  else if (!["install", "link", "pack"].includes(words[1]))
    expect(scripts).toHaveProperty([words[words[1] === "run" ? 2 : 1]]);
}

function expectQuote(quoted, printed) {
  expect(isQuoteOf(quoted, printed), `The real output is\n${printed}`).toBe(true);
}

const RUNNERS = {
  async slater({ text, marks }, { folder }) {
    const name = marks.file ?? marks.append;
    const path = join(folder, name ?? "block.slater");
    (marks.append ? appendFileSync : writeFileSync)(path, text);
    if (/^(minimize|maximize) /m.test(text) && !("invalid" in marks)) {
      const { status, findings } = await solve(text, { path });
      expect(status, JSON.stringify(findings)).toBe("optimal");
    } else {
      const errors = check(readFileSync(path, "utf8"), { path }).findings.filter((f) => f.severity === "error");
      expect(errors.length > 0, JSON.stringify(errors)).toBe("invalid" in marks);
    }
  },
  sh(block, state) {
    const commands = block.text.split(/\n|&&/).map((line) => line.replace(/(^|\s)#.*/, "").trim());
    for (const command of commands.filter(Boolean)) runCommand(command, block, state);
  },
  ts({ text, marks }, { folder }) {
    if (marks.source) return expect(readFileSync(marks.source, "utf8")).toContain(text);
    writeFileSync(join(folder, "block.mjs"), transformSync(text, { loader: "ts" }).code);
    expect(node(["block.mjs"], folder).stdout).toMatch(/^optimal /);
  },
  output({ text }, { printed: { stdout, stderr } }) {
    // The order of two streams is not defined.
    expectQuote(text, isQuoteOf(text, stderr + stdout) ? stderr + stdout : stdout + stderr);
  },
  json({ text, marks }, { printed }) {
    const laidOut = (json) => JSON.stringify(JSON.parse(json), null, 1);
    const quoted = laidOut(text);
    if ("output" in marks) expectQuote(quoted, laidOut(printed.stdout));
  },
};

/** Those that test/diagnose/documented-codes.test.ts and test/server/neovim.test.ts run. */
function isRunElsewhere({ path, blocks }, block) {
  if (path === "docs/diagnostics.md") return block.tag === "slater";
  return path === "docs/writing.md" && block === blocks.find(({ tag }) => tag === "lua");
}

for (const page of PAGES) {
  const blocks = page.blocks.filter((block) => !isRunElsewhere(page, block));
  if (blocks.length === 0) continue;
  describe(page.path, () => {
    const state = { folder: newFolder() };
    it.each(blocks)("the $tag block at line $line", async (block) => {
      // A bare block that starts with the command can only be a shell's.
      const { tag } = block;
      expect(Object.keys(RUNNERS), "docs/extending.md lists the tags").toContain(tag);
      await RUNNERS[tag](block, state);
    });
  });
}

it("has no second example under a diagnostic code, which no test would run", () => {
  const sections = readFileSync("docs/diagnostics.md", "utf8").split(/^## /m);
  expect(sections.filter((text, at) => text.split("```slater").length > (at === 0 ? 1 : 2))).toEqual([]);
});

it.each([
  ["r = 0.123456\ntook 0.5 s", true],
  ["…\ntook 9 s", true],
  ["r = 0.124\ntook 0.5 s", false],
  ["x = 0.123456\ntook 0.5 s", false],
  ["r = 0.123456", false],
])("takes %j for a quote: %s", (quoted, isQuote) => {
  expect(isQuoteOf(quoted, "r = 0.12345678\ntook 1.25 s\n")).toBe(isQuote);
});
