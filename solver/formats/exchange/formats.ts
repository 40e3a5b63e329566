import type { ByteSource } from "../byte-source";
import type { FileProblem } from "./problem";
import { readCbf } from "./read-cbf";
import { readMps } from "./read-mps";
import { readSdpa } from "./read-sdpa";

/** The formats in which solvers exchange problems. `mps` includes QPS. */
export type ExchangeFormat = "sdpa" | "cbf" | "mps";
export type Format = "slater" | ExchangeFormat;

export const READERS: Record<ExchangeFormat, (source: ByteSource, poll?: () => void) => FileProblem> = {
  sdpa: readSdpa,
  cbf: readCbf,
  mps: readMps,
};

const BY_EXTENSION = new Map<string, Format>([
  ["slater", "slater"],
  ["dat-s", "sdpa"],
  ["cbf", "cbf"],
  ["mps", "mps"],
  ["qps", "mps"],
]);

/** The format that a file's name shows, whatever its case and with or without `.gz`. */
export function formatOfPath(path: string): Format | undefined {
  return BY_EXTENSION.get(/\.([\w-]+)$/.exec(path.toLowerCase().replace(/\.gz$/, ""))?.[1] ?? "");
}
