import { accessSync, constants, realpathSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { getSystemErrorMap } from "node:util";
import { FileError } from "./text-file";

function refusal(path: string, error: unknown): FileError {
  const { errno, message } = error as NodeJS.ErrnoException;
  return new FileError(`cannot write ${path}: ${getSystemErrorMap().get(errno ?? 0)?.[1] ?? message}`);
}

/** Refuses a path that cannot take the result, before a long solve is spent on it. */
export function requireWritable(path: string, input?: string): void {
  try {
    if (path === "") throw new Error("the name is empty");
    const existing = statSync(path, { throwIfNoEntry: false });
    if (existing?.isDirectory()) throw new Error("it is a folder");
    if (
      existing &&
      input !== undefined &&
      statSync(input, { throwIfNoEntry: false }) &&
      realpathSync(path) === realpathSync(input)
    )
      throw new Error("it is the problem file");
    accessSync(existing ? path : dirname(path), constants.W_OK);
  } catch (error) {
    throw refusal(path, error);
  }
}

function replaceFile(path: string, text: string | Uint8Array, mode: number | undefined): void {
  const draft = `${path}.${process.pid}.tmp`;
  try {
    writeFileSync(draft, text, { mode, flush: true });
    renameSync(draft, path);
  } finally {
    rmSync(draft, { force: true });
  }
}

/** A reader of `path` sees its old content or all of the new, never a part. */
export function writeAtomically(path: string, text: string | Uint8Array): void {
  try {
    const existing = statSync(path, { throwIfNoEntry: false });
    // Renaming over a pipe, a device or a symbolic link would replace the thing itself.
    if (existing && !existing.isFile()) writeFileSync(path, text);
    else replaceFile(existing ? realpathSync(path) : path, text, existing?.mode);
  } catch (error) {
    throw refusal(path, error);
  }
}
