// What the extension and the panel's page say to each other. No message grows with the size of a variable.
import type { Figure, Outline, Plot } from "../../server/protocol";

export const FORMATS = ["JSON", "CSV", "NumPy", "MATLAB"] as const;
export type Format = (typeof FORMATS)[number];

export const GROUPS = ["variables", "scenarios", "duals"] as const;
export type Group = (typeof GROUPS)[number];

export const PAGE = { tables: 12, rows: 16, columns: 6 };

export interface Summary {
  file: string;
  status: string;
  tone: "running" | "good" | "doubtful" | "bad";
  sentence: string;
  /** The method, its iterations and its time. */
  effort?: string;
  facts: { name: string; value: string; detail?: string }[];
  findings: { line: number; severity: string; message: string }[];
  isStale: boolean;
  /** The solve began while no panel was open. */
  lacksPlots: boolean;
}

/** A figure with the one plot that is chosen. */
export interface ShownFigure extends Omit<Figure, "plots"> {
  key: string;
  labels: string[];
  chosen: number;
  plot?: Plot;
}

export interface TableAddress {
  group: Group;
  index: number;
}

export interface TablePage extends TableAddress {
  name: string;
  line?: number;
  caption: string;
  isScalar: boolean;
  size: { rows: number; columns: number };
  /** Where the page starts, from 0. */
  row: number;
  column: number;
  rowLabels: string[];
  columnLabels: string[];
  cells: (number | null)[][];
}

export interface TableList {
  group: Group;
  first: number;
  total: number;
  tables: TablePage[];
}

export type ToPage =
  | { kind: "summary"; summary: Summary }
  | { kind: "problem"; statements: Outline["statements"] }
  | { kind: "figures"; figures: ShownFigure[]; omitted: number }
  | { kind: "figure"; figure: ShownFigure }
  | { kind: "tables"; list: TableList }
  | { kind: "page"; page: TablePage };

export type FromPage =
  | { kind: "ready" | "solve" | "cancel" }
  | { kind: "reveal"; line: number }
  | { kind: "choose"; key: string; label: string }
  | { kind: "tables"; group: Group; first: number }
  | { kind: "page"; table: TableAddress; row: number; column: number }
  /** Without a table, the whole solution. */
  | { kind: "copy" | "save"; format: Format; table?: TableAddress };
