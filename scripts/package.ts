import { createVSIX, listFiles, PackageManager } from "@vscode/vsce";
import { cpSync, mkdtempSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { contentFaults, isForLibraryOnly, sizeFaults } from "./package-contents";

export const VSIX = "slater.vsix";

function refuse(faults: readonly string[]): void {
  if (faults.length > 0) throw new Error(`The extension cannot be packed:\n  ${faults.join("\n  ")}`);
}

/** Copies the files, with a manifest that lists just them: vsce has no other way to pack less than npm does. */
function stage(files: readonly string[], folder: string): void {
  for (const file of files) cpSync(file, join(folder, file));
  const manifest = JSON.parse(readFileSync("package.json", "utf8")) as Record<string, unknown>;
  for (const field of ["scripts", "devDependencies", "types", "exports"]) delete manifest[field];
  writeFileSync(join(folder, "package.json"), JSON.stringify({ ...manifest, files }, null, 2));
}

/** Packs the built extension. Throws, and leaves no package, if it is too large or its files are not the right ones. */
export async function packageExtension(packagePath: string): Promise<void> {
  rmSync(packagePath, { force: true });
  const files = (await listFiles({ packageManager: PackageManager.None })).filter((file) => !isForLibraryOnly(file));
  const examples = readdirSync("examples").filter((name) => name.endsWith(".slater"));
  refuse(contentFaults(files, examples));
  const folder = mkdtempSync(join(tmpdir(), "slater-vsix-"));
  try {
    stage(files, folder);
    const draft = join(folder, VSIX);
    await createVSIX({
      cwd: folder,
      packagePath: draft,
      dependencies: false,
      allowMissingRepository: true,
      skipLicense: true,
      // There is no repository address to make the README's relative links absolute with.
      rewriteRelativeLinks: false,
    });
    refuse(sizeFaults(statSync(draft).size));
    cpSync(draft, resolve(packagePath));
  } finally {
    rmSync(folder, { recursive: true });
  }
}

export async function run(): Promise<void> {
  await packageExtension(VSIX);
  console.log(`\nInstall the extension with:  code --install-extension ${VSIX}`);
  console.log("Or try it on the examples:   npm run editor");
}
