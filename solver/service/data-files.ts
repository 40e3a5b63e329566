import { readdirSync, statSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { isAllowed } from "../formats/workspace";
import type { Token } from "../language/syntax/tokens";
import type { Extent } from "./source";
import { isSymbol } from "./syntax";

export interface DataFile {
  /** The name between its quotes. */
  readonly at: Extent;
  readonly path: string;
}

function beside(problemPath: string | undefined, name: string): string {
  return resolve(problemPath ? dirname(problemPath) : ".", name);
}

/** Whether these tokens end in `read(`. */
export function opensRead(before: readonly Token[]): boolean {
  const callee = before.at(-2);
  return callee?.kind === "name" && callee.text === "read" && isSymbol(before.at(-1), "(");
}

/** The files that the text reads, whether they exist or not. */
export function dataFilesIn(tokens: readonly Token[], problemPath: string | undefined): DataFile[] {
  const code = tokens.filter(({ kind }) => kind !== "comment");
  return code.flatMap(({ kind, text, start, end }, k) =>
    kind === "string" && text !== "" && opensRead(code.slice(Math.max(0, k - 2), k))
      ? [{ at: { start: start + 1, end: end - 1 }, path: beside(problemPath, text) }]
      : [],
  );
}

/** Differs after the file is written, replaced, made or removed. */
export function stampOf(path: string): string {
  try {
    const { mtimeNs, ctimeNs, size, ino } = statSync(path, { bigint: true });
    return [mtimeNs, ctimeNs, size, ino].join();
  } catch {
    return "absent";
  }
}

/** What `read` could name in a folder. One that cannot be listed has nothing. */
export function entriesOf(problemPath: string, folder: string): { name: string; isFolder: boolean }[] {
  if (!isAllowed(beside(problemPath, folder))) return [];
  try {
    return readdirSync(beside(problemPath, folder), { withFileTypes: true })
      .filter(({ name }) => !/^\.|\.slater$|["”\r\n]/.test(name))
      .map((entry) => ({ name: entry.name, isFolder: entry.isDirectory() }));
  } catch {
    return [];
  }
}
