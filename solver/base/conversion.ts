import type { Finding } from "./finding";

/** How writing a problem in another format ended. */
export interface Conversion {
  /** If not, one of the findings is an error, and the target is as it was. */
  isWritten: boolean;
  findings: Finding[];
  /** Where the file differs from the problem in a way that its user must know. The file has them as comments. */
  notes: string[];
}
