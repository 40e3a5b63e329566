import type { Finding } from "../base/finding";
import { readText } from "../index";
import { renderFindings } from "../report/findings";

function sourceOf(file: string): string | undefined {
  try {
    return readText(file);
  } catch {
    // A finding already says why the file cannot be read.
    return undefined;
  }
}

export function printFindings(findings: Finding[], file: string): void {
  if (findings.length > 0) process.stderr.write(renderFindings(findings, file, sourceOf(file), sourceOf));
}
