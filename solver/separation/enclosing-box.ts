import { Matrix, inverse } from "ml-matrix";
import { dot } from "../base/vectors";
import { Bounds } from "../model/bounds";
import * as build from "../model/build";
import { sizeOf, type IndexDomain, type Node, type Variable } from "../model/graph";
import { AtomTable } from "../model/lowering/atoms";
import { visitAtoms } from "../model/lowering/curvature";
import type { Linear } from "../model/lowering/linear";
import { Lowering } from "../model/lowering/lowering";
import { compileTape } from "../model/tape/compile";
import { TapeRunner } from "../model/tape/run";
import type { Piece } from "./region";

/** normal' t <= level */
interface HalfSpace {
  normal: number[];
  level: number;
}

/** A set that reaches this far is taken as unbounded. */
const FAR = 1e9;

/** A variable for each symbol, with columns from `first` on. */
export function indexVariables({ symbols }: IndexDomain, first = 0): Variable[] {
  let next = first;
  return symbols.map(({ name, at, size }) => {
    const offset = (next += size) - size;
    const shape = { rows: size, cols: 1, count: size, dimensions: 1, origin: [1, 1] as const };
    return { name, at, offset, ...shape, symmetric: false, integer: false, role: "decision" };
  });
}

/** Copies of expressions in which the indices are variables, so that their curvature in the index can be told. */
export function indicesAsVariables(domain: IndexDomain): (node: Node) => Node {
  const standIns = new Map(
    indexVariables(domain).map((variable, k) => [domain.symbols[k], build.variableNode(variable)]),
  );
  return build.substitution((node) => (node.op === "index" ? standIns.get(node.symbol) : undefined));
}

function hasBranches(node: Node): boolean {
  return (
    node.indices.length > 0 &&
    (node.op === "choice" ||
      node.op === "inverse" ||
      (node.op === "binary" && node.fn === "atan2") ||
      node.args.some(hasBranches))
  );
}

/** The farthest that `direction' t` goes, by the dual simplex method on cuts made on demand. Every step is a valid bound. */
function reach(direction: number[], start: HalfSpace[], cutAt: (point: number[]) => HalfSpace | undefined): number {
  const basis = [...start];
  let bound = Infinity;
  for (let step = 0; step < 400; step++) {
    const inverted = inverse(new Matrix(basis.map(({ normal }) => normal)));
    const point = inverted.mmul(Matrix.columnVector(basis.map(({ level }) => level))).to1DArray();
    const inBasis = (vector: number[]): number[] => Matrix.rowVector(vector).mmul(inverted).to1DArray();
    bound = dot(direction, point);
    const cut = cutAt(point);
    if (!cut) break;
    const [prices, shares] = [inBasis(direction), inBasis(cut.normal)];
    const ratios = shares.map((share, k) => (share > 1e-9 ? Math.max(0, prices[k]) / share : Infinity));
    const least = Math.min(...ratios);
    if (least === Infinity) return shares.every((share) => share <= 0) ? -Infinity : bound;
    basis[ratios.indexOf(least)] = cut;
  }
  return bound;
}

function axis(dimension: number, i: number, sign: number): number[] {
  return Array.from({ length: dimension }, (_, k) => (k === i ? sign : 0));
}

/** The deepest cut that the walls and the convex limits give at a point outside them. */
function cutter(
  walls: readonly HalfSpace[],
  convex: readonly Node[],
  domain: IndexDomain,
): (point: number[]) => HalfSpace | undefined {
  const runner = new TapeRunner(compileTape(convex, domain.symbols));
  const valueAt = (point: number[], k: number): number => (runner.setPoint(Float64Array.from(point)), runner.output(k));
  const tangent = (point: number[], k: number): HalfSpace => {
    const step = 1e-6 * Math.max(1e-3, ...point.map(Math.abs));
    const normal = point.map(
      (t, i) => (valueAt(point.with(i, t + step), k) - valueAt(point.with(i, t - step), k)) / (2 * step),
    );
    return { normal, level: dot(normal, point) - valueAt(point, k) };
  };
  return (point) => {
    const size = Math.max(1e-3, ...point.map(Math.abs));
    // A tangent taken far out is only accurate to a share of the distance, so it is moved out by that much.
    const tangents = convex
      .map((_, k) => tangent(point, k))
      .map(({ normal, level }) => ({ normal, level: level + 1e-5 * size * Math.hypot(...normal) }));
    let deepest: HalfSpace | undefined;
    let most = 1e-9 * size;
    for (const { normal, level } of [...walls, ...tangents]) {
      const length = Math.hypot(...normal);
      const depth = (dot(normal, point) - level) / length;
      if (depth > most && length < Infinity && length > 0)
        [most, deepest] = [depth, { normal: normal.map((entry) => entry / length), level: level / length }];
    }
    return deepest;
  };
}

/** Shrinks the box of a piece to what its convex limits allow; undefined if they allow nothing. */
export function enclosingBox(piece: Piece, domain: IndexDomain): Piece | undefined {
  const dimension = piece.lower.length;
  const [lower, upper] = [piece.lower.slice(), piece.upper.slice()];
  const table = new AtomTable(dimension, new Bounds(0, []));
  const lowering = new Lowering(table);
  const asVariables = indicesAsVariables(domain);
  const isConvex = (form: Linear): boolean => {
    let convex = true;
    visitAtoms(table, form, 1, ({ fits }) => (convex &&= fits));
    return convex;
  };
  const walls: HalfSpace[] = [];
  const convex: Node[] = [];
  const limits: Node[] = [];
  for (const whole of piece.limits) {
    for (let entry = 0; entry < sizeOf(whole); entry++) {
      const limit = sizeOf(whole) === 1 ? whole : build.select(whole, [entry], build.SCALAR, whole.at);
      const form = hasBranches(whole) ? undefined : lowering.entry(asVariables(whole), entry);
      if (form?.constant === -Infinity) continue;
      if (form && table.isAffine(form) && form.columns.length === 1) {
        const [i, end] = [form.columns[0], -form.constant / form.weights[0] + 0];
        if (form.weights[0] > 0) upper[i] = Math.min(upper[i], end);
        else lower[i] = Math.max(lower[i], end);
        continue;
      }
      limits.push(limit);
      if (form && table.isAffine(form))
        walls.push({
          normal: Array.from(lower, (_, i) => form.weights[form.columns.indexOf(i)] ?? 0),
          level: -form.constant,
        });
      else if (form && isConvex(form)) convex.push(limit);
    }
  }
  const sidesOf = (sign: number): HalfSpace[] =>
    Array.from(lower, (_, i) => ({ normal: axis(dimension, i, sign), level: sign > 0 ? upper[i] : -lower[i] }));
  const cutAt = cutter(
    [...walls, ...[...sidesOf(1), ...sidesOf(-1)].filter(({ level }) => level < Infinity)],
    convex,
    domain,
  );
  for (let i = 0; i < dimension && walls.length + convex.length > 0; i++) {
    for (const [sign, ends] of [
      [1, upper],
      [-1, lower],
    ] as const) {
      const corner = sidesOf(sign).map(({ normal, level }) => ({ normal, level: Math.min(level, FAR) }));
      const farthest = reach(axis(dimension, i, sign), corner, cutAt);
      const padded = farthest + 1e-9 * Math.max(1e-3, Math.abs(farthest));
      if (farthest === -Infinity) return undefined;
      if (farthest < FAR / 1e3 && padded < sign * ends[i]) ends[i] = sign * padded;
    }
  }
  return lower.some((end, i) => end > upper[i]) ? undefined : { lower, upper, limits };
}
