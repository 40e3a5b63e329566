// Usage: node scripts/run.mjs FILE.ts [ARGUMENT]...
// Bundles a TypeScript file and calls the `run` that it exports with the arguments.
import { build } from "esbuild";
import { createRequire } from "node:module";
import { resolve } from "node:path";
import { nodeBundle } from "./node-bundle.mjs";

const [entry, ...args] = process.argv.slice(2);
const outfile = resolve(".cache/run", entry.replace(/\W/g, "-") + ".cjs");
await build({ ...nodeBundle, entryPoints: [entry], outfile, packages: "external" });
process.setSourceMapsEnabled(true);
await createRequire(import.meta.url)(outfile).run(args);
