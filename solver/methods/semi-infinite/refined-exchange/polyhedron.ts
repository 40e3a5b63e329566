import { dot, moved } from "../../../base/vectors";
import { solveSmallQp } from "../../../linalg/small-qp";
import type { IndexDomain } from "../../../model/graph";
import { limitValues, piecesOf, type Piece } from "../../../separation/region";
import { indexGradient } from "./branches";

export function isPolyhedral(domain: IndexDomain): boolean {
  return piecesOf(domain).every(({ limits }) =>
    limits.every((limit) => indexGradient(limit, domain).every(({ indices }) => indices.length === 0)),
  );
}

/** A bounded piece of an index set with affine limits, as rows[k]' t <= levels[k] with rows of unit length. */
export class Polyhedron {
  readonly rows: Float64Array[] = [];
  readonly diameter: number;
  private readonly levels: number[] = [];
  private readonly identity: Float64Array;

  constructor(
    private readonly piece: Piece,
    domain: IndexDomain,
  ) {
    const { lower, upper } = piece;
    const axes = Array.from(lower, (_, i) => lower.map((_, j) => Number(i === j)));
    this.identity = Float64Array.from(axes.flatMap((axis) => [...axis]));
    this.diameter = Math.hypot(...moved(upper, -1, lower));
    axes.forEach((axis, i) => {
      this.addRow(axis, upper[i]);
      this.addRow(moved(axis, -2, axis), -lower[i]);
    });
    const limits = limitValues(piece, domain);
    const [atCorner, stride] = [limits(lower), this.diameter || 1];
    const alongAxes = axes.map((axis) => limits(moved(lower, stride, axis)));
    atCorner.forEach((value, k) => {
      const row = Float64Array.from(alongAxes, (values) => (values[k] - value) / stride);
      this.addRow(row, dot(row, lower) - value);
    });
  }

  /** The distance to each face; negative outside. */
  slacks(point: Float64Array): number[] {
    return this.rows.map((row, k) => this.levels[k] - dot(row, point));
  }

  /** The point of the set nearest to `from + step`, for a point `from` of the set. */
  projectedStep(from: Float64Array, step: Float64Array): Float64Array {
    const { lower, upper, limits } = this.piece;
    const room = this.slacks(from).map((slack) => Math.max(0, slack));
    const allowed = limits.length === 0 ? step : solveSmallQp(this.identity, moved(step, -2, step), this.rows, room)?.x;
    return allowed ? from.map((t, i) => Math.min(upper[i], Math.max(lower[i], t + allowed[i]))) : from;
  }

  private addRow(row: Float64Array, level: number): void {
    const length = Math.hypot(...row);
    if (length === 0 || level === Infinity) return;
    this.rows.push(row.map((entry) => entry / length));
    this.levels.push(level / length);
  }
}
