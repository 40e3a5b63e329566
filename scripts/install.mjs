// Installs the packages when one is missing or at another version, so that every npm script works on a fresh clone.
import { spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";

const readManifest = (path) => (existsSync(path) ? JSON.parse(readFileSync(path, "utf8")) : undefined);

const isInstalled = ([name, version]) => readManifest(`node_modules/${name}/package.json`)?.version === version;

if (!Object.entries(readManifest("package.json").devDependencies).every(isInstalled)) {
  const verb = existsSync("node_modules") ? "install" : "ci";
  // On Windows npm is a batch file, which only a shell can start.
  const { status } = spawnSync(`npm ${verb} --include=dev --ignore-scripts --no-audit --no-fund`, {
    shell: true,
    stdio: "inherit",
  });
  process.exitCode = status ?? 1;
}
