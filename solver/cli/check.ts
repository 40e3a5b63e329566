import type { Diagnosis } from "../base/diagnosis";
import type { Finding } from "../base/finding";
import { counted } from "../base/wording";
import { checkFile, diagnoseFile } from "../index";
import { renderDiagnosisHeadline } from "../report/diagnosis";
import { renderJson } from "../report/json";
import { printable } from "../report/printable";
import { EXIT } from "./exit-status";
import type { Params } from "./flag-values";
import { withInterrupt } from "./interrupt";
import { printFindings } from "./print-findings";

export interface CheckFlags {
  json?: boolean;
  deep?: boolean;
  param?: Params;
}

const NO_SOLUTION_CODES = new Set(["infeasible", "weakly-infeasible", "unbounded"]);
/** These fault the problem, and the text is valid whatever their severity. */
const PATHOLOGY_CODES = new Set(["slater-fails", "duality-gap", "not-attained", "ill-scaled"]);

/** With several files, the first of these that any file earns. */
const EXIT_ORDER = [EXIT.internalFailure, EXIT.invalid, EXIT.noSolution, EXIT.stoppedShort];

function exitStatusOf({ code, severity }: Finding): number {
  if (code === "internal") return EXIT.internalFailure;
  // Without a proof, a finding is only a warning.
  if (severity !== "error" || PATHOLOGY_CODES.has(code))
    return code === "inaccurate" ? EXIT.stoppedShort : EXIT.success;
  return NO_SOLUTION_CODES.has(code) ? EXIT.noSolution : EXIT.invalid;
}

function summary(diagnosis: Diagnosis, deep: boolean): string {
  const errors = diagnosis.findings.filter((finding) => exitStatusOf(finding) === EXIT.invalid).length;
  if (errors > 0) return counted(errors, "error");
  return deep || diagnosis.findings.some(({ code }) => code === "internal") ? renderDiagnosisHeadline(diagnosis) : "ok";
}

async function checkEach(
  files: string[],
  { json, deep = false }: CheckFlags,
  examine: (file: string) => Diagnosis | Promise<Diagnosis>,
): Promise<number> {
  const findings: (Finding & { file: string })[] = [];
  const unfinished: { file: string; reason: string }[] = [];
  for (const file of files) {
    const diagnosis = await examine(file);
    findings.push(...diagnosis.findings.map((finding) => ({ file, ...finding })));
    if (diagnosis.unfinished) unfinished.push({ file, reason: diagnosis.unfinished });
    if (json) continue;
    printFindings(diagnosis.findings, file);
    process.stdout.write(`${printable(file)}: ${summary(diagnosis, deep)}\n`);
  }
  if (json) process.stdout.write(renderJson(deep ? { findings, unfinished } : { findings }));
  const earned = new Set([...findings.map(exitStatusOf), ...unfinished.map(() => EXIT.stoppedShort)]);
  return EXIT_ORDER.find((status) => earned.has(status)) ?? EXIT.success;
}

/** `slater check`; resolves to the exit status. */
export function checkCommand(files: string[], flags: CheckFlags): Promise<number> {
  const { deep, param: params } = flags;
  return deep
    ? withInterrupt((signal) => checkEach(files, flags, (file) => diagnoseFile(file, { params, signal })))
    : checkEach(files, flags, (file) => checkFile(file, { params }));
}
