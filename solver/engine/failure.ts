import type { Finding } from "../base/finding";
import { FILE_START, InputError, makeFinding } from "../base/input-error";
import { isOutOfMemory, OUT_OF_MEMORY } from "../base/memory";
import { FileError } from "../formats/text-file";

/** What to tell the user about an exception. The code `internal` marks a bug of ours. */
export function findingFor(error: unknown): Finding {
  if (error instanceof InputError) return error.finding;
  if (error instanceof FileError) return makeFinding("error", "file", error.message, FILE_START);
  if (isOutOfMemory(error)) return makeFinding("error", "limit", OUT_OF_MEMORY, FILE_START);
  const reason = error instanceof Error ? error.message : String(error);
  return makeFinding(
    "error",
    "internal",
    `Slater failed with an internal error (${reason}). This is a bug; please report it with the problem file.`,
    FILE_START,
  );
}
