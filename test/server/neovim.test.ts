import { execFile } from "node:child_process";
import { copyFileSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join, resolve } from "node:path";
import { promisify } from "node:util";
import { expect, onTestFinished, test } from "vitest";
import { findProgram } from "../../scripts/find-program";

const PROBLEM = 'param target = read("target.csv")\nvar größe[2]\nminimize sumsq(größe - tagret)\n';

test.skipIf(!process.env.CI && !findProgram("nvim"))(
  "Neovim edits a problem with the set-up of the manual",
  async () => {
    const folder = mkdtempSync(join(tmpdir(), "slater-neovim-"));
    onTestFinished(() => rmSync(folder, { recursive: true }));
    const [, setUp] = readFileSync("docs/writing.md", "utf8").split(/```lua\n|\n```\n/);
    writeFileSync(join(folder, "init.lua"), setUp);
    writeFileSync(join(folder, "a.slater"), PROBLEM);
    writeFileSync(join(folder, "target.csv"), "1\n2\n");
    writeFileSync(join(folder, "slater"), '#!/bin/sh\nexec "$SLATER_NODE" "$SLATER_CLI" "$@"\n', { mode: 0o755 });
    copyFileSync("test/server/neovim.lua", join(folder, "edit.lua"));
    const homes = Object.fromEntries(["CONFIG", "DATA", "CACHE", "STATE"].map((kind) => [`XDG_${kind}_HOME`, folder]));
    const env = {
      ...process.env,
      ...homes,
      PATH: folder + delimiter + process.env.PATH,
      SLATER_NODE: process.execPath,
      SLATER_CLI: resolve("dist/cli.js"),
    };

    const args = ["--headless", "-n", "-i", "NONE", "-u", "init.lua", "a.slater", "-c", "luafile edit.lua"];
    await promisify(execFile)("nvim", args, { cwd: folder, env, timeout: 100_000 });

    expect(JSON.parse(readFileSync(join(folder, "seen.json"), "utf8"))).toEqual({
      filetype: "slater",
      // Neovim counts bytes.
      diagnostic: { code: "unknown-name", line: 2, column: Buffer.byteLength("minimize sumsq(größe - ") },
      hover: expect.stringContaining("a scalar, convex, nonnegative"),
      definition: { line: 0, character: 6 },
      lines: ['param target = read("target.csv")', "var x[2]", "minimize sumsq(x - target)"],
      afterData: "shape",
      completion: expect.arrayContaining(["target", "x", "inf"]),
      signature: "norm(x, p)",
    });
  },
  120_000,
);
