// Builds dist/, unless it is what the last build made of the same sources. Most npm scripts start with this, and npm
// runs `prepare` twice when it installs from git.
import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";

const SOURCES = ["client", "server", "solver", "scripts"];
const SETTINGS = ["package.json", "package-lock.json", "tsconfig.json", "tsconfig.types.json"];
const STAMP = ".cache/build-stamp";

function node(...args) {
  const { status } = spawnSync(process.execPath, args, { stdio: "inherit" });
  if (status !== 0) process.exit(status ?? 1);
}

function filesIn(path) {
  if (!existsSync(path)) return [];
  return statSync(path).isDirectory() ? readdirSync(path).flatMap((name) => filesIn(join(path, name))) : [path];
}

function fingerprint(paths) {
  // The bytecode in dist/ belongs to one version of Node.
  const hash = createHash("sha256").update(process.version);
  for (const file of paths.flatMap(filesIn).sort()) hash.update(`\0${file}\0`).update(readFileSync(file));
  return hash.digest("hex");
}

node("scripts/install.mjs");
node("scripts/build-kernels.mjs");
const sources = fingerprint([...SOURCES, ...SETTINGS]);
const stamp = () => `${sources} ${fingerprint(["dist"])}`;
if (!existsSync(STAMP) || readFileSync(STAMP, "utf8") !== stamp()) {
  node("scripts/bundle.mjs");
  node("node_modules/typescript/bin/tsc", "-p", "tsconfig.types.json");
  node("scripts/bundle-types.mjs");
  writeFileSync(STAMP, stamp());
}
