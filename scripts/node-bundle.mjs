/** The esbuild settings of every bundle. CommonJS, because that is what VS Code loads. */
export const nodeBundle = {
  bundle: true,
  platform: "node",
  format: "cjs",
  target: "node20",
  external: ["vscode"],
  // An `import()` becomes a `require` at the time of the call, which also works under dist/cli.js's loader.
  supported: { "dynamic-import": false },
  define: { "import.meta.url": "__url" },
  banner: { js: '"use strict"; var __url = require("node:url").pathToFileURL(__filename).href;' },
  sourcemap: true,
  logLevel: "warning",
};
