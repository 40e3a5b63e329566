export function dot(a: ArrayLike<number>, b: ArrayLike<number>): number {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += a[i] * b[i];
  return sum;
}

/** NaN if any entry is. */
export function largestMagnitude(values: ArrayLike<number>): number {
  let largest = 0;
  for (let i = 0; i < values.length; i++) {
    const size = Math.abs(values[i]);
    if (size > largest) largest = size;
    else if (size !== size) return NaN;
  }
  return largest;
}

/** The Euclidean norm of the entries from `first` on, safe from overflow and underflow. */
export function euclideanNorm(values: ArrayLike<number>, first = 0): number {
  let sum = 0;
  for (let i = first; i < values.length; i++) sum += values[i] * values[i];
  if (!(sum < 1e-280 || sum > 1e280)) return Math.sqrt(sum);
  let norm = 0;
  for (let i = first; i < values.length; i++) norm = Math.hypot(norm, values[i]);
  return norm;
}

/** from + step * direction */
export function moved(from: Float64Array, step: number, direction: ArrayLike<number>): Float64Array {
  return from.map((value, i) => value + step * direction[i]);
}

export function clamp(value: number, lower: number, upper: number): number {
  return Math.min(upper, Math.max(lower, value));
}

export function withinBounds({ lower, upper }: Record<"lower" | "upper", Float64Array>, x: Float64Array): Float64Array {
  return x.map((value, j) => clamp(value, lower[j], upper[j]));
}
