import type { Finding } from "../solver/base/finding";

/** Two runs may word one conflict differently, or blame other lines for it, so only the first run to use a code has it. */
const RUNS = ["solve", "diagnose", "export", "live"] as const;

export type RunKind = (typeof RUNS)[number];

export type RunFindings = Partial<Record<RunKind, Finding[]>>;

/** The findings of the check and of each run on one text, with nothing said twice. */
export function mergeFindings(checked: readonly Finding[], runs: RunFindings): Finding[] {
  const found: Finding[] = [];
  for (const run of RUNS) {
    const taken = new Set(found.map(({ code }) => code));
    found.push(...(runs[run] ?? []).filter(({ code }) => !taken.has(code)));
  }
  // A run checks the text too, so it repeats what the check finds.
  const keyOf = ({ line, column, code, message }: Finding): string => `${line}:${column}:${code}:${message}`;
  return [...new Map([...checked, ...found].map((finding) => [keyOf(finding), finding])).values()];
}
