import type { Diagnosis, Unfinished } from "../base/diagnosis";
import { listed } from "../base/wording";

const REASONS: Record<Unfinished, string> = {
  cancelled: "cancelled before the checks were done",
  limit: "a limit was reached before the checks were done",
  "no-method": "no method solves this kind of problem, so only its text was checked",
};

/** What a diagnosis came to, in a few words. One that is unfinished never reads as a clean bill. */
export function renderDiagnosisHeadline({ findings, unfinished }: Diagnosis): string {
  const codes = [...new Set(findings.map(({ code }) => code))];
  const parts = [codes.length > 0 && `found ${listed(codes)}`, unfinished && REASONS[unfinished]];
  return parts.filter(Boolean).join("; ") || "nothing found";
}
