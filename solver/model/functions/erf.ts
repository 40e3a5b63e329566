/**
 * The error function, to a few units in the last place. The series 2/sqrt(pi) exp(-x²) Σ 2^n x^(2n+1) / (2n+1)!! has
 * terms of one sign, so nothing cancels; from 2.5 on, the continued fraction of erfc is quicker and more accurate.
 */
export function erf(x: number): number {
  const size = Math.abs(x);
  if (!(size < 6)) return Math.sign(x);
  const bell = Math.exp(-x * x) / Math.sqrt(Math.PI);
  if (size >= 2.5) {
    let tail = size;
    for (let n = 60; n >= 1; n--) tail = size + n / 2 / tail;
    return Math.sign(x) * (1 - bell / tail);
  }
  let sum = x;
  for (let n = 1, term = x; Math.abs(term) > 1e-18 * Math.abs(sum); n++) {
    term *= (2 * x * x) / (2 * n + 1);
    sum += term;
  }
  return 2 * bell * sum;
}
