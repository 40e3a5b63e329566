// The three files of an SMPS problem, which share a folder and a name.
import { readdirSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { FILE_START, InputError } from "../../base/input-error";
import { listed } from "../../base/wording";
import { fileSource, type ByteSource } from "../byte-source";
import { inEitherLayout, MOST_WARNINGS, readMps } from "../exchange/read-mps";
import { refusalToRead } from "../text-file";
import { requireAllowed } from "../workspace";
import type { SmpsProblem } from "./problem";
import { readStoch } from "./read-stoch";
import { readTime } from "./read-time";

const PARTS = ["core", "time", "stoch"] as const;
export type Part = (typeof PARTS)[number];
export const SMPS_ENDINGS: Record<Part, readonly string[]> = {
  core: ["cor", "core"],
  time: ["tim", "time"],
  stoch: ["sto", "stoch"],
};

function splitName(path: string): { stem: string; ending: string } {
  const name = basename(path).replace(/\.gz$/i, "");
  const dot = name.includes(".") ? name.lastIndexOf(".") : name.length;
  return { stem: name.slice(0, dot), ending: name.slice(dot + 1).toLowerCase() };
}

export function partOfPath(path: string): Part {
  return PARTS.find((part) => SMPS_ENDINGS[part].includes(splitName(path).ending)) ?? "core";
}

function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder).sort();
  } catch (error) {
    throw refusalToRead(folder, error);
  }
}

/** The file beside `path` that holds a part. One that is spelt and packed like `path` comes first. */
function companion(path: string, part: Part): string {
  const { stem } = splitName(path);
  const isPacked = (name: string): boolean => /\.gz$/i.test(name);
  const distance = (name: string): number =>
    2 * Number(splitName(name).stem !== stem) + Number(isPacked(name) !== isPacked(path));
  const [found] = namesIn(dirname(path))
    .filter((name) => {
      const own = splitName(name);
      return own.stem.toLowerCase() === stem.toLowerCase() && SMPS_ENDINGS[part].includes(own.ending);
    })
    .sort((a, b) => distance(a) - distance(b));
  if (found) return join(dirname(path), found);
  const names = listed(
    SMPS_ENDINGS[part].map((ending) => `${stem}.${ending}`),
    "or",
  );
  const message = `The ${part} file of this SMPS problem is missing. Put it in the same folder as ${basename(path)}, named ${names}.`;
  throw new InputError("file", message, FILE_START);
}

/** The other two files, as far as they exist. */
export function companionsOf(path: string): string[] {
  return PARTS.filter((part) => part !== partOfPath(path)).flatMap((part) => {
    try {
      return [companion(path, part)];
    } catch {
      // Reading the triple says which is missing.
      return [];
    }
  });
}

/** `source` holds the part that `path` shows. A place in one of the other two has its `file` set. */
export function readSmps(source: ByteSource, path: string | undefined, poll?: () => void): SmpsProblem {
  if (path === undefined)
    throw new InputError(
      "file",
      "An SMPS problem needs a path, to find its other two files. Save it first.",
      FILE_START,
    );
  const reading = <Value>(part: Part, read: (source: ByteSource, file?: string) => Value): Value => {
    if (part === partOfPath(path)) return read(source);
    const file = companion(path, part);
    requireAllowed(file);
    try {
      return read(fileSource(file), file);
    } catch (error) {
      if (error instanceof InputError) error.finding.file = file;
      throw error;
    }
  };
  const core = reading("core", (bytes, file) => readMps(bytes, poll, file));
  const stages = reading("time", (bytes, file) =>
    inEitherLayout(bytes, (lines, isFixed) => readTime(lines, isFixed, core), poll, file),
  );
  const { elements, warnings } = reading("stoch", (bytes, file) =>
    inEitherLayout(bytes, (lines, isFixed) => readStoch(lines, isFixed, core, stages), poll, file),
  );
  return { core: { ...core, warnings: [...core.warnings, ...warnings.slice(0, MOST_WARNINGS)] }, stages, elements };
}
