// Bundles every program into dist/.
import { build } from "esbuild";
import { spawnSync } from "node:child_process";
import { chmodSync, copyFileSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { resolve } from "node:path";
import { nodeBundle } from "./node-bundle.mjs";
import { thirdPartyNotices } from "./notices.mjs";

const { version } = JSON.parse(readFileSync("package.json", "utf8"));
const ENGINE = resolve("solver/index");

/** The programs load the library's bundle, so the package holds one copy of the engine. */
const shareEngine = {
  name: "share-engine",
  setup(bundler) {
    bundler.onResolve({ filter: /^\./ }, ({ kind, path, resolveDir }) => {
      const target = resolve(resolveDir, path);
      const isEngine = kind !== "entry-point" && [target, resolve(target, "index")].includes(ENGINE);
      return isEngine ? { path: "./index.js", external: true } : undefined;
    });
  },
};

/** HiGHS has a bundle of its own, which is read when a method first imports it. */
const separateHighs = {
  name: "separate-highs",
  setup(bundler) {
    bundler.onResolve({ filter: /^highs$/ }, () => ({ path: "./highs.js", external: true }));
  },
};

/** Every browser that VS Code runs in reads woff2, so KaTeX's other two copies of each font stay out. */
const onlyWoff2 = {
  name: "only-woff2",
  setup(bundler) {
    bundler.onLoad({ filter: /katex\.css$/ }, ({ path }) => ({
      contents: readFileSync(path, "utf8").replace(/,\s*url\([^)]*\.(woff|ttf)\)\s*format\([^)]*\)/g, ""),
      loader: "css",
    }));
  },
};

/** Each run adds the functions that it calls to the bytecode. A run that fails only leaves less of it. */
function saveBytecode() {
  const solveAndSave = 'process.on("exit", require("./dist/cli.js").saveBytecode)';
  // The larger rings take the two algorithms for large semidefinite programs.
  const runs = [["portfolio"], ["best-polynomial"], ...[9, 71, 161].map((n) => ["max-cut", "--param", `n=${n}`])];
  for (const [example, ...flags] of runs) {
    // After `-e`, commander takes the arguments from the first on.
    const args = ["-e", solveAndSave, "solve", `examples/${example}.slater`, ...flags];
    spawnSync(process.execPath, args, { stdio: "ignore", timeout: 10_000 });
  }
}

const packageFile = createRequire(import.meta.url).resolve;

// V8 compares only the length of a source with its bytecode, so none may outlive its bundle.
for (const name of ["command", "index"]) rmSync(`dist/${name}.js.bytecode`, { force: true });
try {
  const panel = await build({
    metafile: true,
    entryPoints: { panel: "client/panel/view/main.ts", style: "client/panel/view/style.css" },
    outdir: "dist/panel",
    bundle: true,
    minify: true,
    target: "es2022",
    loader: { ".woff2": "file" },
    assetNames: "fonts/[name]",
    logLevel: "warning",
    plugins: [onlyWoff2],
  });
  const programs = await build({
    ...nodeBundle,
    metafile: true,
    entryPoints: {
      index: "solver/index.ts",
      command: "solver/cli/main.ts",
      highs: packageFile("highs"),
      extension: "client/extension.ts",
      server: "server/main.ts",
      "solver-child": "server/jobs/child.ts",
      "scenario-worker": "solver/methods/two-stage/scenario/worker.ts",
      "parent-watchdog": "server/jobs/parent-watchdog.ts",
    },
    outdir: "dist",
    define: { ...nodeBundle.define, SLATER_VERSION: JSON.stringify(version) },
    plugins: [shareEngine, separateHighs],
  });
  writeFileSync("dist/THIRD-PARTY-NOTICES.txt", thirdPartyNotices([panel.metafile, programs.metafile]));
  copyFileSync(packageFile("highs/runtime"), "dist/highs.wasm");
  copyFileSync("scripts/launcher.cjs", "dist/cli.js");
  chmodSync("dist/cli.js", 0o755);
  saveBytecode();
} catch (error) {
  // esbuild has printed its own errors.
  if (!error.errors) throw error;
  process.exitCode = 1;
}
