// The warm data of a batch is that of each scenario after its length, so that scenarios can change batches.
const HEADER = 4;

export function joinWarm(pieces: readonly (Uint8Array | undefined)[]): Uint8Array {
  const joined = new Uint8Array(pieces.reduce((sum, piece) => sum + HEADER + (piece?.length ?? 0), 0));
  const view = new DataView(joined.buffer);
  let at = 0;
  for (const piece of pieces) {
    view.setUint32(at, piece?.length ?? 0);
    if (piece) joined.set(piece, at + HEADER);
    at += HEADER + (piece?.length ?? 0);
  }
  return joined;
}

export function splitWarm(joined: Uint8Array = new Uint8Array(0)): (Uint8Array | undefined)[] {
  const view = new DataView(joined.buffer, joined.byteOffset, joined.length);
  const pieces: (Uint8Array | undefined)[] = [];
  for (let at = 0; at < joined.length;) {
    const [from, length] = [at + HEADER, view.getUint32(at)];
    at = from + length;
    pieces.push(length > 0 ? joined.subarray(from, at) : undefined);
  }
  return pieces;
}
