import type { Diagnosis } from "../base/diagnosis";
import type { Finding } from "../base/finding";

import { findingFor } from "./failure";
import { load, type Input } from "./load";
import type { CheckOptions, SolveOptions } from "./options";
import { solve, solveFile } from "./solve";

export interface CheckResult {
  /** The problem is invalid if one of them has the severity "error". */
  findings: Finding[];
}

function checking(input: Input, options: CheckOptions): CheckResult {
  try {
    return { findings: load(input, options).findings };
  } catch (error) {
    return { findings: [findingFor(error)] };
  }
}

/** Validates a problem without solving it. */
export function check(text: string, options: CheckOptions = {}): CheckResult {
  return checking(text, options);
}

export function checkFile(path: string, options: CheckOptions = {}): CheckResult {
  return checking({ file: path }, { ...options, path });
}

async function diagnosing(input: Input, options: SolveOptions): Promise<Diagnosis> {
  const deep = { ...options, method: "auto", options: { ...options.options, diagnose: "deep" } };
  const { findings, status, seconds } = await (typeof input === "string"
    ? solve(input, deep)
    : solveFile(input.file, deep));
  // That a problem cannot be solved yet is no fault of the problem.
  if (findings.some(({ code }) => code === "no-method"))
    return { ...checking(input, options), unfinished: "no-method" };
  if (options.signal?.aborted) return { findings, unfinished: "cancelled" };
  const isCutShort = status === "limit" || seconds >= (options.timeLimit ?? Infinity);
  return isCutShort ? { findings, unfinished: "limit" } : { findings };
}

/** The findings of `check`, and those that only solving shows. A run that is stopped returns what it has so far. */
export function diagnose(text: string, options: SolveOptions = {}): Promise<Diagnosis> {
  return diagnosing(text, options);
}

export function diagnoseFile(path: string, options: SolveOptions = {}): Promise<Diagnosis> {
  return diagnosing({ file: path }, { ...options, path });
}
