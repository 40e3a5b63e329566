// In an untrusted workspace, a problem may name only the files inside it.
import { realpathSync } from "node:fs";
import { isAbsolute, relative, resolve, sep } from "node:path";
import { UNTRUSTED_FOLDERS } from "../base/limits";
import { FileError, refusalToRead } from "./text-file";

function untrustedFolders(): string[] | undefined {
  const setting = process.env[UNTRUSTED_FOLDERS];
  if (!setting) return undefined;
  try {
    const folders: unknown = JSON.parse(setting);
    return Array.isArray(folders) ? folders.filter((folder) => typeof folder === "string") : [];
  } catch {
    // A setting that cannot be understood allows nothing.
    return [];
  }
}

function holds(folder: string, path: string): boolean {
  const way = relative(folder, path);
  return way.split(sep)[0] !== ".." && !isAbsolute(way);
}

function withoutLinks(path: string): string {
  try {
    return realpathSync(path);
  } catch {
    // Nothing is there to be read.
    return resolve(path);
  }
}

export function isAllowed(path: string): boolean {
  const folders = untrustedFolders()?.flatMap((folder) => [folder, withoutLinks(folder)]);
  if (!folders) return true;
  const isInside = (file: string): boolean => folders.some((folder) => holds(folder, file));
  // The name is judged first: on Windows, even a look at a network path logs in to its host.
  return isInside(path) && isInside(withoutLinks(path));
}

/** For a path that a problem names, as opposed to one that the user chose. */
export function requireAllowed(path: string): void {
  if (isAllowed(path)) return;
  const reason = "it lies outside this workspace, which is not trusted. Copy it in, or trust the workspace";
  throw refusalToRead(path, new FileError(reason));
}
