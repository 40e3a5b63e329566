// `integral`. It becomes a sum over Gauss nodes with positive weights, so curvature and cones need nothing new.
import { InputError } from "../../base/input-error";
import { quoted } from "../../base/wording";
import * as build from "../../model/build";
import { differentiate } from "../../model/differentiate";
import { NO_BINDINGS } from "../../model/evaluate";
import { Degree, sizeOf, visitNodes, type IndexSymbol, type Node } from "../../model/graph";
import { unknownCount } from "../../model/model";
import { Integrand } from "../../model/quadrature/integrand";
import { visitNodesOf, type Panel } from "../../model/quadrature/panels";
import { breaksOf, fixedPiece, movingPieces, withIndex, type Piece } from "../../model/quadrature/pieces";
import { hasVariables } from "../../model/quadrature/quadrature";
import { signedSum } from "../elaborate/arithmetic";
import { Iteration } from "../elaborate/iteration";
import type { Interval } from "../elaborate/sets";
import { combineParts, isConstantValue, partsOf, realPart, scalarNode, valueOf, type Value } from "../elaborate/value";
import type { Clause, ExpressionOf } from "../syntax/tree";
import { builtin, type Builtin, type Call } from "./builtin";

function requireIntegrable(parts: readonly Node[], symbol: IndexSymbol): void {
  const check = (node: Node): void => {
    if (node.op === "random")
      throw new InputError("unsupported", "An integrand cannot hold a `random` name. Move it outside.", symbol.at);
    if (node.op !== "supremum" || !node.indices.includes(symbol)) return;
    const message = `A \`max\` or \`min\` over a continuum cannot depend on ${quoted(symbol.name)}, which is integrated over.`;
    throw new InputError("unsupported", message, node.at);
  };
  visitNodes(parts, (node) => node.op !== "constant", check);
}

/** The derivatives that enclosing `diff`s will take. The rule must be right for them too. */
function withDerivatives(parts: readonly Node[], { context }: Call): Node[] {
  const all = [...parts];
  for (const { symbol, order } of context.steps) {
    let last = all.filter(({ indices }) => indices.includes(symbol));
    for (let k = 0; k < order; k++) all.push(...(last = last.map((part) => differentiate(part, symbol))));
  }
  return all;
}

/** A derivative taken node by node would miss what a moving jump adds. */
function requireDifferentiable(parts: readonly Node[], ends: readonly Node[], symbol: IndexSymbol, call: Call): void {
  for (const { symbol: step } of call.context.steps) {
    const moves = (node: Node): boolean => node.indices.includes(step);
    const hidden = breaksOf(parts, symbol).hidden.find((node) => moves(node) || ends.some(moves));
    if (!hidden) continue;
    const message = `An integral has no formula for its derivative in ${quoted(step.name)} across the jump or kink here. Split the integral at it.`;
    throw new InputError("no-derivative", message, hidden.at);
  }
}

function numbersOf(integrand: Integrand, panels: readonly Panel[], parts: readonly Node[], { at }: Call): Node[] {
  const sums = new Float64Array(integrand.entries);
  integrand.moveTo({ x: new Float64Array(0), bindings: NO_BINDINGS });
  for (const panel of panels) integrand.accumulate(panel, undefined, sums);
  return parts.map((part, k) => build.constant(sums.slice(k * sizeOf(part), (k + 1) * sizeOf(part)), part, at));
}

function integrated({ parts, symbol, intervals, width }: Piece, call: Call): Value {
  const { context, at } = call;
  // Over an interval that has shrunk to a point, a singular integrand would give 0 * inf.
  const unlessEmpty = (part: Node): Node =>
    width?.degree === Degree.free
      ? build.choice({ kind: "compare", relation: "==", difference: width }, build.scalar(0, at), part, at)
      : part;
  const integrand = new Integrand(withDerivatives(parts, call).map(unlessEmpty), symbol);
  integrand.spend = (steps) => context.meter.spend(6 + steps / 4, at);
  const panels = context.quadrature.add(integrand, intervals, unknownCount(context.variables), at);
  const rule: [t: number, weight: number][] = [];
  for (const panel of panels) visitNodesOf(panel, (t, weight) => rule.push([t, weight]));
  context.quadrature.surroundings.noteNodes(
    symbol,
    rule.map(([t]) => t).sort((a, b) => a - b),
  );
  integrand.spend = undefined;

  const sumOf = (part: Node): Node => {
    const terms = rule.map(([t, weight]) => {
      context.meter.spend(integrand.steps, at);
      return build.times(build.scalar(weight, at), withIndex(symbol, build.scalar(t, at))(part), at);
    });
    const sum = build.sum(terms, new Array<number>(terms.length).fill(1), at);
    return panels.some(({ power }) => power > 1) ? unlessEmpty(sum) : sum;
  };
  const isNumber = !hasVariables(integrand) && integrand.outer.length === 0;
  const [re, im] = isNumber ? numbersOf(integrand, panels, parts, call) : parts.map(sumOf);
  return valueOf(re, im);
}

