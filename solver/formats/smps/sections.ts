// What the time file and the stoch file have in common.
import { didYouMean, listed } from "../../base/wording";
import type { Lines } from "../exchange/lines";
import { FIXED_FIELDS } from "../exchange/mps-tables";

export interface SectionReader {
  readonly headers: readonly string[];
  /** Whether a line in column 1 that starts with a header's name is data all the same. */
  isData(): boolean;
  open(header: string): void;
  /** False if the section takes no data. */
  readLine(header: string): boolean;
}

/** Reads up to ENDATA. */
export function readSections(lines: Lines, isFixed: boolean, reader: SectionReader): void {
  const { headers } = reader;
  for (let section = ""; ;) {
    lines.require("ENDATA");
    const word = lines.word(0).toUpperCase();
    if (word === "ENDATA" && lines.count === 1) return;
    if (!lines.isIndented && headers.includes(word) && !reader.isData()) {
      reader.open((section = word));
      continue;
    }
    if (isFixed) lines.splitAt(FIXED_FIELDS);
    if (reader.readLine(section)) continue;
    const advice = didYouMean(word, headers) || " Its name starts in column 1.";
    throw lines.error(`Expected a section (${listed(headers, "or")}), but found ${lines.quote(0)}.${advice}`, 0);
  }
}

export function inCore<Item>(lines: Lines, word: number, items: ReadonlyMap<string, Item>, what: string): Item {
  const name = lines.word(word);
  const item = items.get(name);
  if (item) return item;
  const message = `The core file has no ${what} ${lines.quote(word)}.${didYouMean(name, items.keys())}`;
  throw lines.error(message, word, "unknown-name");
}

/** 0 or 1. */
export function periodOf(lines: Lines, word: number, periods: readonly string[]): number {
  const name = lines.word(word).toUpperCase();
  const period = periods.findIndex((own) => own.toUpperCase() === name);
  if (period >= 0) return period;
  const message = `The time file has no period ${lines.quote(word)}. Its periods are ${listed(periods, "and")}.`;
  throw lines.error(message, word, "unknown-name");
}
