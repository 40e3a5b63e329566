import { statSync } from "node:fs";
import path from "node:path";
import type { Finding, Location } from "../base/finding";
import { FILE_START, InputError } from "../base/input-error";
import { requireHeapRoom } from "../base/memory";
import { quoted } from "../base/wording";
import { lintFindings } from "../diagnose/lints";
import { nonconvexFindings } from "../diagnose/nonconvex";
import { fileSource, readUnpackedText, textSource, type ByteSource } from "../formats/byte-source";
import { READERS, formatOfPath, type ReadFormat, type Format } from "../formats/exchange/formats";
import { partOfPath, readSmps } from "../formats/smps/triple";
import { parseTable, type Table } from "../formats/table";
import { FileError, readText } from "../formats/text-file";
import { requireAllowed } from "../formats/workspace";
import { structureOf } from "../forms/structure";
import { analyse, type Analysis, type AnalysisOptions } from "../language/analyse";
import { addGuessedFixes } from "../language/guessed-fixes";
import type { Problem } from "../methods/method";
import { modelOfFile } from "../model/from-file";
import { modelOfSmps } from "../model/from-smps";
import { blocksOf, instanceOf } from "../model/instance";
import type { Model } from "../model/model";
import type { Rules } from "../model/quadrature/quadrature";
import { Allowance, type Shares } from "../model/work";
import { checkedSetting, type CheckOptions } from "./options";

/** For the curvature tests and the lints of a quick check. */
const REVIEW_SHARES: Shares = { total: 1e6, most: 4e5, least: 1000 };
/** A model that took more work to build gets only the lints of a quick check: each evaluation takes seconds. */
const MOST_WORK_FULLY_LINTED = 1e8;
const MOST_CACHED_NUMBERS = 2e7;
/** Checking while typing reads the same tables again and again. */
const tables = new Map<string, { stamp: string; table: Table }>();

function cachedTable(file: string, name: string): Table {
  requireAllowed(file);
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

/** The text of a problem, or the file that holds it. */
export type Input = string | { readonly file: string };

export interface Loaded {
  /** These two come only with a problem in the language. */
  readonly text?: string;
  readonly analysis?: Analysis;
  /** As much of the problem as is free of errors. */
  readonly problem: Problem;
  readonly findings: Finding[];
}

export function hasError(findings: readonly Finding[]): boolean {
  return findings.some(({ severity }) => severity === "error");
}

export function loadLanguage(
  text: string,
  { path: problemPath, params, quick, observe }: CheckOptions & Pick<AnalysisOptions, "observe">,
  poll?: () => void,
  rules?: Rules,
): Required<Loaded> {
  const options = { readTable: tableReader(problemPath), params, quick, poll, rules, observe };
  const analysis = analyse(text, options);
  addGuessedFixes(text, analysis, options);
  const instance = instanceOf(analysis.model, analysis.blocks, analysis.families);
  const allowance = new Allowance(quick ? REVIEW_SHARES : undefined);
  const structure = structureOf(instance, allowance);
  const isHuge = analysis.elaborator.meter.spent > MOST_WORK_FULLY_LINTED;
  const findings = [
    ...analysis.findings,
    ...nonconvexFindings(structure.nonconvexities, instance, analysis.partlyBounded),
    ...lintFindings(analysis, instance, isHuge ? new Allowance(REVIEW_SHARES) : allowance),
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
    text,
    analysis,
    problem: { instance, structure },
    findings: findings.sort((a, b) => a.line - b.line || a.column - b.column),
  };
}

function readModel(
  source: ByteSource,
  format: ReadFormat,
  problemPath?: string,
  poll?: () => void,
): { model: Model; warnings: readonly Finding[] } {
  if (format !== "smps") {
    const file = READERS[format].read(source, poll);
    return { model: modelOfFile(file), warnings: file.warnings };
  }
  const part = partOfPath(problemPath ?? "");
  if (part !== "core")
    throw new InputError(
      "usage",
      `This is the ${part} file of an SMPS problem. Use its core file, which ends in .cor.`,
      FILE_START,
    );
  const triple = readSmps(source, problemPath, poll);
  return { model: modelOfSmps(triple), warnings: triple.core.warnings };
}

function loadExchange(
  input: Input,
  format: ReadFormat,
  { params = {}, quick, path: problemPath }: CheckOptions,
  poll?: () => void,
): Loaded {
  const [param] = Object.keys(params);
  if (param !== undefined)
    throw new InputError(
      "usage",
      `There is no parameter ${quoted(param)}: only a .slater file has parameters.`,
      FILE_START,
    );
  const source = typeof input === "string" ? textSource(input) : fileSource(input.file);
  const { model, warnings } = readModel(source, format, problemPath, poll);
  const blocks = model.constraints.flatMap((constraint) =>
    [...constraint.members()].flatMap((member) => blocksOf(constraint, member)),
  );
  const instance = instanceOf(model, blocks);
  const structure = structureOf(instance, new Allowance(quick ? REVIEW_SHARES : undefined));
  const findings = [...warnings, ...nonconvexFindings(structure.nonconvexities, instance, new Set())];
  return { problem: { instance, structure }, findings };
}

function formatOf({ format, path: problemPath = "" }: CheckOptions): Format {
  if (format === undefined) return formatOfPath(problemPath) ?? "slater";
  if (format === "slater" || format === "smps" || Object.hasOwn(READERS, format)) return format;
  throw new InputError(
    "usage",
    `The format is "slater", "sdpa", "cbf", "mps", "sb" or "smps", not "${format}".`,
    FILE_START,
  );
}

/** Input to problem: all that happens before a method is chosen. */
export function load(input: Input, options: CheckOptions, poll?: () => void, rules?: Rules): Loaded {
  const format = formatOf(options);
  const watch = (): void => {
    requireHeapRoom();
    poll?.();
  };
  if (format !== "slater") return loadExchange(input, format, options, watch);
  return loadLanguage(typeof input === "string" ? input : readUnpackedText(input.file), options, watch, rules);
}
