import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import { DiagnosticSeverity, Range } from "vscode-languageserver/node";
import { toDiagnostic } from "../../server/to-diagnostic";

test("a finding's places count from zero, and its related locations are kept", () => {
  const related = [{ line: 1, column: 5, endLine: 1, endColumn: 6, message: "declared here" }];
  const place = { line: 3, column: 2, endLine: 4, endColumn: 9 };
  const diagnostic = toDiagnostic(
    { ...place, code: "c", severity: "info", message: "m", constraints: [], related },
    "a:b",
  );
  expect(diagnostic).toEqual({
    source: "slater",
    code: "c",
    codeDescription: { href: `${pathToFileURL("docs/diagnostics.md").href}#c` },
    message: "m",
    severity: DiagnosticSeverity.Information,
    range: Range.create(2, 1, 3, 8),
    relatedInformation: [{ location: { uri: "a:b", range: Range.create(0, 4, 0, 5) }, message: "declared here" }],
  });
});
