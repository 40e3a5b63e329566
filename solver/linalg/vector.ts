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
