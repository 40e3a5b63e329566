import { dot } from "../../../base/vectors";
import { ColumnQr } from "./column-qr";

/** A limit on the step d: vector'd <= level + (the model's rise, if it is a cut). */
export interface Plane {
  readonly vector: Float64Array;
  readonly norm: number;
  readonly isCut: boolean;
  level: number;
  /** For a row: the size of the terms that cancel in its level. */
  levelSize?: number;
  weight: number;
}

/** A change of the weights. */
export type Direction = Map<Plane, number>;

/** The variables that are not held at a bound, and the step of those that are (zero for the rest). */
export interface Face {
  readonly free: Int32Array;
  readonly heldStep?: Float64Array;
}

/** The plane that the step violates most. `base` is an active cut. */
export type Pricing = (step: Float64Array, base: Plane, isSkipped: (plane: Plane) => boolean) => Plane | undefined;

/**
 * A dual active-set method for the master problem on one face of the bounds. The weights of the cuts sum to 1, so one
 * active cut is the base, and the others enter the factorization as differences from it.
 */
export class ActiveSet {
  private qr = new ColumnQr();
  private base?: Plane;
  private members: Plane[] = [];
  /** Active, but not yet in the factorization. */
  private waiting: Plane[] = [];
  private face: Face = { free: new Int32Array(0) };

  /** Starts from the planes' weights and leaves the optimal ones there. Rows that conflict give a ray of weights. */
  solve(planes: readonly Plane[], face: Face, t: number, price: Pricing): Float64Array | Direction {
    this.load(planes, face);
    // Rounding can make a plane enter and leave for ever, so each gets only a few turns.
    const turns = new Map<Plane, number>();
    for (;;) {
      const base = this.base ?? this.chooseBase();
      if (this.waiting.length > 0) {
        const ray = this.admit(this.waiting[0], base);
        if (ray) return ray;
        continue;
      }
      const step = this.moveToMinimum(base, t);
      if (!step) continue;
      const active = new Set([base, ...this.members]);
      const entering = price(step, base, (plane) => active.has(plane) || (turns.get(plane) ?? 0) >= 8);
      if (!entering) return step;
      turns.set(entering, (turns.get(entering) ?? 0) + 1);
      this.waiting.push(entering);
    }
  }

  /** Keeps as much of the last factorization as still applies. */
  private load(planes: readonly Plane[], face: Face): void {
    const active = new Set(planes.filter((plane) => plane.weight > 0));
    const old = this.face.free;
    const isSameFace =
      old === face.free || (old.length === face.free.length && old.every((j, k) => j === face.free[k]));
    this.face = face;
    // A base of little weight may be far longer than the other cuts, and would drown their differences.
    if (isSameFace && this.base && active.has(this.base) && this.base.weight > 1e-3) {
      for (const plane of this.members.filter((member) => !active.has(member))) this.drop(plane);
      for (const plane of [this.base, ...this.members]) active.delete(plane);
    } else {
      this.base = undefined;
      this.members = [];
    }
    this.waiting = [...active];
  }

  private chooseBase(): Plane {
    const active = [...this.members, ...this.waiting];
    const base = active.filter((plane) => plane.isCut).reduce((a, b) => (b.weight > a.weight ? b : a));
    this.waiting = active.filter((plane) => plane !== base);
    this.members = [];
    this.qr = new ColumnQr();
    return (this.base = base);
  }

  /** Factorizes the plane, or if it depends on the members, trades weight with them until one of them all has none. */
  private admit(plane: Plane, base: Plane): Direction | undefined {
    const size = plane.norm + (plane.isCut ? base.norm : 0);
    const coefficients = this.qr.append(this.freePart(plane, plane.isCut ? base : undefined), size);
    if (!coefficients) {
      this.members.push(plane);
      this.waiting.shift();
      return undefined;
    }
    const direction: Direction = new Map([[plane, 1]]);
    this.members.forEach((member, k) => {
      const memberSize = member.norm + (member.isCut ? base.norm : 0);
      if (Math.abs(coefficients[k]) * memberSize > 1e-13 * size) direction.set(member, -coefficients[k]);
    });
    let [cost, costSize, baseChange] = [0, 0, 0];
    const { heldStep } = this.face;
    const heldLength = heldStep ? Math.sqrt(dot(heldStep, heldStep)) : 0;
    for (const [other, change] of direction) {
      cost += change * this.levelOf(other, base);
      if (other.isCut) baseChange -= change;
      else costSize += Math.abs(change) * ((other.levelSize ?? 0) + other.norm * heldLength);
    }
    direction.set(base, baseChange);
    // Rows that conflict only by rounding must not pass for a ray.
    if (!(cost < -1e-14 * costSize)) for (const [other, change] of direction) direction.set(other, -change);
    return this.advance(direction, Infinity) ? undefined : direction;
  }

  /** The step if the weights reach the minimum over the active planes; undefined if one falls to zero on the way. */
  private moveToMinimum(base: Plane, t: number): Float64Array | undefined {
    const freeStep = this.freePart(base);
    const levels = this.members.map((plane) => this.levelOf(plane, base));
    const weights = this.qr.minimize(freeStep, t, levels);
    const direction: Direction = new Map(this.members.map((plane, k) => [plane, weights[k] - plane.weight]));
    const baseWeight = this.members.reduce((rest, plane, k) => (plane.isCut ? rest - weights[k] : rest), 1);
    direction.set(base, baseWeight - base.weight);
    if (this.advance(direction, 1)) return undefined;
    this.members.forEach((plane, k) => (plane.weight = Math.max(0, weights[k])));
    base.weight = Math.max(0, baseWeight);
    const { free, heldStep } = this.face;
    if (!heldStep) return freeStep;
    const step = heldStep.slice();
    for (let k = 0; k < free.length; k++) step[free[k]] = freeStep[k];
    return step;
  }

  /** If a weight reaches zero before `limit`, moves that far, drops its plane and returns true. */
  private advance(direction: Direction, limit: number): boolean {
    let [length, blocking]: [number, Plane | undefined] = [limit, undefined];
    for (const [plane, change] of direction) {
      if (change < 0 && plane.weight / -change < length) [length, blocking] = [plane.weight / -change, plane];
    }
    if (!blocking) return false;
    for (const [plane, change] of direction) plane.weight = Math.max(0, plane.weight + length * change);
    this.drop(blocking);
    return true;
  }

  private drop(plane: Plane): void {
    plane.weight = 0;
    const index = this.members.indexOf(plane);
    if (plane === this.base) this.base = undefined;
    else if (index < 0) this.waiting = this.waiting.filter((other) => other !== plane);
    else {
      this.members.splice(index, 1);
      this.qr.remove(index);
    }
  }

  private freePart({ vector }: Plane, minus?: Plane): Float64Array {
    const { free } = this.face;
    const part = new Float64Array(free.length);
    for (let k = 0; k < free.length; k++) part[k] = vector[free[k]] - (minus ? minus.vector[free[k]] : 0);
    return part;
  }

  private levelOf(plane: Plane, base: Plane): number {
    const { heldStep } = this.face;
    const left = ({ level, vector }: Plane): number => (heldStep ? level - dot(vector, heldStep) : level);
    return plane.isCut ? left(plane) - left(base) : left(plane);
  }
}
