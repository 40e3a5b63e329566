// Writes dist/index.d.ts, which holds the library's public types alone, so that a user needs no other typings.
// It starts from what `tsc -p tsconfig.types.json` emits: that takes half the time of starting from the sources.
import { generateDtsBundle } from "dts-bundle-generator";
import { writeFileSync } from "node:fs";

const [types] = generateDtsBundle([{ filePath: ".cache/types/index.d.ts", output: { noBanner: true } }], {
  preferredConfigPath: "tsconfig.types.json",
});
writeFileSync("dist/index.d.ts", types);
