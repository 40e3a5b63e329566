import { realpath, rename, rm, writeFile } from "node:fs/promises";
import { type Uri, workspace } from "vscode";

/** Replaces a local file in one step, which `workspace.fs` cannot. */
export async function saveFile(target: Uri, text: string): Promise<void> {
  if (target.scheme !== "file") return workspace.fs.writeFile(target, Buffer.from(text));
  const path = await realpath(target.fsPath).catch(() => target.fsPath);
  const draft = `${path}.${process.pid}.tmp`;
  try {
    await writeFile(draft, text, { flush: true });
    await rename(draft, path);
  } finally {
    await rm(draft, { force: true });
  }
}
