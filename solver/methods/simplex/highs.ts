import { existsSync } from "node:fs";
import { createRequire } from "node:module";
import { fileURLToPath } from "node:url";
import type { Highs } from "highs";

let loading: Promise<Highs> | undefined;

/** Compiles HiGHS on first use, so that no other method pays for it. */
export function loadHighs(): Promise<Highs> {
  return (loading ??= load());
}

/** A bundle has both files beside it; the sources use those of the package. */
export function highsFiles(): { script: string; binary: string } {
  const [script, binary] = ["highs.js", "highs.wasm"].map((name) => fileURLToPath(new URL(name, import.meta.url)));
  if (existsSync(binary)) return { script, binary };
  const { resolve } = createRequire(import.meta.url);
  return { script: resolve("highs"), binary: resolve("highs/runtime") };
}

async function load(): Promise<Highs> {
  const { default: instantiate } = await import("highs");
  const silent = (): void => {};
  return instantiate({ print: silent, printErr: silent, locateFile: () => highsFiles().binary });
}
