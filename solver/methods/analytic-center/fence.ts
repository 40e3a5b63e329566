import { coneEigenvalues } from "../../linalg/jordan";
import type { Cut, Inequality, LocalizationSet } from "./localization";

const GROWTH = 1.5;
/**
 * The centre is near the fence within this share of the radius over the number of cuts. The fence then holds back
 * about as much of the objective as all cuts leave open.
 */
const NEAR = 0.25;

/** An artificial ball or box about the start, which keeps the set bounded and gives way to the centre. */
export class Fence {
  readonly cuts: ReadonlySet<Cut>;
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
    const side = (j: number, sign: number): Inequality => ({
      rows: Float64Array.from(set.point, (_, k) => (k === j ? sign : 0)),
      constant: Float64Array.of(radius - sign * set.point[j]),
    });
    this.cuts = new Set(set.add(shape === "ball" ? [ball()] : columns.flatMap((j) => [side(j, 1), side(j, -1)])));
    for (const cut of this.cuts) this.radii.set(cut, radius);
  }

  get radius(): number {
    return Math.max(0, ...this.radii.values());
  }

  /** Moves out the sides that the centre is near. Returns whether there were any. */
  giveWay(): boolean {
    const near = [...this.radii].filter(([{ slack }, radius]) => coneEigenvalues(slack)[0] < (NEAR * radius) / this.set.size);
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
