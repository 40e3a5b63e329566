import { basename } from "node:path";
import type { Finding } from "../base/finding";
import { FILE_START, InputError } from "../base/input-error";
import { gzipped } from "../formats/gzip";
import { FORMATS, formatOfPath, type ExchangeFormat } from "../formats/exchange/formats";
import { requireWritable, writeAtomically } from "../formats/output-file";
import { problemForExport } from "../forms/for-export";
import type { Conversion } from "../base/conversion";
import { findingFor } from "./failure";
import { writtenOut } from "./families";
import { hasError, load, type Input } from "./load";
import type { CheckOptions } from "./options";

export type ConvertOptions = Omit<CheckOptions, "quick">;

const CHARACTERS_PER_PIECE = 1 << 20;

/** A large file is longer than a string may be. */
function bytesOf(...parts: Iterable<string>[]): Buffer {
  const pieces: Buffer[] = [];
  let text = "";
  for (const lines of parts) {
    for (const line of lines) {
      text += `${line}\n`;
      if (text.length < CHARACTERS_PER_PIECE) continue;
      pieces.push(Buffer.from(text));
      text = "";
    }
  }
  return Buffer.concat([...pieces, Buffer.from(text)]);
}

function targetFormat(target: string): ExchangeFormat {
  const format = formatOfPath(target);
  if (format !== undefined && format !== "slater" && format !== "sb" && format !== "smps") return format;
  const message = `The name ${target} shows no format to write. End it in .dat-s, .cbf, .mps or .qps, with or without .gz.`;
  throw new InputError("usage", message, FILE_START);
}

function converting(input: Input, target: string, options: ConvertOptions): Conversion {
  const findings: Finding[] = [];
  try {
    const format = targetFormat(target);
    requireWritable(target, options.path);
    const { problem, analysis, findings: found } = load(input, options);
    findings.push(...found);
    if (hasError(findings)) return { isWritten: false, findings, notes: [] };
    if ((options.format ?? formatOfPath(options.path ?? "")) === "smps") {
      const message =
        "An SMPS problem has two stages, which none of these formats can hold. Solve it as it is, or copy its core file to a name that ends in .mps to convert the problem without its random data.";
      throw new InputError("usage", message, FILE_START);
    }
    const title = basename(target).split(".")[0];
    const { instance, structure } = writtenOut(problem, analysis);
    const output = problemForExport(instance, structure, format, title);
    const notes: string[] = [];
    if (analysis?.elaborator.quadrature.integrals.length)
      notes.push("Each integral is written as a sum over Gauss nodes, whose error no solve has checked.");
    const { write, comment } = FORMATS[format];
    const lines = write(output, (note) => notes.push(note));
    const bytes = bytesOf(
      notes.map((note) => `${comment} ${note}`),
      lines,
    );
    writeAtomically(target, /\.gz$/i.test(target) ? gzipped(bytes) : bytes);
    return { isWritten: true, findings, notes };
  } catch (error) {
    return { isWritten: false, findings: [...findings, findingFor(error)], notes: [] };
  }
}

/** Writes a finite cone program to the file `target`, in the format that its name shows. It never throws. */
export function convert(text: string, target: string, options: ConvertOptions = {}): Conversion {
  return converting(text, target, options);
}

export function convertFile(path: string, target: string, options: ConvertOptions = {}): Conversion {
  return converting({ file: path }, target, { ...options, path });
}
