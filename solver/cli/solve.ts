import type { ProgressEvent } from "../base/progress";
import { requireWritable, writeAtomically } from "../formats/output-file";
import { solveFile } from "../index";
import { renderJson } from "../report/json";
import { printable } from "../report/printable";
import { renderResult } from "../report/result";
import { EXIT_BY_STATUS } from "./exit-status";
import type { MethodOptions, Params } from "./flag-values";
import { withInterrupt } from "./interrupt";
import { printFindings } from "./print-findings";

export interface SolveFlags {
  json?: boolean;
  quiet?: boolean;
  output?: string;
  param?: Params;
  option?: MethodOptions;
  method?: string;
  tol?: number;
  timeLimit?: number;
  maxIterations?: number;
  threads?: number;
}

/** `slater solve`; resolves to the exit status. */
export async function solveCommand(file: string, flags: SolveFlags): Promise<number> {
  const { json, quiet, output, param: params, option: options, ...settings } = flags;
  if (output !== undefined) requireWritable(output, file);

  let hasLogged = false;
  const log = ({ text }: ProgressEvent): void => {
    hasLogged = true;
    process.stderr.write(`${printable(text)}\n`);
  };
  const result = await withInterrupt((signal) =>
    solveFile(file, { ...settings, params, options, signal, onProgress: quiet ? undefined : log }),
  );

  if (hasLogged) process.stderr.write("\n");
  if (json) {
    process.stdout.write(renderJson(result));
  } else {
    // Findings come last, so that a long solution does not scroll them away.
    if (result.status !== "invalid") process.stdout.write(renderResult(result));
    printFindings(result.findings, file);
  }
  if (output !== undefined) writeAtomically(output, renderJson(result));
  return EXIT_BY_STATUS[result.status];
}
