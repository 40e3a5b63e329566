import { formatOfPath } from "../formats/exchange/formats";
import { requireWritable, writeAtomically } from "../formats/output-file";
import { FileError, decodeText, readBytes } from "../formats/text-file";
import { formatText } from "../language/format/format";
import { printable } from "../report/printable";
import { EXIT, UsageError } from "./exit-status";

export interface FormatFlags {
  check?: boolean;
  stdout?: boolean;
}

type Encoder = (text: string) => Buffer;

const UNICODE_ENCODERS: readonly Encoder[] = [
  (text): Buffer => Buffer.from(text, "utf8"),
  (text): Buffer => Buffer.from(text, "utf16le"),
  (text): Buffer => Buffer.from(text, "utf16le").swap16(),
];

/** The encoding is known by this: it turns the text back into the very bytes of the file. */
function encoderOf(path: string, bytes: Buffer, text: string): Encoder {
  const withMark = UNICODE_ENCODERS.map(
    (encode) =>
      (plain: string): Buffer =>
        encode(`\ufeff${plain}`),
  );
  const encoder = [...UNICODE_ENCODERS, ...withMark].find((encode) => encode(text).equals(bytes));
  if (encoder) return encoder;
  throw new UsageError(`cannot format ${path} without changing its encoding: save it as UTF-8 first`);
}

/** Whether the file is as it should be afterwards. */
function formatFile(path: string, { check, stdout }: FormatFlags): boolean {
  if ((formatOfPath(path) ?? "slater") !== "slater" || /\.gz$/i.test(path))
    throw new UsageError(`cannot format ${path}: only plain .slater files are formatted`);
  const bytes = readBytes(path);
  const text = decodeText(bytes);
  const formatted = formatText(text);
  if (stdout) process.stdout.write(formatted);
  if (stdout || formatted === text) return true;
  if (!check) {
    requireWritable(path);
    writeAtomically(path, encoderOf(path, bytes, text)(formatted));
  }
  process.stdout.write(`${printable(path)}: ${check ? "not formatted" : "formatted"}\n`);
  return !check;
}

/** `slater format`; returns the exit status. A file that is refused does not stop the others. */
export function formatCommand(files: string[], flags: FormatFlags): number {
  const outcomes = files.map((file) => {
    try {
      return formatFile(file, flags);
    } catch (error) {
      if (!(error instanceof FileError || error instanceof UsageError)) throw error;
      process.stderr.write(`error: ${printable(error.message)}\n`);
      return false;
    }
  });
  return outcomes.every(Boolean) ? EXIT.success : EXIT.invalid;
}
