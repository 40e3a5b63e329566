import { dot } from "../../../base/vectors";
import type { Polyhedron } from "../../../forms/oracle/problem";
import type { Plane } from "./active-set";

/** A region's rows as limits on the step from a centre. A side of a row becomes a dense plane only once it is violated. */
export class RowPlanes {
  /** By 2 × row for an upper limit, and 2 × row + 1 for a lower one. */
  private readonly sides = new Map<number, Plane>();
  private centre: Float64Array = new Float64Array(0);

  constructor(readonly region: Polyhedron) {}

  get planes(): Plane[] {
    return [...this.sides.values()];
  }

  setCentre(centre: Float64Array): void {
    this.centre = centre;
    for (const [key, plane] of this.sides) {
      if (plane.weight > 0) Object.assign(plane, this.levelOf(key, plane.vector));
      else this.sides.delete(key);
    }
  }

  /** The side that is furthest from holding, among those violated by more than `slack` times the size of their terms. */
  mostViolated(step: Float64Array, slack: number, isSkipped?: (plane: Plane) => boolean): Plane | undefined {
    const { rows, rowLower, rowUpper } = this.region;
    // The floor lets rounding pass where the centre and the step are both zero.
    const stepLength = Math.sqrt(dot(step, step)) + 1e-6;
    let [worst, worstKey] = [0, -1];
    for (let i = 0; i < rows.rows; i++) {
      let [activity, size, squares] = [0, 0, 0];
      for (let k = rows.start[i]; k < rows.start[i + 1]; k++) {
        const j = rows.column[k];
        activity += rows.value[k] * (this.centre[j] + step[j]);
        size += Math.abs(rows.value[k] * this.centre[j]);
        squares += rows.value[k] ** 2;
      }
      const excess = Math.max(activity - rowUpper[i], rowLower[i] - activity);
      const norm = Math.sqrt(squares);
      if (excess <= slack * (size + norm * stepLength) || excess / norm <= worst) continue;
      const key = activity > rowUpper[i] ? 2 * i : 2 * i + 1;
      const isOut = (side: number): boolean => this.sides.has(side) && !!isSkipped?.(this.sides.get(side) as Plane);
      // Once one side of a row is active, only rounding can violate the other.
      if (!isOut(key) && !(isSkipped && this.sides.get(key ^ 1)?.weight)) [worst, worstKey] = [excess / norm, key];
    }
    return worstKey < 0 ? undefined : (this.sides.get(worstKey) ?? this.addSide(worstKey));
  }

  /** The bound that the step breaks most, as a plane. Its key follows those of the rows. */
  mostViolatedBound(step: Float64Array, slack: number, isSkipped: (plane: Plane) => boolean): Plane | undefined {
    const { lower, upper, rows } = this.region;
    const noise = slack * Math.sqrt(dot(step, step));
    let [worst, worstKey] = [0, -1];
    this.centre.forEach((x, j) => {
      const [above, below] = [step[j] - (upper[j] - x), lower[j] - x - step[j]];
      const excess = Math.max(above, below);
      if (excess <= Math.max(worst, noise + slack * Math.abs(x))) return;
      const key = 2 * (rows.rows + j) + Number(below > above);
      const known = this.sides.get(key);
      if (!(known && isSkipped(known))) [worst, worstKey] = [excess, key];
    });
    return worstKey < 0 ? undefined : (this.sides.get(worstKey) ?? this.addSide(worstKey));
  }

  forgetBounds(): void {
    for (const key of this.sides.keys()) if (key >> 1 >= this.region.rows.rows) this.sides.delete(key);
  }

  multipliers(): Float64Array {
    const ofRows = new Float64Array(this.region.rows.rows);
    for (const [key, { weight }] of this.sides) ofRows[key >> 1] += key & 1 ? -weight : weight;
    return ofRows;
  }

  private addSide(key: number): Plane {
    const { rows, start, column, value } = this.region.rows;
    const vector = new Float64Array(this.centre.length);
    const [row, sign] = [key >> 1, key & 1 ? -1 : 1];
    if (row >= rows) vector[row - rows] = sign;
    else for (let k = start[row]; k < start[row + 1]; k++) vector[column[k]] += sign * value[k];
    const level = this.levelOf(key, vector);
    const plane = { vector, norm: Math.sqrt(dot(vector, vector)), isCut: false, ...level, weight: 0 };
    this.sides.set(key, plane);
    return plane;
  }

  private levelOf(key: number, vector: Float64Array): Pick<Plane, "level" | "levelSize"> {
    const { lower, upper, rowLower, rowUpper, rows } = this.region;
    const [row, j] = [key >> 1, (key >> 1) - rows.rows];
    const [least, most] = j < 0 ? [rowLower[row], rowUpper[row]] : [lower[j], upper[j]];
    const limit = key & 1 ? -least : most;
    const levelSize = vector.reduce((size, a, j) => size + Math.abs(a * this.centre[j]), Math.abs(limit));
    return { level: limit - dot(vector, this.centre), levelSize };
  }
}
