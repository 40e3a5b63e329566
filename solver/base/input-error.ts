import type { Finding, Location, Severity } from "./finding";

export const FILE_START: Location = { line: 1, column: 1, endLine: 1, endColumn: 1 };

export type FindingDetails = Partial<
  Pick<Finding, "constraints" | "related" | "relaxation" | "fixes" | "isUnnecessary">
>;

export function locationOf({ line, column, endLine, endColumn, file }: Location): Location {
  return file === undefined ? { line, column, endLine, endColumn } : { line, column, endLine, endColumn, file };
}

export function makeFinding(
  severity: Severity,
  code: string,
  message: string,
  at: Location,
  details: FindingDetails = {},
): Finding {
  return { code, severity, message, ...locationOf(at), constraints: [], ...details };
}

/** A fault in what the user gave us. Any other exception is a bug of ours. */
export class InputError extends Error {
  readonly finding: Finding;

  constructor(code: string, message: string, at: Location, details: FindingDetails = {}) {
    super(message);
    this.finding = makeFinding("error", code, message, at, details);
  }
}
