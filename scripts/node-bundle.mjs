/** The esbuild settings of every bundle. CommonJS, because that is what VS Code loads. */
export const nodeBundle = {
  bundle: true,
  platform: "node",
  format: "cjs",
  target: "node20",
  external: ["vscode"],
  sourcemap: true,
  logLevel: "warning",
};
