import { CommanderError } from "commander";
import { isOutOfMemory, OUT_OF_MEMORY } from "../base/memory";
import { FileError } from "../formats/text-file";
import { printable } from "../report/printable";
import { EXIT, UsageError } from "./exit-status";
import { createProgram } from "./program";

function reportFailure(error: unknown): number {
  // Commander has printed its own message, or the help that was asked for.
  if (error instanceof CommanderError) return error.exitCode === 0 ? EXIT.success : EXIT.invalid;
  if (isOutOfMemory(error)) return reportFailure(new UsageError(OUT_OF_MEMORY));
  const isUsage = error instanceof UsageError || error instanceof FileError;
  const message = error instanceof Error ? error.message : String(error);
  process.stderr.write(`${isUsage ? "error" : "internal error"}: ${printable(message)}\n`);
  return isUsage ? EXIT.invalid : EXIT.internalFailure;
}

process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  // A reader that has seen enough, such as `head`, is no failure.
  if (error.code !== "EPIPE") process.exit(reportFailure(new UsageError(`cannot print the result: ${error.message}`)));
});
// A log that nobody reads must not stop the solve.
process.stderr.on("error", () => undefined);

createProgram()
  .parseAsync()
  .catch((error: unknown) => {
    process.exitCode = reportFailure(error);
  });
