import type { Finding } from "./finding";

export type Unfinished = "cancelled" | "limit" | "no-method";

export interface Diagnosis {
  findings: Finding[];
  /** Why some checks did not run. Then the lack of a finding says nothing. */
  unfinished?: Unfinished;
}
