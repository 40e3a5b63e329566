// Pins with positive weights whose sum vanishes for all x must each be zero at every feasible point. Gauss-Newton
// steps make that sum vanish to rounding error, which both proves the claim and locates the pins.
import { clamp, dot, largestMagnitude } from "../../base/vectors";
import { PivotedQr } from "../../linalg/qr";
import type { Parameter, Pin, Row } from "./pin";

const MOST_STEPS = 40;
const EXACT = 2e-13;
const STEP_DAMPING = 1e-9;
const LONGEST_STEP = 0.05;
/** A weight below this is zero, and its pin proves nothing. */
const LEAST_WEIGHT = 1e-7;
/** A parameter is located if the equations change by well over this much for each unit of it. */
const LEAST_SENSITIVITY = 1e-6;

/** Least squares with a ridge, so that what the equations leave open stays put. */
function dampedSolver(jacobian: readonly Float64Array[], damping: number): (right: ArrayLike<number>) => Float64Array {
  const count = jacobian[0].length;
  const qr = new PivotedQr(jacobian.length + count, count);
  jacobian.forEach((row, i) => row.forEach((entry, j) => (qr.columns[j * qr.rows + i] = entry)));
  for (let j = 0; j < count; j++) qr.columns[j * qr.rows + jacobian.length + j] = damping;
  qr.factor();
  return (right) => {
    const [solution, padded] = [new Float64Array(count), new Float64Array(qr.rows)];
    padded.set(right);
    qr.solveAugmented(solution, padded);
    return solution;
  };
}

/** The size of each entry of the pins' rows, with each pin in units of its own size. */
export function columnScales(pins: readonly Pin[]): Row {
  const all = pins.map((pin) => pin.magnitudes().map((entry) => entry / pin.size));
  return all[0].map((_, j) => Math.max(...all.map((row) => row[j])) || 1);
}

/** Its unknowns are the weights, the free parameters, and a point x at which the pins touch zero. */
class Certificate {
  private readonly free: { pin: Pin; parameter: Parameter }[];
  private readonly scales: Row;
  /** In the units of `scales`, with the constant last. */
  private readonly x: Float64Array;

  constructor(
    private readonly pins: readonly Pin[],
    x: Float64Array,
    /** How many derivatives of each pin vanish at x. With 0, x plays no part. */
    private readonly flatness: number,
  ) {
    this.free = pins.flatMap((pin) => pin.free.map((parameter) => ({ pin, parameter })));
    this.scales = columnScales(pins);
    this.x = this.scales.map((scale, j) => scale * (x[j] ?? 1));
  }

  /** Whether the equations are met to rounding error. */
  solve(): boolean {
    let best = Infinity;
    for (let step = 0, idle = 0; step < MOST_STEPS; step++) {
      const { residuals, jacobian } = this.equations();
      const error = largestMagnitude(residuals);
      if (!jacobian.every((row) => row.every(Number.isFinite)) || Number.isNaN(error)) return false;
      idle = error < 0.7 * best ? 0 : idle + 1;
      if (error <= EXACT && (idle > 0 || error < 1e-16)) return true;
      if (idle > 4) return false;
      best = Math.min(best, error);
      this.move(dampedSolver(jacobian, STEP_DAMPING)(residuals));
    }
    return false;
  }

  /** At a multiple root, a tiny residual leaves the parameters far off. */
  isLocated(): boolean {
    const { jacobian } = this.equations();
    const solve = dampedSolver(jacobian, LEAST_SENSITIVITY);
    return this.free.every(({ pin, parameter }, k) => {
      const column = jacobian.map((row) => row[this.pins.length + k]);
      if (pin.weight < LEAST_WEIGHT || (!parameter.isIndex && largestMagnitude(column) <= EXACT)) return true;
      return solve(column)[this.pins.length + k] > 0.999;
    });
  }

  private row(pin: Pin, along: readonly Parameter[] = []): Row {
    return pin.row(along).map((entry, j) => entry / (pin.size * this.scales[j]));
  }

  private equations(): { residuals: number[]; jacobian: Float64Array[] } {
    const { pins, free, x } = this;
    const firstOfX = pins.length + free.length;
    const width = firstOfX + (this.flatness > 0 ? x.length - 1 : 0);
    const rows = pins.map((pin) => this.row(pin));
    const slopes = free.map(({ pin, parameter }) => this.row(pin, [parameter]).map((entry) => entry * pin.weight));
    const residuals = Array.from(x, (_, j) => pins.reduce((sum, { weight }, i) => sum + weight * rows[i][j], 0));
    const jacobian = residuals.map((_, j) => {
      const gradient = new Float64Array(width);
      [...rows, ...slopes].forEach((row, i) => (gradient[i] = row[j]));
      return gradient;
    });
    // The weights of the inequalities keep their sum, so that they do not all fade.
    residuals.push(0);
    jacobian.push(new Float64Array(width).map((_, i) => (i < pins.length && pins[i].block.cone !== "zero" ? 1 : 0)));
    const unit = largestMagnitude(x);
    for (const pin of this.flatness > 0 ? pins : []) {
      const vanishing = pin.free.flatMap((parameter) =>
        Array.from({ length: parameter.isIndex ? this.flatness : 1 }, (_, k) =>
          new Array<Parameter>(k + 1).fill(parameter),
        ),
      );
      for (const along of [[], ...vanishing]) {
        const row = this.row(pin, along);
        const size = Math.max(1, largestMagnitude(row));
        const gradient = new Float64Array(width);
        gradient.set(row.subarray(0, -1), firstOfX);
        free.forEach(({ pin: owner, parameter }, k) => {
          if (owner === pin) gradient[pins.length + k] = dot(this.row(pin, [...along, parameter]), x) / unit;
        });
        residuals.push(dot(row, x) / unit / size);
        jacobian.push(gradient.map((entry) => entry / size));
      }
    }
    return { residuals, jacobian };
  }

  private move(step: Float64Array): void {
    const { pins, free, x } = this;
    const firstOfX = pins.length + free.length;
    const length = Math.min(1, LONGEST_STEP / largestMagnitude(step.subarray(pins.length, firstOfX)));
    const unit = largestMagnitude(x);
    pins.forEach((pin, i) => (pin.weight -= length * step[i]));
    free.forEach(({ parameter: own }, k) => {
      own.value = clamp(own.value - length * step[pins.length + k] * own.reach, own.lower, own.upper);
    });
    step.subarray(firstOfX).forEach((entry, j) => (x[j] -= length * entry * unit));
  }
}

/** A short decimal within rounding error of a parameter is what the user wrote. */
function tidy(parameter: Parameter): void {
  const { value, reach } = parameter;
  const short = [0, ...[3, 6, 9].map((digits) => Number(value.toPrecision(digits)))];
  parameter.value = short.find((near) => Math.abs(near - value) <= 1e-13 * reach) ?? value;
}

/** The inequalities among the pins that are proved to be tight, now located. Undefined if there is no such proof. */
export function polish(pins: readonly Pin[], x: Float64Array, flatness: number): Pin[] | undefined {
  const certificate = new Certificate(pins, x, flatness);
  if (!certificate.solve()) return undefined;
  const kept = pins.filter(({ block, weight }) => block.cone === "zero" || weight >= LEAST_WEIGHT);
  if (kept.length < pins.length) return polish(kept, x, flatness);
  const free = pins.flatMap((pin) => pin.free);
  if (!certificate.isLocated() || free.some(({ value, lower, upper }) => value <= lower || value >= upper))
    return undefined;
  free.forEach(tidy);
  return pins.filter(({ block }) => block.cone !== "zero");
}
