export type Severity = "error" | "warning" | "info" | "hint";

/** A stretch of source text. Lines and columns count from 1, columns in UTF-16 units; the end is exclusive. */
export interface Location {
  line: number;
  column: number;
  endLine: number;
  endColumn: number;
  /** The path of the file that holds it, if that is not the problem's own: the time or stoch file of SMPS. */
  file?: string;
}

export interface RelatedLocation extends Location {
  message: string;
}

/** One way out of a conflict: the least amount by which a constraint must be loosened, in its own units. */
export interface Relaxation {
  constraint: string;
  line: number;
  amount: number;
  /** Whether the problem has other conflicts, which no loosening of this constraint resolves. */
  leavesConflicts: boolean;
}

/** Replaces a stretch of the source, which is empty for an insertion. */
export interface Edit {
  at: Location;
  text: string;
}

/** A change to the source that answers a finding. Its edits do not overlap. */
export interface Fix {
  title: string;
  edits: Edit[];
  isPreferred?: boolean;
}

/** One thing that Slater has to say about a problem; the editor shows it as a diagnostic. */
export interface Finding extends Location {
  code: string;
  severity: Severity;
  message: string;
  /** The names of the constraints, or variables, that it blames. */
  constraints: string[];
  related?: RelatedLocation[];
  /** Of an `infeasible` finding: each of these is enough by itself. */
  relaxation?: Relaxation[];
  fixes?: Fix[];
  /** It marks text that has no effect, which an editor may fade. */
  isUnnecessary?: true;
}
