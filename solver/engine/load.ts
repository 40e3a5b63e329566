import { statSync } from "node:fs";
import path from "node:path";
import type { Finding, Location } from "../base/finding";
import { InputError } from "../base/input-error";
import { lintFindings } from "../diagnose/lints";
import { nonconvexFindings } from "../diagnose/nonconvex";
import { parseTable, type Table } from "../formats/table";
import { FileError, readText } from "../formats/text-file";
import { structureOf } from "../forms/structure";
import { analyse, type Analysis, type AnalysisOptions } from "../language/analyse";
import { addGuessedFixes } from "../language/guessed-fixes";
import type { Problem } from "../methods/method";
import { instanceOf } from "../model/instance";
import type { Rules } from "../model/quadrature/quadrature";
import { Allowance, type Shares } from "../model/work";
import { checkedSetting, type CheckOptions } from "./options";

/** For the curvature tests and the lints of a quick check. */
const REVIEW_SHARES: Shares = { total: 1e6, most: 4e5, least: 1000 };
const MOST_CACHED_NUMBERS = 2e7;
/** Checking while typing reads the same tables again and again. */
const tables = new Map<string, { stamp: string; table: Table }>();

function cachedTable(file: string, name: string): Table {
  let stamp = "";
  try {
    const { mtimeNs, ctimeNs, size } = statSync(file, { bigint: true });
    stamp = `${mtimeNs} ${ctimeNs} ${size}`;
  } catch {
    // Reading it gives the better message.
  }
  const known = tables.get(file);
  if (known?.stamp === stamp) return known.table;
  const table = parseTable(readText(file), name);
  if ([...tables.values()].reduce((sum, entry) => sum + entry.table.data.length, 0) > MOST_CACHED_NUMBERS)
    tables.clear();
  tables.set(file, { stamp, table });
  return table;
}

function tableReader(problemPath: string | undefined): (name: string, at: Location) => Table {
  return (name, at) => {
    try {
      return cachedTable(path.resolve(problemPath ? path.dirname(problemPath) : ".", name), name);
    } catch (error) {
      throw error instanceof FileError ? new InputError("file", error.message, at) : error;
    }
  };
}

export interface Loaded {
  readonly analysis: Analysis;
  /** As much of the problem as is free of errors. */
  readonly problem: Problem;
  readonly findings: Finding[];
}

export function hasError(findings: readonly Finding[]): boolean {
  return findings.some(({ severity }) => severity === "error");
}

/** Text to problem: all that happens before a method is chosen. */
export function load(
  text: string,
  { path: problemPath, params, quick, observe }: CheckOptions & Pick<AnalysisOptions, "observe">,
  poll?: () => void,
  rules?: Rules,
): Loaded {
  const options = { readTable: tableReader(problemPath), params, quick, poll, rules, observe };
  const analysis = analyse(text, options);
  addGuessedFixes(text, analysis, options);
  const instance = instanceOf(analysis.model, analysis.blocks);
  const allowance = new Allowance(quick ? REVIEW_SHARES : undefined);
  const structure = structureOf(instance, allowance);
  const findings = [
    ...analysis.findings,
    ...nonconvexFindings(structure.nonconvexities, instance, analysis.partlyBounded),
    ...lintFindings(analysis, instance, allowance),
  ];
  for (const setting of analysis.model.options) {
    try {
      checkedSetting(setting);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      findings.push(error.finding);
    }
  }
  return {
    analysis,
    problem: { instance, structure },
    findings: findings.sort((a, b) => a.line - b.line || a.column - b.column),
  };
}
