// The symbolic derivative in a continuous index. Inside, `undefined` stands for zero, so that no term is multiplied by it.
import type { Location } from "../base/finding";
import { InputError } from "../base/input-error";
import { quoted } from "../base/wording";
import * as build from "./build";
import { scalarSlope } from "./functions/slopes";
import { ABS, LOG, SIGN, SQUARE, powerFunction } from "./functions/scalar";
import { sizeOf, type IndexSymbol, type Node, type NodeOf } from "./graph";

type Slope = Node | undefined;

/** Keeps the slope of a length at zero, not undefined, where the length vanishes. */
const LEAST_LENGTH = 1e-150;

function sumOf(terms: readonly Slope[], signs: readonly number[], at: Location): Slope {
  const present = terms.filter((term) => term !== undefined);
  const theirSigns = signs.filter((_, k) => terms[k]);
  if (present.length === 0 || (present.length === 1 && theirSigns[0] === 1)) return present[0];
  return build.sum(present, theirSigns, at);
}

function overLength(numerator: Node, length: Node, at: Location): Node {
  return build.binary("divide", numerator, build.binary("max", length, build.scalar(LEAST_LENGTH, at), at), at);
}

/** The largest entry, as the winner of rounds between the two halves of the array. */
function tournament(entries: Node, at: Location): Node {
  const size = sizeOf(entries);
  if (size === 1) return entries;
  const rows = Math.ceil(size / 2);
  const half = (first: number): Node =>
    build.select(
      entries,
      Int32Array.from({ length: rows }, (_, k) => first + k),
      { rows, cols: 1 },
      at,
    );
  return tournament(build.binary("max", half(0), half(size - rows), at), at);
}

class Differentiator {
  private readonly known = new Map<Node, Slope>();

  constructor(
    private readonly symbol: IndexSymbol,
    private readonly coordinate: number,
  ) {}

  /** Has the shape of the node. */
  of(node: Node): Slope {
    if (!node.indices.includes(this.symbol)) return undefined;
    if (!this.known.has(node)) {
      const slope = this.byRule(node);
      this.known.set(node, slope && !build.isZero(slope) ? build.reshaped(slope, node, node.at) : undefined);
    }
    return this.known.get(node);
  }

  private byRule(node: Node): Slope {
    const { at, args } = node;
    if (node.op === "index") {
      const unit = new Float64Array(this.symbol.size);
      unit[this.coordinate] = 1;
      return build.constant(unit, node, at);
    }
    if (node.op === "supremum") throw this.refusal("A `max` or `min` over a continuum", at);
    const slopes = args.map((arg) => this.of(arg));
    if (!slopes.some(Boolean)) return undefined;
    const [a, b] = args;
    const [da, db] = slopes;
    const written = (k: number): Node => slopes[k] ?? build.filled(0, args[k], at);
    switch (node.op) {
      case "sum":
        return sumOf(slopes, node.signs, at);
      case "binary":
        return this.ofBinary(node, da, db);
      case "apply": {
        const outer = scalarSlope(node);
        return outer && build.times(outer, written(0), at);
      }
      case "aggregate":
        return this.ofAggregate(node, written(0));
      case "matmul":
        return sumOf([da && build.matmul(da, b, at), db && build.matmul(a, db, at)], [1, 1], at);
      case "inverse":
        return build.negated(build.matmul(node, build.matmul(written(0), node, at), at), at);
      case "total":
        return build.total(written(0), at);
      case "expect":
        return build.expectation(written(0), at);
      case "transpose":
        return build.transpose(written(0), at);
      case "select":
        return build.select(written(0), node.entries, node, at);
      case "blocks": {
        const all = args.map((_, k) => written(k));
        return build.blocks(
          node.bandFirst.map((first, band) => all.slice(first, node.bandFirst[band + 1])),
          at,
        );
      }
      case "choice":
        return build.choice(node.condition, written(0), written(1), at);
      default:
        return undefined;
    }
  }

  private ofBinary(node: NodeOf<"binary">, da: Slope, db: Slope): Slope {
    const { at } = node;
    const [a, b] = node.args;
    const times = (left: Node, right: Node): Node => build.times(left, right, at);
    const over = (top: Slope, bottom: Node): Slope => top && build.binary("divide", top, bottom, at);
    const add = (left: Slope, right: Slope, sign = 1): Slope => sumOf([left, right], [1, sign], at);
    switch (node.fn) {
      case "times":
        return add(da && times(da, b), db && times(a, db));
      case "divide":
        return over(add(da, db && times(node, db), -1), b);
      case "power": {
        // A constant exponent 0 stays 0, since 0 * a^-1 is undefined at a = 0.
        const step = build.isConstant(b) ? build.apply(ABS, build.apply(SIGN, b, at), at) : build.scalar(1, at);
        return add(
          da && times(times(b, build.binary("power", a, build.minus(b, step, at), at)), da),
          db && times(times(node, build.apply(LOG, a, at)), db),
        );
      }
      case "max": {
        const half = build.scalar(0.5, at);
        const lead = times(half, build.apply(SIGN, build.minus(a, b, at), at));
        return add(da && times(build.plus(half, lead, at), da), db && times(build.minus(half, lead, at), db));
      }
      case "hypot": {
        const along = add(da && times(a, da), db && times(b, db));
        return along && overLength(along, node, at);
      }
      case "atan2": {
        const squared = build.plus(build.apply(SQUARE, a, at), build.apply(SQUARE, b, at), at);
        return over(add(da && times(b, da), db && times(a, db), -1), squared);
      }
    }
  }

  private ofAggregate(node: NodeOf<"aggregate">, slope: Node): Slope {
    const { at, fn } = node;
    const [entries] = node.args;
    const along = (gradient: Node): Node => build.total(build.times(gradient, slope, at), at);
    if (fn.name === "max") return this.of(tournament(entries, at));
    if (fn.name === "norm") return overLength(along(entries), node, at);
    if (fn.name !== "p-norm" || fn.parameter === undefined)
      throw this.refusal(fn.name === "lambda_max" ? "An eigenvalue" : "This norm of a matrix", at);
    const share = overLength(build.apply(ABS, entries, at), node, at);
    const weight = fn.parameter === 2 ? share : build.apply(powerFunction(fn.parameter - 1), share, at);
    return along(build.times(build.apply(SIGN, entries, at), weight, at));
  }

  private refusal(subject: string, at: Location): InputError {
    const message = `${subject} has no formula for its derivative in ${quoted(this.symbol.name)}. Write it out in entries, or bound a difference quotient.`;
    return new InputError("no-derivative", message, at);
  }
}

/**
 * The derivative in one coordinate of an index, with the shape of the node. What is affine in the variables stays so.
 * It holds almost everywhere: a jump adds nothing, and a kink gets a value between its two slopes.
 */
export function differentiate(node: Node, symbol: IndexSymbol, coordinate = 0): Node {
  return new Differentiator(symbol, coordinate).of(node) ?? build.filled(0, node, node.at);
}
