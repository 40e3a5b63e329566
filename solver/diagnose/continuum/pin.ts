// A pin is one affine inequality that a block implies, as a function of an index point and of a direction in its cone.
import { FILE_START } from "../../base/input-error";
import { clamp, largestMagnitude } from "../../base/vectors";
import * as build from "../../model/build";
import { differentiate } from "../../model/differentiate";
import { bindingsAt, type Evaluator } from "../../model/evaluate";
import { NORM } from "../../model/functions/aggregate";
import { Degree, sizeOf, type Box, type IndexSymbol, type Node, type Shape } from "../../model/graph";
import type { Block, Instance } from "../../model/instance";
import { AtomTable } from "../../model/lowering/atoms";
import { Lowering } from "../../model/lowering/lowering";
import { violationNode } from "../../separation/violation";

/** The coefficient of each unknown, and then the constant. */
export type Row = Float64Array;

/** One number that a pin depends on. */
export interface Parameter {
  readonly symbol: IndexSymbol;
  readonly coordinate: number;
  readonly lower: number;
  readonly upper: number;
  /** The length over which the pin is expected to change. */
  readonly reach: number;
  /** Of an index at its lower end 1, at its upper end -1, else 0. */
  readonly inward: number;
  readonly isIndex: boolean;
  /** Whether the pin is stationary in it, wherever the pin is zero and the block holds. */
  readonly isFree: boolean;
  value: number;
}

/** An index point in its piece of the index set. One within `snap` times the piece's extent of an end moves there. */
export function indexParameters(
  symbols: readonly IndexSymbol[],
  box: Box,
  point: Float64Array,
  snap: number,
): Parameter[] {
  const places = symbols.flatMap((symbol) =>
    Array.from({ length: symbol.size }, (_, coordinate) => ({ symbol, coordinate })),
  );
  return places.map((place, k) => {
    const [lower, upper, given] = [box.lower[k], box.upper[k], point[k]];
    const reach = upper - lower < Infinity ? upper - lower : Math.max(1, Math.abs(given));
    const inward = given - lower <= snap * reach ? 1 : upper - given <= snap * reach ? -1 : 0;
    const value = inward === 0 ? given : inward > 0 ? lower : upper;
    return { ...place, lower, upper, reach, inward, value, isIndex: true, isFree: inward === 0 };
  });
}

/** New parameters with the given values. Of a direction, whose length means nothing, the largest entry is held at ±1. */
function parameterNode(values: Float64Array, shape: Shape, isDirection: boolean, into: Parameter[]): Node {
  const symbol: IndexSymbol = { name: "direction", at: FILE_START, size: values.length, isVector: true, boxes: [] };
  const largest = largestMagnitude(values);
  const held = isDirection ? values.findIndex((value) => Math.abs(value) === largest) : -1;
  values.forEach((given, coordinate) => {
    const value = !isDirection ? given : coordinate === held && largest === 0 ? 1 : given / (largest || 1);
    const range = { lower: -Infinity, upper: Infinity, reach: Math.max(1, Math.abs(value)), inward: 0 };
    into.push({ symbol, coordinate, ...range, value, isIndex: false, isFree: coordinate !== held });
  });
  return build.reshaped(build.indexNode(symbol), shape, FILE_START);
}

/**
 * Replaces each nonlinear term by a tangent, whose point of contact becomes a parameter. In a convex inequality that
 * only loosens it, so the result is implied for all values of the parameters.
 */
export function tangentOf(expression: Node, values: Evaluator, into: Parameter[]): Node {
  const tangent: (node: Node) => Node = build.substitution((node) => {
    const { at, args } = node;
    if (node.degree !== Degree.nonlinear) return node;
    if (node.op === "supremum") return build.variableNode(node.standIn);
    if (node.op === "apply") {
      const inner = tangent(args[0]);
      const touch = parameterNode(values.value(args[0]), node, false, into);
      const { symbol } = into[into.length - 1];
      const height = build.apply(node.fn, touch, at);
      const slopes = Array.from({ length: symbol.size }, (_, k) => differentiate(height, symbol, k));
      const slope = build.sum(
        slopes,
        slopes.map(() => 1),
        at,
      );
      return build.plus(height, build.times(slope, build.minus(inner, touch, at), at), at);
    }
    const isNorm = node.op === "aggregate" && node.fn === NORM;
    if (!isNorm && !(node.op === "binary" && node.fn === "hypot" && sizeOf(node) === 1)) return undefined;
    const entries = isNorm ? args[0] : build.stacked(args, at);
    const direction = parameterNode(values.value(entries), entries, true, into);
    const along = build.total(build.times(direction, tangent(entries), at), at);
    return build.binary("divide", along, build.aggregate(NORM, direction, at), at);
  });
  return tangent(expression);
}

