import { readFileSync, statSync } from "node:fs";
import { LIMITS } from "../base/limits";

/** A file cannot be read, or does not hold what it should. The message names the file. */
export class FileError extends Error {}

const REASONS: Record<string, string> = {
  ENOENT: "there is no such file",
  ENOTDIR: "there is no such file",
  EACCES: "permission is denied",
};

export function requireReadable(path: string): void {
  // Opening a pipe or a device could block for good.
  const facts = statSync(path);
  if (!facts.isFile()) throw new FileError(facts.isDirectory() ? "it is a folder" : "it is not a regular file");
  if (facts.size > LIMITS.fileBytes) throw new FileError(`it is larger than ${LIMITS.fileBytes / 1e6} MB`);
}

export function refusalToRead(path: string, error: unknown): FileError {
  const { code, message } = error as NodeJS.ErrnoException;
  return new FileError(`Cannot read ${path}: ${REASONS[code ?? ""] ?? message}.`);
}

export function readBytes(path: string): Buffer {
  try {
    requireReadable(path);
    return readFileSync(path);
  } catch (error) {
    throw refusalToRead(path, error);
  }
}

export function utf16Order(bytes: Uint8Array): string | undefined {
  const [first, second] = bytes;
  if ((first === 0xff && second === 0xfe) || (first > 0 && second === 0)) return "utf-16le";
  return (first === 0xfe && second === 0xff) || (first === 0 && second > 0) ? "utf-16be" : undefined;
}

/** UTF-8 or UTF-16, with or without a byte-order mark. Other bytes are read as Windows-1252. */
export function decodeText(bytes: Uint8Array): string {
  const order = utf16Order(bytes);
  if (order) return new TextDecoder(order).decode(bytes);
  try {
    return new TextDecoder("utf-8", { fatal: true }).decode(bytes);
  } catch {
    // Without `stream`, Node decodes this label as Latin-1 and loses the quotes and dashes.
    return new TextDecoder("windows-1252").decode(bytes, { stream: true });
  }
}

export function readText(path: string): string {
  return decodeText(readBytes(path));
}
