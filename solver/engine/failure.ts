import type { Finding } from "../base/finding";
import { FILE_START, InputError, makeFinding } from "../base/input-error";
import { FileError } from "../formats/text-file";

/** What to tell the user about an exception. The code `internal` marks a bug of ours. */
export function findingFor(error: unknown): Finding {
  if (error instanceof InputError) return error.finding;
  if (error instanceof FileError) return makeFinding("error", "file", error.message, FILE_START);
  const reason = error instanceof Error ? error.message : String(error);
  if (error instanceof RangeError && /allocation failed|Invalid (typed )?array length|memory/i.test(reason)) {
    return makeFinding("error", "limit", "The problem does not fit in memory. Try a smaller one.", FILE_START);
  }
  return makeFinding(
    "error",
    "internal",
    `Slater failed with an internal error (${reason}). This is a bug; please report it with the problem file.`,
    FILE_START,
  );
}
