import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { contentFaults, REQUIRED_FILES, sizeFaults } from "../../scripts/package-contents";

const files = [...REQUIRED_FILES, "examples/a.slater", "dist/panel/fonts/KaTeX_Main-Regular.woff2"];

test("an extension with the right files and size is packed", () => {
  expect([...contentFaults(files, ["a.slater"]), ...sizeFaults(5_999_999)]).toEqual([]);
});

test.each(["dist/index.js.map", "dist/index.js.bytecode", "dist/stale.js", "test/a.test.ts"])(
  "%s is refused",
  (file) => {
    expect(contentFaults([...files, file], [])).toEqual([expect.stringContaining(`${file} is not known`)]);
  },
);

test.each(["dist/highs.wasm", "dist/scenario-worker.js", "examples/a.slater"])("%s is missed", (file) => {
  const rest = files.filter((other) => other !== file);
  expect(contentFaults(rest, ["a.slater"])).toEqual([expect.stringContaining(`${file} is missing`)]);
});

test("6 MB is too large", () => {
  expect(sizeFaults(6_000_000)).toHaveLength(1);
});

test("the notices cover what is bundled, and not the build's tools", () => {
  const notices = readFileSync("dist/THIRD-PARTY-NOTICES.txt", "utf8");
  for (const name of ["highs", "katex", "uplot", "vscode-languageclient", "ml-matrix", "is-any-array"])
    expect(notices).toMatch(new RegExp(`^${name} \\d`, "m"));
  expect(notices).toContain("Reserved Font Name KaTeX_Main");
  expect(notices).toContain("SIL OPEN FONT LICENSE Version 1.1");
  expect(notices).not.toMatch(/^(vitest|esbuild|typescript) \d/m);
});