function piecesOf(body: Value, symbol: IndexSymbol, intervals: readonly Interval[], call: Call): Piece[] {
  const parts = typeof body === "number" ? [realPart(body, call.at)] : partsOf(body);
  requireIntegrable(parts, symbol);
  const limits = intervals.map((ends) => ends.map((end) => scalarNode(end, "A limit of an integral", symbol.at)));
  requireIntegrable(limits.flat(), symbol);
  requireDifferentiable(parts, limits.flat(), symbol, call);
  const { located } = breaksOf(parts, symbol);
  if (!intervals.flat().every(isConstantValue)) {
    if (intervals.length === 1) return movingPieces(parts, symbol, limits[0][0], limits[0][1], located);
    const message = "In a union, the limits of an integral must be constants. Add one integral for each interval.";
    throw new InputError("set", message, symbol.at);
  }
  const whole = fixedPiece(parts, symbol);
  if (located.every(build.isConstant)) return [whole];
  return whole.intervals.flatMap(({ from, to }) =>
    movingPieces(parts, symbol, build.scalar(from, call.at), build.scalar(to, call.at), located),
  );
}

/** The first clause outermost. A finite index is summed over, and `where` sets the integrand to zero elsewhere. */
function over([clause, ...inner]: readonly Clause[], generator: ExpressionOf<"generator">, call: Call): Value {
  const { context, at } = call;
  if (!clause) return context.value(generator.body);
  const terms: Value[] = [];
  for (const iteration = new Iteration([clause], context); iteration.next();) {
    const [symbol] = iteration.domain(at)?.symbols ?? [];
    if (!symbol) {
      const { pending } = iteration;
      const term = over(inner, generator, call);
      const masked = ([then, otherwise]: Node[]): Node =>
        typeof pending === "boolean" ? then : build.choice(pending, then, otherwise, at);
      terms.push(combineParts([term, 0], at, masked));
      continue;
    }
    const set = clause.kind === "binder" && clause.set && context.set(clause.set);
    if (symbol.isVector || !set || set.set !== "continuum") {
      const message = "Each index of an integral is one number with an interval, as in `for s in [0, 1], t in [0, s]`.";
      throw new InputError("set", message, clause.at);
    }
    context.quadrature.surroundings.noteNodes(symbol, []);
    const body = over(inner, generator, call);
    const pieces = piecesOf(body, symbol, set.intervals, call).filter(({ intervals }) => intervals.length > 0);
    if (pieces.length === 0) terms.push(combineParts([body], at, ([part]) => build.filled(0, part, at)));
    terms.push(...pieces.map((piece) => integrated(piece, call)));
  }
  return signedSum(terms, new Array<number>(terms.length).fill(1), at);
}

function integral(generator: ExpressionOf<"generator">, call: Call): Value {
  const [first] = generator.clauses;
  if (
    first.kind === "binder" &&
    first.set &&
    (first.names.length > 1 || call.context.set(first.set).set !== "continuum")
  ) {
    const message = "An integral runs over an interval `[a, b]`. For a finite set write `sum`.";
    throw new InputError("set", message, first.set.at);
  }
  return over(generator.clauses, generator, call);
}

export const INTEGRAL: Builtin = builtin(
  "integral",
  "f for t in T",
  "The integral of f over an interval, a union or a half-line, by adaptive quadrature to `tol`. It keeps the curvature of f.",
  undefined,
  { reduce: integral },
);
