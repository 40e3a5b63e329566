import type { ByteSource } from "../byte-source";
import { SMPS_ENDINGS } from "../smps/triple";
import type { Writer } from "./output";
import type { FileProblem } from "./problem";
import { readCbf } from "./read-cbf";
import { readMps } from "./read-mps";
import { readSb } from "./read-sb";
import { readSdpa } from "./read-sdpa";
import { writeCbf } from "./write-cbf";
import { writeMps } from "./write-mps";
import { writeSdpa } from "./write-sdpa";

/** The formats in which solvers exchange problems. `mps` includes QPS. */
export type ExchangeFormat = "sdpa" | "cbf" | "mps";
/** SBmethod and SMPS files are read, but not written. */
export type ReadFormat = ExchangeFormat | "sb" | "smps";
export type Format = "slater" | ReadFormat;

interface FormatSpec {
  /** Throws an InputError at the first fault. */
  read(source: ByteSource, poll?: () => void): FileProblem;
  readonly write: Writer;
  /** What starts a comment. */
  readonly comment: string;
}

export const FORMATS: Record<ExchangeFormat, FormatSpec> = {
  sdpa: { read: readSdpa, write: writeSdpa, comment: "*" },
  cbf: { read: readCbf, write: writeCbf, comment: "#" },
  mps: { read: readMps, write: writeMps, comment: "*" },
};

/** Of the formats that take one file. */
export const READERS: Record<Exclude<ReadFormat, "smps">, Pick<FormatSpec, "read">> = {
  ...FORMATS,
  sb: { read: readSb },
};

const BY_EXTENSION = new Map<string, Format>([
  ["slater", "slater"],
  ["dat-s", "sdpa"],
  ["cbf", "cbf"],
  ["mps", "mps"],
  ["qps", "mps"],
  ["sb", "sb"],
  ...Object.values(SMPS_ENDINGS).flatMap((endings) => endings.map((ending) => [ending, "smps"] as const)),
]);

/** The format that a file's name shows, whatever its case and with or without `.gz`. */
export function formatOfPath(path: string): Format | undefined {
  return BY_EXTENSION.get(/\.([\w-]+)$/.exec(path.toLowerCase().replace(/\.gz$/, ""))?.[1] ?? "");
}
