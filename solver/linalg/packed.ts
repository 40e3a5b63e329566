// A symmetric matrix as its lower triangle row by row, with entries off the diagonal multiplied by sqrt(2).

/** The position of entry (i, j), for j <= i. */
export function packedIndex(i: number, j: number): number {
  return (i * (i + 1)) / 2 + j;
}

/** Reads the lower triangle. */
export function packSymmetric(full: Float64Array, n: number): Float64Array {
  const packed = new Float64Array(packedIndex(n, 0));
  packInto(packed, 0, full, n);
  return packed;
}

export function unpackSymmetric(packed: Float64Array, n: number): Float64Array {
  const full = new Float64Array(n * n);
  unpackInto(full, packed, 0, n);
  return full;
}

export function packInto(packed: Float64Array, offset: number, full: Float64Array, n: number): void {
  for (let i = 0, next = offset; i < n; i++) {
    for (let j = 0; j < i; j++) packed[next++] = Math.SQRT2 * full[i * n + j];
    packed[next++] = full[i * n + i];
  }
}

export function unpackInto(full: Float64Array, packed: Float64Array, offset: number, n: number): void {
  for (let i = 0, next = offset; i < n; i++) {
    for (let j = 0; j < i; j++) full[i * n + j] = full[j * n + i] = packed[next++] / Math.SQRT2;
    full[i * n + i] = packed[next++];
  }
}
