import type { Finding } from "../base/finding";
import { readText } from "../formats/text-file";
import { findingFor } from "./failure";
import { load } from "./load";
import type { CheckOptions } from "./options";

export interface CheckResult {
  /** The problem is invalid if one of them has the severity "error". */
  findings: Finding[];
}

function checking(text: () => string, options: CheckOptions): CheckResult {
  try {
    return { findings: load(text(), options).findings };
  } catch (error) {
    return { findings: [findingFor(error)] };
  }
}

/** Validates a problem without solving it. */
export function check(text: string, options: CheckOptions = {}): CheckResult {
  return checking(() => text, options);
}

export function checkFile(path: string, options: CheckOptions = {}): CheckResult {
  return checking(() => readText(path), { ...options, path });
}
