import { existsSync } from "node:fs";
import { fileURLToPath } from "node:url";
import type { Highs } from "highs";

let loading: Promise<Highs> | undefined;

/** Compiles HiGHS on first use, so that no other method pays for it. */
export function loadHighs(): Promise<Highs> {
  return (loading ??= load());
}

async function load(): Promise<Highs> {
  const { default: instantiate } = await import("highs");
  // A bundle has the binary beside it; from the sources, the package finds its own.
  const beside = fileURLToPath(new URL("highs.wasm", import.meta.url));
  const silent = (): void => {};
  return instantiate({ print: silent, printErr: silent, ...(existsSync(beside) && { locateFile: () => beside }) });
}
