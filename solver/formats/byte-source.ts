import { closeSync, openSync, readSync, statSync } from "node:fs";
import { gunzipped, isGzip } from "./gzip";
import { decodeText, readBytes, refusalToRead, requireReadable, utf16Order } from "./text-file";

/** The bytes of a text in pieces, from its start at each call. A piece is valid until the next is asked for. */
export type ByteSource = () => Generator<Uint8Array, void>;

const PIECE_BYTES = 1 << 18;

function* piecesOf(bytes: Uint8Array): Generator<Uint8Array, void> {
  for (let start = 0; start < bytes.length; start += PIECE_BYTES) yield bytes.subarray(start, start + PIECE_BYTES);
}

export function textSource(text: string): ByteSource {
  return () => piecesOf(Buffer.from(text));
}

/** The text of a file, which may be gzipped. */
export function readUnpackedText(path: string): string {
  const bytes = readBytes(path);
  return decodeText(isGzip(bytes) ? Buffer.concat([...gunzipped([bytes], bytes.length, path)]) : bytes);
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

/** The pieces, unless the first shows that they need another treatment. */
function* unlessFirst(
  pieces: Iterable<Uint8Array>,
  isSpecial: (first: Uint8Array) => boolean,
  instead: () => Iterable<Uint8Array>,
): Generator<Uint8Array, void> {
  let isFirst = true;
  for (const piece of pieces) {
    if (isFirst && isSpecial(piece)) return yield* instead();
    isFirst = false;
    yield piece;
  }
}

export function fileSource(path: string): ByteSource {
  const unpacked = (): Iterable<Uint8Array> => gunzipped(plainPieces(path), statSync(path).size, path);
  const isUtf16 = (first: Uint8Array): boolean => utf16Order(first) !== undefined;
  return () =>
    unlessFirst(unlessFirst(plainPieces(path), isGzip, unpacked), isUtf16, () => textSource(readUnpackedText(path))());
}
