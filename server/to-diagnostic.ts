import { basename, join } from "node:path";
import { pathToFileURL } from "node:url";
import { type Diagnostic, DiagnosticSeverity, DiagnosticTag, Range } from "vscode-languageserver/node";
import type { Finding, Location, Severity } from "../solver/base/finding";
import { FILE_START } from "../solver/base/input-error";

/** The manual comes with the package, so its links need no network. */
const MANUAL = pathToFileURL(join(__dirname, "..", "docs", "diagnostics.md")).href;

const SEVERITIES: Record<Severity, DiagnosticSeverity> = {
  error: DiagnosticSeverity.Error,
  warning: DiagnosticSeverity.Warning,
  info: DiagnosticSeverity.Information,
  hint: DiagnosticSeverity.Hint,
};

/** Both sides count UTF-16 units; the protocol counts from 0. */
export function toRange({ line, column, endLine, endColumn }: Location): Range {
  return Range.create(line - 1, column - 1, endLine - 1, endColumn - 1);
}

/** A finding in another file stands at the start of this one, with a link to its place. */
function inOwnFile(finding: Finding): Finding {
  const { file, line, message, related = [] } = finding;
  if (file === undefined) return finding;
  return {
    ...finding,
    ...FILE_START,
    message: `${basename(file)}:${line}: ${message}`,
    related: [finding, ...related],
  };
}

export function toDiagnostic(found: Finding, uri: string): Diagnostic {
  const finding = inOwnFile(found);
  return {
    source: "slater",
    code: finding.code,
    codeDescription: { href: `${MANUAL}#${finding.code}` },
    severity: SEVERITIES[finding.severity],
    message: finding.message,
    range: toRange(finding),
    tags: finding.isUnnecessary && [DiagnosticTag.Unnecessary],
    relatedInformation: finding.related?.map((related) => ({
      location: { uri: related.file === undefined ? uri : pathToFileURL(related.file).href, range: toRange(related) },
      message: related.message,
    })),
  };
}
