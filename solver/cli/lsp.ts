import { createRequire } from "node:module";

/** `slater lsp`. The server is a bundle of its own beside this one, so the other commands never pay for loading it. */
export function lspCommand(): void {
  // The server takes its transport from the process's arguments.
  if (!process.argv.includes("--stdio")) process.argv.push("--stdio");
  createRequire(__filename)("./server.js");
}
