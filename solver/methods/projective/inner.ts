import { dot } from "../../base/vectors";
import { between } from "./body";

/** The anchor keeps a share in the inner point that costs this part of the gap. */
const ANCHOR_COST = 0.1;

/**
 * The point that shots start from. Each move takes it most of the way to the boundary, where steps would shrink to
 * nothing. So it keeps a share of the first point, its anchor, that falls only as fast as the gap.
 */
export class Inner {
  point: Float64Array;
  private anchorShare = 1;
  /** What a unit of shift costs. It stays above the price that the linear program puts on it. */
  private penalty = 0;

  constructor(
    readonly anchor: Float64Array,
    private readonly cost: Float64Array,
  ) {
    this.point = anchor;
  }

  get isShifted(): boolean {
    return this.anchor[this.cost.length] > 0;
  }

  /** What the point's shift costs. */
  charge(point: Float64Array): number {
    return this.penalty * point[this.cost.length];
  }

  advance(hit: Float64Array, outer: Float64Array, share: number, shiftPrice: number): void {
    this.penalty = Math.max(this.penalty, 10 * shiftPrice);
    this.point = between(this.point, hit, share);
    this.anchorShare *= 1 - share;
    const excess = (point: Float64Array): number => dot(this.cost, point) - dot(this.cost, outer) + this.charge(point);
    const [gap, whole] = [excess(hit), excess(this.anchor)];
    const shifts = this.isShifted ? hit[this.cost.length] / this.anchor[this.cost.length] : 0;
    const wanted = ANCHOR_COST * Math.min(1, whole > 0 && gap > 0 ? gap / whole : shifts);
    if (wanted <= this.anchorShare) return;
    this.point = between(this.point, this.anchor, (wanted - this.anchorShare) / (1 - this.anchorShare));
    this.anchorShare = wanted;
  }
}
