import type { Finding } from "../base/finding";
import { counted } from "../base/wording";
import { checkFile } from "../index";
import { renderJson } from "../report/json";
import { printable } from "../report/printable";
import { EXIT } from "./exit-status";
import type { Params } from "./flag-values";
import { printFindings } from "./print-findings";

export interface CheckFlags {
  json?: boolean;
  param?: Params;
}

const countErrors = (findings: Finding[]): number => findings.filter(({ severity }) => severity === "error").length;

/** `slater check`; returns the exit status. */
export function checkCommand(files: string[], { json, param: params }: CheckFlags): number {
  const allFindings = files.flatMap((file) => {
    const { findings } = checkFile(file, { params });
    if (!json) {
      const errors = countErrors(findings);
      printFindings(findings, file);
      process.stdout.write(`${printable(file)}: ${errors === 0 ? "ok" : counted(errors, "error")}\n`);
    }
    return findings.map((finding) => ({ file, ...finding }));
  });
  if (json) process.stdout.write(renderJson({ findings: allFindings }));
  return countErrors(allFindings) === 0 ? EXIT.success : EXIT.invalid;
}
