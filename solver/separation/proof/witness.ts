import type { TaylorRunner } from "../../model/enclosure/run";
import { constant } from "../../model/enclosure/taylor";
import type { TapeRunner } from "../../model/tape/run";
import { boxPeak, projected, type Terrain } from "../box-peak";
import { linePeak, type Sample } from "../line-peak";
import type { Peak } from "../scan";
import type { ProofGoal } from "./goal";
import { pointAt, type Frame } from "./frame";

/** Looks for a point of one piece that refutes the goal. */
export class WitnessSearch {
  constructor(
    private readonly plain: TapeRunner,
    private readonly exact: TaylorRunner,
    private readonly terrain: Terrain,
    /** These come before the entries of the function among the outputs. */
    private readonly limitCount: number,
  ) {}

  /** The peak above a place in a box, if the function exceeds the aim there. It may overwrite the runners' slots. */
  near(frame: Frame, at: readonly number[], output: number, goal: ProofGoal): Peak | undefined {
    const f = (point: Float64Array): number => this.valueAt(point, output);
    let point: Float64Array | undefined = pointAt(frame, at);
    if (!(f(point) > goal.aim)) return undefined;
    const scale = Float64Array.from(frame, ({ radius, lowCentre }) =>
      radius < Infinity ? radius : 1 + Math.abs(lowCentre) / 2,
    );
    if (this.limitCount > 0) {
      this.exact.basis.work += 40000;
      point = projected(this.terrain, point, scale, 4);
    }
    if (!point || !this.refutes(point, output, goal)) return undefined;
    const top = f(point) < Infinity ? this.climbed(f, point, scale, 1e-3 * (f(point) - goal.aim)) : point;
    return { point: top, entry: output - this.limitCount, value: f(top) };
  }

  private valueAt(point: Float64Array, output: number): number {
    this.exact.basis.work += 300 + 25 * this.plain.slots.length;
    this.plain.setPoint(point);
    const value = this.plain.output(output);
    return Number.isNaN(value) ? Infinity : value;
  }

  private refutes(point: Float64Array, output: number, { aim }: ProofGoal): boolean {
    const value = this.valueAt(point, output);
    if (value === Infinity || value <= aim) return value > aim;
    this.exact.expand(Array.from(point, (t) => constant(this.exact.basis, t)));
    return this.exact.output(output).lower > aim;
  }

  private climbed(
    f: (point: Float64Array) => number,
    start: Float64Array,
    scale: Float64Array,
    excess: number,
  ): Float64Array {
    const accuracy = Math.min(excess, 1e-13);
    const { terrain } = this;
    if (start.length > 1 || this.limitCount > 0) return boxPeak(f, terrain, start, scale, accuracy);
    const along = (t: number): number => f(Float64Array.of(t));
    const sample = (t: number): Sample => {
      const inside = Math.min(terrain.upper[0], Math.max(terrain.lower[0], t));
      return { t: inside, value: along(inside) };
    };
    let middle = sample(start[0]);
    for (let step = scale[0] / 8, round = 0; round < 60 && step > 0; round++, step *= 1.5) {
      const [left, right] = [sample(middle.t - step), sample(middle.t + step)];
      const higher = left.value > right.value ? left : right;
      if (higher.value <= middle.value) return Float64Array.of(linePeak(along, left, middle, right, accuracy).t);
      middle = higher;
      // On a half-line the function may rise for ever.
      if (Math.abs(middle.t - start[0]) > 100 * scale[0] && terrain.upper[0] - terrain.lower[0] === Infinity) break;
    }
    return Float64Array.of(middle.t);
  }
}
