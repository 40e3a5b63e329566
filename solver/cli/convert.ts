import { convertFile } from "../index";
import { renderConversionHeadline } from "../report/conversion";
import { EXIT } from "./exit-status";
import type { Params } from "./flag-values";
import { printFindings } from "./print-findings";

export interface ConvertFlags {
  param?: Params;
}

/** `slater convert`; returns the exit status. */
export function convertCommand(file: string, target: string, { param: params }: ConvertFlags): number {
  const conversion = convertFile(file, target, { params });
  printFindings(conversion.findings, file);
  if (!conversion.isWritten)
    return conversion.findings.some(({ code }) => code === "internal") ? EXIT.internalFailure : EXIT.invalid;
  process.stdout.write(`${renderConversionHeadline(conversion, target)}\n`);
  return EXIT.success;
}
