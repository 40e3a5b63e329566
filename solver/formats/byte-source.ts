import { closeSync, openSync, readSync } from "node:fs";
import { createRequire } from "node:module";
import { LIMITS } from "../base/limits";
import { FileError, decodeText, readBytes, refusalToRead, requireReadable, utf16Order } from "./text-file";

/** The bytes of a text in pieces, from its start at each call. A piece is valid until the next is asked for. */
export type ByteSource = () => Generator<Uint8Array, void>;

const PIECE_BYTES = 1 << 18;
/** Real problem files shrink to a tenth or so, and a bomb to a thousandth. */
const UNPACKED = { ratio: 250, always: 32e6 };

function* piecesOf(bytes: Uint8Array): Generator<Uint8Array, void> {
  for (let start = 0; start < bytes.length; start += PIECE_BYTES) yield bytes.subarray(start, start + PIECE_BYTES);
}

export function textSource(text: string): ByteSource {
  return () => piecesOf(Buffer.from(text));
}

function isGzip(bytes: Uint8Array): boolean {
  return bytes[0] === 0x1f && bytes[1] === 0x8b;
}

/** Loaded on demand, since every start would pay for it. */
export function zlib(): typeof import("node:zlib") {
  return createRequire(process.execPath)("node:zlib");
}

function unpacked(bytes: Uint8Array, path: string): Uint8Array {
  if (!isGzip(bytes)) return bytes;
  const maxOutputLength = Math.min(LIMITS.fileBytes, Math.max(UNPACKED.always, UNPACKED.ratio * bytes.length));
  try {
    return zlib().gunzipSync(bytes, { maxOutputLength });
  } catch (error) {
    const reason =
      (error as NodeJS.ErrnoException).code === "ERR_BUFFER_TOO_LARGE"
        ? `it unpacks to more than ${Math.floor(maxOutputLength / 1e6)} MB, the limit for an archive of its size`
        : "its gzip data is damaged or cut short";
    throw new FileError(`Cannot read ${path}: ${reason}.`);
  }
}

/** The text of a file, which may be gzipped. */
export function readUnpackedText(path: string): string {
  return decodeText(unpacked(readBytes(path), path));
}

function* plainPieces(path: string): Generator<Uint8Array, void> {
  let descriptor: number | undefined;
  try {
    requireReadable(path);
    descriptor = openSync(path, "r");
    const piece = Buffer.allocUnsafe(PIECE_BYTES);
    for (let length; (length = readSync(descriptor, piece)) > 0;) yield piece.subarray(0, length);
  } catch (error) {
    throw refusalToRead(path, error);
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}

export function fileSource(path: string): ByteSource {
  return function* () {
    let isFirst = true;
    for (const piece of plainPieces(path)) {
      if (isFirst && (isGzip(piece) || utf16Order(piece))) {
        const bytes = unpacked(readBytes(path), path);
        return yield* piecesOf(utf16Order(bytes) ? Buffer.from(decodeText(bytes)) : bytes);
      }
      isFirst = false;
      yield piece;
    }
  };
}
