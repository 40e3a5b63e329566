import type { Box } from "../model/graph";

/** How far a scan follows a half-line. */
const HORIZON = 1e9;

/** Crowds toward both ends, where the error of a polynomial peaks most densely, without thinning the middle much. */
export function crowded(fraction: number): number {
  return (fraction + (1 - Math.cos(Math.PI * fraction)) / 2) / 2;
}

/** Even near its start and geometric beyond. */
function alongRay(fraction: number): number {
  const knee = 0.02;
  return knee * Math.sinh(fraction * fraction * Math.asinh(HORIZON / knee));
}

export function axisPoints(
  lower: number,
  upper: number,
  count: number,
  spacing: (fraction: number) => number = crowded,
): Float64Array {
  if (lower === upper) return Float64Array.of(lower);
  if (count === 1)
    return Float64Array.of(Number.isFinite(lower + upper) ? (lower + upper) / 2 : Math.min(upper, Math.max(lower, 0)));
  return new Float64Array(count).map((_, k) => {
    const fraction = k / (count - 1);
    if (lower > -Infinity && upper < Infinity)
      return k === count - 1 ? upper : lower + (upper - lower) * spacing(fraction);
    if (lower > -Infinity) return lower + alongRay(fraction);
    return upper < Infinity
      ? upper - alongRay(1 - fraction)
      : Math.sign(2 * fraction - 1) * alongRay(Math.abs(2 * fraction - 1));
  });
}

/** A product of axes. Points are numbered with the last axis running fastest. */
export class Grid {
  readonly size: number;
  readonly strides: number[];

  constructor(readonly axes: readonly Float64Array[]) {
    this.strides = axes.map((_, i) => axes.slice(i + 1).reduce((count, axis) => count * axis.length, 1));
    this.size = this.strides[0] * axes[0].length;
  }

  positionOn(axis: number, number: number): number {
    return Math.floor(number / this.strides[axis]) % this.axes[axis].length;
  }

  point(number: number): Float64Array {
    const point = new Float64Array(this.axes.length);
    for (let i = 0; i < point.length; i++) point[i] = this.axes[i][this.positionOn(i, number)];
    return point;
  }

  /** A finer grid that has the given points too. */
  through(points: readonly Float64Array[]): Grid {
    if (points.length === 0) return this;
    return new Grid(
      this.axes.map((axis, i) => Float64Array.from(new Set([...axis, ...points.map((point) => point[i])])).sort()),
    );
  }

  /** The box that the neighbours of a point span. */
  cell(number: number): Box {
    const beside = (step: number): Float64Array =>
      Float64Array.from(
        this.axes,
        (axis, i) => axis[this.positionOn(i, number) + step] ?? axis[this.positionOn(i, number)],
      );
    return { lower: beside(-1), upper: beside(1) };
  }
}

/** About `count` points in all, and at least the corners. */
export function gridOver({ lower, upper }: Box, count: number, spacing?: (fraction: number) => number): Grid {
  const dimension = lower.filter((end, i) => end < upper[i]).length;
  const perAxis = Math.max(2, Math.round(count ** (1 / Math.max(1, dimension))));
  return new Grid(Array.from(lower, (end, i) => axisPoints(end, upper[i], perAxis, spacing)));
}
