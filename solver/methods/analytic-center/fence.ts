import { coneEigenvalues } from "../../linalg/jordan";
import type { Cut, Inequality } from "./cut";
import type { LocalizationSet } from "./localization";

const GROWTH = 1.5;
/**
 * The centre is near the fence within this share of the radius over the number of cuts. The fence then holds back
 * about as much of the objective as all cuts leave open.
 */
const NEAR = 0.25;

/** An artificial ball or box about the start, which keeps the set bounded and gives way to the centre. */
export class Fence {
  readonly cuts = new Set<Cut>();
  private readonly radii = new Map<Cut, number>();

  constructor(
    private readonly set: LocalizationSet,
    shape: "ball" | "box",
    columns: readonly number[],
    radius: number,
  ) {
    const n = set.point.length;
    const ball = (): Inequality => {
      const rows = new Float64Array((columns.length + 1) * n);
      columns.forEach((j, k) => (rows[(k + 1) * n + j] = 1));
      return { rows, constant: Float64Array.from([radius, ...columns.map((j) => -set.point[j])]) };
    };
    if (shape === "ball") this.add(ball(), radius);
    else for (const j of columns) for (const sign of [1, -1]) this.addSide(j, sign, radius);
  }

  /** Keeps `sign` times an unknown within `radius` above its present value. */
  addSide(column: number, sign: number, radius: number): void {
    const { point } = this.set;
    const rows = point.map((_, j) => (j === column ? -sign : 0));
    this.add({ rows, constant: Float64Array.of(radius + sign * point[column]) }, radius);
  }

  private add(inequality: Inequality, radius: number): void {
    const [cut] = this.set.add([inequality]);
    this.cuts.add(cut);
    this.radii.set(cut, radius);
  }

  get radius(): number {
    return Math.max(0, ...this.radii.values());
  }

  /** Moves out the sides that the centre is near. Returns whether there were any. */
  giveWay(): boolean {
    const near = [...this.radii].filter(
      ([{ slack }, radius]) => coneEigenvalues(slack)[0] < (NEAR * radius) / this.set.size,
    );
    for (const [cut] of near) this.move(cut, GROWTH);
    return near.length > 0;
  }

  widen(factor: number): void {
    for (const cut of this.cuts) this.move(cut, factor);
  }

  private move(cut: Cut, factor: number): void {
    const radius = this.radii.get(cut) ?? 0;
    this.set.loosen(cut, (factor - 1) * radius);
    this.radii.set(cut, factor * radius);
  }
}
