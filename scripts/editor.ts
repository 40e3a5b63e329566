import { spawnSync } from "node:child_process";
import { resolve } from "node:path";
import { startCodeServer } from "./code-server";
import { findProgram } from "./find-program";

/** `npm run editor`: opens the examples in VS Code with the extension. */
export async function run(): Promise<void> {
  const examples = resolve("examples");
  if (findProgram("code")) {
    const args = [`--extensionDevelopmentPath=${resolve(".")}`, examples];
    // On Windows `code` is a batch file, which only a shell can start.
    const shell = process.platform === "win32";
    const { status } = spawnSync("code", shell ? args.map((arg) => `"${arg}"`) : args, { shell, stdio: "inherit" });
    process.exitCode = status ?? 1;
    return;
  }
  console.log("There is no `code` on the PATH, so VS Code is served to your browser.");
  const server = await startCodeServer();
  console.log(`\nOpen ${server.folderUrl(examples)}\nCtrl-C stops the editor.`);
}
