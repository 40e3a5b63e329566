// What the editor shows of any problem file, whatever its format.
import type { Finding } from "../base/finding";
import { findingFor } from "../engine/failure";
import { load } from "../engine/load";
import { textSource } from "../formats/byte-source";
import type { ReadFormat } from "../formats/exchange/formats";
import { partOfPath, readSmps } from "../formats/smps/triple";
import type { Problem } from "../methods/method";
import type { Source } from "./source";

export interface Overview {
  readonly findings: readonly Finding[];
  readonly problem?: Problem;
  /** The line over which Solve is offered, if there is anything to solve. */
  readonly headLine?: number;
}

/** Reading a longer text at each keystroke would hold up the editor. A solve reports its errors. */
const MOST_CHARACTERS_WHILE_TYPING = 2e6;

export function overviewOfSource({ tree: { statements }, findings, loaded }: Source): Overview {
  const isObjective = (word?: string): boolean => word === "minimize" || word === "maximize";
  const head =
    statements.find((own) => isObjective(own.kind === "broken" ? own.keyword : own.kind)) ??
    statements.find(({ kind }) => kind === "subject" || kind === "constraint");
  return { findings, problem: loaded?.problem, headLine: head?.at.line };
}

export function overviewOfExchange(text: string, format: ReadFormat, path?: string): Overview {
  if (!/\S/.test(text)) return { findings: [] };
  // An SMPS problem is solved from its core file.
  const isCompanion = format === "smps" && partOfPath(path ?? "") !== "core";
  const headLine = isCompanion ? undefined : 1;
  if (text.length > MOST_CHARACTERS_WHILE_TYPING) return { findings: [], headLine };
  try {
    if (isCompanion) return { findings: readSmps(textSource(text), path).core.warnings.filter(({ file }) => !file) };
    const { findings, problem } = load(text, { format, path, quick: true });
    return { findings, problem, headLine };
  } catch (error) {
    return { findings: [findingFor(error)], headLine };
  }
}
