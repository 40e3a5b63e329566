export type Severity = "error" | "warning" | "info" | "hint";

/** A stretch of source text. Lines and columns count from 1, columns in UTF-16 units; the end is exclusive. */
export interface Location {
  line: number;
  column: number;
  endLine: number;
  endColumn: number;
}

export interface RelatedLocation extends Location {
  message: string;
}

/** One thing that Slater has to say about a problem; the editor shows it as a diagnostic. */
export interface Finding extends Location {
  code: string;
  severity: Severity;
  message: string;
  /** The names of the constraints, or variables, that it blames. */
  constraints: string[];
  related?: RelatedLocation[];
}
