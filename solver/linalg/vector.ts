export function dot(x: Float64Array, y: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < x.length; i++) sum += x[i] * y[i];
  return sum;
}

/** NaN if any entry is. */
export function maxAbs(x: Float64Array): number {
  let largest = 0;
  for (let i = 0; i < x.length; i++) {
    const size = Math.abs(x[i]);
    if (size > largest) largest = size;
    else if (size !== size) return NaN;
  }
  return largest;
}

/** y += alpha x */
export function addScaled(y: Float64Array, alpha: number, x: Float64Array): void {
  for (let i = 0; i < y.length; i++) y[i] += alpha * x[i];
}

/** out := alpha x */
export function setScaled(out: Float64Array, alpha: number, x: Float64Array): void {
  for (let i = 0; i < out.length; i++) out[i] = alpha * x[i];
}

/** out := alpha x + beta y */
export function combine(out: Float64Array, alpha: number, x: Float64Array, beta: number, y: Float64Array): void {
  for (let i = 0; i < out.length; i++) out[i] = alpha * x[i] + beta * y[i];
}