/** What a cone implies as one inequality: v'Mv for a matrix M and a vector v near `direction`. */
export function scalarOfCone(block: Block, direction: Float64Array, into: Parameter[]): Node {
  const { cone, expression } = block;
  const { at, rows } = expression;
  if (cone === "second-order") return build.negated(violationNode(block), at);
  const vector = parameterNode(direction, { rows, cols: 1 }, true, into);
  return build.total(build.times(vector, build.matmul(expression, vector, at), at), at);
}

/** Reads affine expressions as dense rows. */
export class RowReader {
  readonly unknowns: number;
  private readonly lowering: Lowering;

  constructor({ unknowns, bounds }: Instance) {
    this.unknowns = unknowns;
    this.lowering = new Lowering(new AtomTable(unknowns, bounds));
  }

  /** All NaN if the expression is not affine. */
  read(node: Node, symbols: readonly IndexSymbol[], point: Float64Array): Row {
    const { columns, weights, constant } = this.lowering.at(bindingsAt(symbols, point)).entry(node, 0);
    const row = new Float64Array(this.unknowns + 1);
    if (columns.some((column) => column < 0 || column >= this.unknowns)) return row.fill(NaN);
    columns.forEach((column, k) => (row[column] = weights[k]));
    row[this.unknowns] = constant;
    return row;
  }
}

/** Coefficients this share of a parameter's reach away tell what is large and what is rounding error. */
const NEIGHBOURHOOD = 0.1;

export class Pin {
  /** Its multiplier, for the pin divided by `size`. */
  weight = 0;
  readonly size: number;
  private readonly symbols: IndexSymbol[];
  private readonly slopes = new Map<string, Node>();

  constructor(
    readonly block: Block,
    /** Tells apart the entries and the branches of a block. */
    readonly part: string,
    private readonly node: Node,
    readonly parameters: readonly Parameter[],
    private readonly reader: RowReader,
  ) {
    this.symbols = [...new Set(parameters.map(({ symbol }) => symbol))];
    this.size = largestMagnitude(this.magnitudes()) || 1;
  }

  get index(): Parameter[] {
    return this.parameters.filter(({ isIndex }) => isIndex);
  }

  get free(): Parameter[] {
    return this.parameters.filter(({ isFree }) => isFree);
  }

  /** The derivative in the listed parameters, each in units of its reach, with `moved` shifted by `shift` of its own. */
  row(along: readonly Parameter[] = [], moved?: Parameter, shift = 0): Row {
    const point = Float64Array.from(this.parameters, (own) =>
      own === moved ? clamp(own.value + shift * own.reach, own.lower, own.upper) : own.value,
    );
    const units = along.reduce((product, { reach }) => product * reach, 1);
    return this.reader.read(this.derivative(along), this.symbols, point).map((entry) => entry * units);
  }

  /** For each entry of a row, the largest that it gets nearby. */
  magnitudes(along: readonly Parameter[] = []): Row {
    const nearby = this.parameters.flatMap((moved) =>
      [-1, 1].map((side) => this.row(along, moved, side * NEIGHBOURHOOD)),
    );
    return this.row(along).map((own, j) =>
      nearby.reduce((most, row) => (Number.isFinite(row[j]) ? Math.max(most, Math.abs(row[j])) : most), Math.abs(own)),
    );
  }

  private derivative(along: readonly Parameter[]): Node {
    const last = along.at(-1);
    if (!last) return this.node;
    const key = along.map((own) => this.parameters.indexOf(own)).join();
    const slope =
      this.slopes.get(key) ?? differentiate(this.derivative(along.slice(0, -1)), last.symbol, last.coordinate);
    this.slopes.set(key, slope);
    return slope;
  }
}
