import { createVSIX } from "@vscode/vsce";

export const VSIX = "slater.vsix";

/** Packs the built extension, with the files that package.json lists. */
export async function packageExtension(packagePath: string): Promise<void> {
  await createVSIX({
    packagePath,
    dependencies: false,
    allowMissingRepository: true,
    skipLicense: true,
    // There is no repository address to make the README's relative links absolute with.
    rewriteRelativeLinks: false,
  });
}

export async function run(): Promise<void> {
  await packageExtension(VSIX);
  console.log(`\nInstall the extension with:  code --install-extension ${VSIX}`);
  console.log("Or try it on the examples:   npm run editor");
}
