import { createRequire } from "node:module";
import { Inflate } from "pako";
import { LIMITS } from "../base/limits";
import { FileError } from "./text-file";

/** Real problem files shrink to a tenth or so, and a bomb to a thousandth. */
const UNPACKED = { ratio: 250, always: 32e6 };
/** Even a bomb makes only a few megabytes of this many bytes. */
const SLICE_BYTES = 1 << 12;

export function isGzip(bytes: Uint8Array): boolean {
  return bytes[0] === 0x1f && bytes[1] === 0x8b;
}

/** Node's own zlib is loaded on demand, since every start would pay for it. */
export function gzipped(bytes: Uint8Array): Uint8Array {
  return (createRequire(process.execPath)("node:zlib") as typeof import("node:zlib")).gzipSync(bytes);
}

/** Node's zlib streams only asynchronously, and the readers are synchronous. */
function* inflated(packed: Iterable<Uint8Array>, packedBytes: number, path: string): Generator<Uint8Array, void> {
  const limit = Math.min(LIMITS.fileBytes, Math.max(UNPACKED.always, UNPACKED.ratio * packedBytes));
  const damaged = new FileError(`Cannot read ${path}: its gzip data is damaged or cut short.`);
  const ready: Uint8Array[] = [];
  let member: Inflate | undefined;
  let total = 0;
  for (const piece of packed) {
    for (let start = 0; start < piece.length; start += SLICE_BYTES) {
      // Zeros after the last member are padding.
      if (member?.ended && piece[start] === 0) return;
      if (!member || member.ended) (member = new Inflate()).onData = (chunk): void => void ready.push(chunk);
      if (!member.push(piece.subarray(start, start + SLICE_BYTES))) throw damaged;
      for (const chunk of ready.splice(0)) {
        if ((total += chunk.length) > limit) {
          throw new FileError(
            `Cannot read ${path}: it unpacks to more than ${Math.floor(limit / 1e6)} MB, the limit for an archive of its size.`,
          );
        }
        yield chunk;
      }
    }
  }
  if (!member?.ended) throw damaged;
}

/** The unpacked bytes in pieces. The checksum comes last, so the rest is unpacked even if the reader stops early. */
export function* gunzipped(
  packed: Iterable<Uint8Array>,
  packedBytes: number,
  path: string,
): Generator<Uint8Array, void> {
  const pieces = inflated(packed, packedBytes, path);
  try {
    for (let piece = pieces.next(); !piece.done; piece = pieces.next()) yield piece.value;
  } finally {
    while (!pieces.next().done);
  }
}
