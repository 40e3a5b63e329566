// Bundles every program into dist/.
import { build } from "esbuild";
import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import { nodeBundle } from "./node-bundle.mjs";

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

try {
  await build({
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
  await build({
    ...nodeBundle,
    entryPoints: {
      index: "solver/index.ts",
      cli: "solver/cli/main.ts",
      extension: "client/extension.ts",
      server: "server/main.ts",
      "solver-child": "server/jobs/child.ts",
      "parent-watchdog": "server/jobs/parent-watchdog.ts",
    },
    outdir: "dist",
    define: { SLATER_VERSION: JSON.stringify(version) },
    plugins: [shareEngine],
  });
} catch {
  // esbuild has printed its errors.
  process.exitCode = 1;
}
