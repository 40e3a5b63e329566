// For each atom that cones can express, the rows that bound it from above if it is convex, from below if concave.
import type { Aggregate } from "../../model/functions/aggregate";
import type { Atom } from "../../model/lowering/atoms";
import { combination, constantForm, differenceOf, scaled, sumOf, type Linear } from "../../model/lowering/linear";
import type { Sign } from "../../model/range";

export interface ConeWriter {
  fresh(): Linear;
  nonnegative(row: Linear): void;
  secondOrder(rows: readonly Linear[]): void;
  /** `entry` is asked for i >= j. */
  semidefinite(order: number, entry: (i: number, j: number) => Linear): void;
}

const ONE = constantForm(1);
const ZERO = constantForm(0);

/** Σ roots² <= a b, with a and b nonnegative. */
export function rotatedCone(writer: ConeWriter, a: Linear, b: Linear, roots: readonly Linear[]): void {
  writer.secondOrder([sumOf(a, b), differenceOf(a, b), ...roots.map((root) => scaled(2, root))]);
}

/** The nearest simple fraction, by continued fractions. */
function asFraction(value: number): [top: number, bottom: number] {
  let [p0, q0, p1, q1] = [0, 1, 1, 0];
  for (let rest = value; q1 === 0 || Math.abs(p1 / q1 - value) > 1e-12 * value; rest = 1 / (rest % 1)) {
    const whole = Math.floor(rest);
    [p0, q0, p1, q1] = [p1, q1, whole * p1 + p0, whole * q1 + q0];
  }
  return [p1, q1];
}

/** 0 <= z <= x^share y^(1 - share). With whole weights that add up to a power of two, means of pairs build it. */
function weightedMean(writer: ConeWriter, z: Linear, x: Linear, y: Linear, share: number): void {
  const [top, bottom] = asFraction(share);
  let total = 2 ** Math.ceil(Math.log2(bottom));
  let factors = [
    { form: x, weight: top },
    { form: y, weight: bottom - top },
    { form: z, weight: total - bottom },
  ];
  if (total === 1) writer.nonnegative(differenceOf(top === 1 ? x : y, z));
  for (; total > 1; total /= 2) {
    const odd = factors.filter(({ weight }) => weight % 2 === 1);
    factors = factors.map(({ form, weight }) => ({ form, weight: Math.floor(weight / 2) }));
    for (let k = 0; k < odd.length; k += 2) {
      const mean = total === 2 ? z : writer.fresh();
      rotatedCone(writer, odd[k].form, odd[k + 1].form, [mean]);
      factors.push({ form: mean, weight: 1 });
    }
  }
}

function atLeastMagnitude(writer: ConeWriter, x: Linear, bound: Linear): Linear {
  writer.nonnegative(differenceOf(bound, x));
  writer.nonnegative(sumOf(bound, x));
  return bound;
}

function atLeast(writer: ConeWriter, x: Linear): Linear {
  const above = writer.fresh();
  writer.nonnegative(differenceOf(above, x));
  return above;
}

function powerRows(writer: ConeWriter, p: number, x: Linear, bound: Linear, side: Sign): void {
  const whole = Number.isInteger(p);
  if (whole && p > 0 && p % 2 === 0)
    return weightedMean(writer, atLeastMagnitude(writer, x, writer.fresh()), bound, ONE, 1 / p);
  // A whole power of a negative base is the mirror image of that of a positive one.
  if (whole && side < 0) return powerRows(writer, p, scaled(-1, x), p % 2 === 0 ? bound : scaled(-1, bound), 1);
  if (p < 0) return weightedMean(writer, ONE, bound, x, 1 / (1 - p));
  if (p < 1) return weightedMean(writer, atLeast(writer, bound), x, ONE, p);
  writer.nonnegative(x);
  weightedMean(writer, x, bound, ONE, 1 / p);
}

function freshSymmetric(writer: ConeWriter, order: number): Linear[][] {
  return Array.from({ length: order }, (_, i) => Array.from({ length: i + 1 }, () => writer.fresh()));
}

type Epigraph = (
  writer: ConeWriter,
  args: readonly Linear[],
  bound: Linear,
  atom: Atom & { kind: "aggregate" },
) => void;

const AGGREGATE_ROWS: Partial<Record<Aggregate["name"], Epigraph>> = {
  max: (writer, args, bound) => args.forEach((arg) => writer.nonnegative(differenceOf(bound, arg))),
  norm: (writer, args, bound) =>
    args.length === 1 ? void atLeastMagnitude(writer, args[0], bound) : writer.secondOrder([bound, ...args]),
  "p-norm": (writer, args, bound, { fn }) => {
    const shares = args.map(() => writer.fresh());
    args.forEach((arg, k) =>
      weightedMean(writer, atLeastMagnitude(writer, arg, writer.fresh()), shares[k], bound, 1 / (fn.parameter ?? 2)),
    );
    writer.nonnegative(combination([[1, bound], ...shares.map((share) => [-1, share] as const)]));
  },
  lambda_max: (writer, args, bound, { rows }) =>
    writer.semidefinite(rows, (i, j) => differenceOf(i === j ? bound : ZERO, args[i * rows + j])),
  "spectral-norm": (writer, args, bound, { rows, cols }) =>
    writer.semidefinite(rows + cols, (i, j) =>
      i === j ? bound : i >= cols && j < cols ? args[(i - cols) * cols + j] : ZERO,
    ),
  "nuclear-norm": (writer, args, bound, { rows, cols }) => {
    const [right, left] = [freshSymmetric(writer, cols), freshSymmetric(writer, rows)];
    writer.semidefinite(rows + cols, (i, j) =>
      i < cols ? right[i][j] : j < cols ? args[(i - cols) * cols + j] : left[i - cols][j - cols],
    );
    writer.nonnegative(
      combination([[1, bound], ...[...right, ...left].map((row) => [-0.5, row[row.length - 1]] as const)]),
    );
  },
  "quadratic-over-linear": (writer, [bottom, ...roots], bound) => rotatedCone(writer, bound, bottom, roots),
  "geometric-mean": (writer, [a, b], bound) => rotatedCone(writer, a, b, [atLeast(writer, bound)]),
};

export function hasConeForm(atom: Atom): boolean {
  if (atom.kind === "function") return atom.fn.name === "abs" || atom.fn.name === "power";
  return atom.kind === "aggregate" ? atom.fn.name in AGGREGATE_ROWS : atom.kind !== "product";
}

/** For an atom with a cone form that is no sum of squares. `side` is the sign of its first argument. */
export function writeEpigraph(
  writer: ConeWriter,
  atom: Atom,
  args: readonly Linear[],
  bound: Linear,
  side: () => Sign,
): void {
  if (atom.kind === "aggregate") AGGREGATE_ROWS[atom.fn.name]?.(writer, args, bound, atom);
  else if (atom.kind === "function" && atom.fn.parameter !== undefined)
    powerRows(writer, atom.fn.parameter, args[0], bound, side());
  else atLeastMagnitude(writer, args[0], bound);
}
