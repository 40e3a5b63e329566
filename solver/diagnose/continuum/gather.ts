// From the multipliers of a margin problem to a first guess at the pins that add up to zero.
import { dot, largestMagnitude } from "../../base/vectors";
import type { Multiplier } from "../../forms/program/multipliers";
import { symmetricEigen } from "../../linalg/dense";
import { branchesOf } from "../../methods/semi-infinite/refined-exchange/branches";
import * as build from "../../model/build";
import { Evaluator, bindingsAt } from "../../model/evaluate";
import { sizeOf, type Box, type IndexDomain, type Node } from "../../model/graph";
import type { Block } from "../../model/instance";
import { limitValues, piecesOf } from "../../separation/region";
import { isOverContinuum } from "../../separation/violation";
import { Pin, indexParameters, scalarOfCone, tangentOf, type Parameter, type RowReader } from "./pin";

/** How boldly multipliers are read, since an interior-point method spreads them over points and idle rows. */
export interface Reading {
  /** Index points closer than this share of their set are one, and one this close to an end is the end. */
  readonly radius: number;
  /** Below this share of the largest, a multiplier is zero. */
  readonly floor: number;
}

interface Cluster {
  readonly block: Block;
  readonly entry: number;
  readonly point: Float64Array;
  readonly values: Float64Array;
  mass: number;
}

/** A branch counts as active within this share of its size. */
const ACTIVE = 1e-4;
const NO_POINT = new Float64Array(0);

export function hasInfiniteEnd({ domain }: Block): boolean {
  return (
    domain !== undefined && piecesOf(domain).some(({ lower, upper }) => ![...lower, ...upper].every(Number.isFinite))
  );
}

function pieceAround(domain: IndexDomain, point: Float64Array): Box | undefined {
  return piecesOf(domain).find(
    (piece) =>
      point.every((t, k) => t >= piece.lower[k] && t <= piece.upper[k]) &&
      // On a curved boundary the derivatives in the coordinates have no sign.
      (piece.limits.length === 0 || limitValues(piece, domain)(point).every((value) => value < -1e-6)),
  );
}

function indexOf({ domain }: Block, point: Float64Array, snap: number): Parameter[] | undefined {
  if (!domain) return [];
  const box = pieceAround(domain, point);
  return box && indexParameters(domain.symbols, box, point, snap);
}

function isEntrywise({ cone, expression }: Block): boolean {
  return cone === "zero" || cone === "nonnegative" || sizeOf(expression) === 1;
}

function clustersOf(multipliers: readonly Multiplier[], radius: number): Cluster[] {
  const singles = multipliers.flatMap(({ block, point = NO_POINT, values }) =>
    (isEntrywise(block) ? Array.from(values, (value) => Float64Array.of(value)) : [values]).map(
      (own, entry): Cluster => ({
        block,
        entry,
        point: point.slice(),
        values: own.slice(),
        mass: largestMagnitude(own),
      }),
    ),
  );
  const clusters: Cluster[] = [];
  for (const single of singles.sort((a, b) => b.mass - a.mass)) {
    const { block, entry, point, values, mass } = single;
    if (mass === 0 && block.cone !== "zero") continue;
    const index = block.domain && block.cone !== "zero" ? indexOf(block, point, 0) : undefined;
    const home = clusters.find(
      (other) =>
        other.block === block &&
        other.entry === entry &&
        index?.every(({ value, reach }, k) => Math.abs(value - other.point[k]) <= radius * reach),
    );
    if (!home) {
      clusters.push(single);
      continue;
    }
    home.mass += mass;
    point.forEach((t, k) => (home.point[k] += ((t - home.point[k]) * mass) / home.mass));
    values.forEach((value, k) => (home.values[k] += value));
  }
  return clusters;
}

/** Undefined where the index point lies on a curved boundary. */
function pinsOf(cluster: Cluster, x: Float64Array, { radius, floor }: Reading, reader: RowReader): Pin[] | undefined {
  const { block, entry, point, values } = cluster;
  const index = indexOf(block, point, radius);
  if (!index) return undefined;
  const pinFor = (part: number, multiplier: number, scalar: (parameters: Parameter[]) => Node): Pin => {
    // An equality holds at any index point, so there is nothing to locate.
    const parameters = index.map((own) => ({ ...own, isFree: own.isFree && block.cone !== "zero" }));
    const node = scalar(parameters);
    const symbols = [...new Set(parameters.map(({ symbol }) => symbol))];
    const here = new Evaluator(
      x,
      bindingsAt(
        symbols,
        Float64Array.from(parameters, ({ value }) => value),
      ),
    );
    const affine = block.cone === "zero" ? node : tangentOf(node, here, parameters);
    const pin = new Pin(block, `${entry}/${part}`, affine, parameters, reader);
    pin.weight = multiplier * pin.size;
    return pin;
  };
  if (isEntrywise(block)) {
    const branches =
      isOverContinuum(block) && block.cone === "nonnegative" ? branchesOf(block).map((own) => own.block) : [block];
    const pins = branches.map(({ expression }, k) =>
      pinFor(k, values[0], () => build.select(expression, [entry], build.SCALAR, expression.at)),
    );
    const slacks = pins.map((pin) => dot(pin.row(), [...x, 1]) / pin.size);
    const active = pins.filter((_, k) => !(slacks[k] > Math.min(...slacks) + ACTIVE));
    for (const pin of active) pin.weight /= active.length;
    return active;
  }
  if (block.cone === "second-order") return [pinFor(0, values[0], (into) => scalarOfCone(block, values, into))];
  const order = block.expression.rows;
  const { values: levels, vectors } = symmetricEigen(values, order);
  return Array.from(levels).flatMap((level, k) => {
    const vector = vectors.subarray(k * order, (k + 1) * order);
    if (level < floor * levels[order - 1]) return [];
    return pinFor(k, level * largestMagnitude(vector) ** 2, (into) => scalarOfCone(block, vector, into));
  });
}

/**
 * The pins with multipliers that count, and all equalities. `tightening` tells how far the margin problem tightened a
 * block at a point. Undefined if one that counts cannot be written down.
 */
export function gatherPins(
  multipliers: readonly Multiplier[],
  x: Float64Array,
  reading: Reading,
  reader: RowReader,
  tightening: (block: Block, point?: Float64Array) => number,
): Pin[] | undefined {
  const shares = multipliers.map(({ block, point, values }) => largestMagnitude(values) * tightening(block, point));
  const least = (reading.floor / 10) * largestMagnitude(shares);
  const counted = multipliers.filter(({ block, point }, k) => shares[k] >= least || !point || tightening(block) === 0);
  const pins: Pin[] = [];
  for (const cluster of clustersOf(counted, reading.radius)) {
    const own = pinsOf(cluster, x, reading, reader);
    if (!own && tightening(cluster.block) > 0) return undefined;
    pins.push(...(own ?? []));
  }
  const usable = pins.filter((pin) => pin.row().every(Number.isFinite));
  const top = largestMagnitude(usable.filter(({ block }) => tightening(block) > 0).map(({ weight }) => weight));
  if (top === 0) return undefined;
  for (const pin of usable) pin.weight /= top;
  return usable.filter(({ block, weight }) => block.cone === "zero" || weight >= reading.floor);
}
