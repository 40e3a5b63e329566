import { InputError } from "../../base/input-error";
import * as build from "../../model/build";
import { MAX } from "../../model/functions/aggregate";
import { Degree, conditionNodes, sizeOf, type IndexDomain } from "../../model/graph";
import { constantSupremum } from "../../separation/constant-supremum";
import { arrayOf, entryOf, negate, signedSum, timesEntrywise } from "../elaborate/arithmetic";
import { Iteration, affordableTerms, continuumRefused, requireDecided } from "../elaborate/iteration";
import { sketch } from "../elaborate/sketch";
import {
  combineParts,
  isScalar,
  mapParts,
  realNode,
  scalarNode,
  shapeOf,
  valueOf,
  type Value,
} from "../elaborate/value";
import type { ExpressionOf } from "../syntax/tree";
import { builtin, type Builtin, type Call } from "./builtin";
import { pairwise } from "./entrywise";

type Generator = ExpressionOf<"generator">;

function added(terms: readonly Value[], { at }: Call): Value {
  return signedSum(
    terms,
    terms.map(() => 1),
    at,
  );
}

function sumOver(generator: Generator, call: Call): Value {
  const { context, at } = call;
  const terms: Value[] = [];
  let numbers = 0;
  const iteration = new Iteration(generator.clauses, context);
  while (iteration.nextAffordable()) {
    const domain = iteration.domain(at);
    if (domain) throw continuumRefused(domain);
    const { pending } = iteration;
    let term = context.value(generator.body);
    if (typeof pending !== "boolean")
      term = combineParts([term, 0], at, ([then, otherwise]) => build.choice(pending, then, otherwise, at));
    if (typeof term === "number") numbers += term;
    else terms.push(term);
    if (!isScalar(term)) context.meter.spendOnEntries(sizeOf(shapeOf(term)), at);
  }
  return whole(added(numbers === 0 ? terms : [...terms, numbers], call), iteration, call);
}

/** The result of a reduction, or a sketch of it if terms were left out. */
function whole(seen: Value, { isAbridged }: { isAbridged: boolean }, { at, context }: Call): Value {
  return isAbridged ? sketch(seen, shapeOf(seen), at, context) : seen;
}

function productOver(generator: Generator, call: Call): Value {
  const found = affordableTerms(generator, call.context);
  return whole(multiplied(found.terms, call), found, call);
}

/** In pairs, so that a long product is no deep tree. */
function multiplied(factors: readonly Value[], call: Call): Value {
  if (factors.length < 2) return factors[0] ?? 1;
  const half = factors.length >> 1;
  return timesEntrywise(multiplied(factors.slice(0, half), call), multiplied(factors.slice(half), call), call.at);
}

function entriesOf(array: Value, { at, context }: Call): Value[] {
  context.meter.spend(sizeOf(shapeOf(array)), at);
  return Array.from({ length: sizeOf(shapeOf(array)) }, (_, entry) => entryOf(array, entry, at));
}

export function largestEntry(array: Value, call: Call): Value {
  if (sizeOf(shapeOf(array)) === 0)
    throw new InputError("value", `${call.name} of no values at all is undefined.`, call.at);
  const node = realNode(array, `The argument of ${call.name}`, call.at);
  return valueOf(sizeOf(node) === 1 ? node : build.aggregate(MAX, node, call.at));
}

function largestOfList(args: readonly Value[], call: Call): Value {
  if (args.length === 1) return largestEntry(args[0], call);
  if (args.length > 2 && args.every(isScalar))
    return largestEntry(arrayOf(args, { rows: args.length, cols: 1 }, call.at), call);
  return args.reduce((most, next) => pairwise("max", most, next, call));
}

function supremumOf(body: Value, domain: IndexDomain, { at, context, name }: Call): Value {
  const node = scalarNode(body, `What ${name} ranges over`, at);
  const isData = [node, ...conditionNodes(domain.where)].every(
    (part) =>
      part.degree === Degree.free &&
      !part.perScenario &&
      part.indices.every((symbol) => domain.symbols.includes(symbol)),
  );
  if (isData) {
    context.meter.spend(1e5, at);
    // One failed proof already costs the certificate, so the rest of a family is spared the attempt.
    const isScanEnough = context.meter.quick || context.unprovedExtrema.has(at);
    return constantSupremum(node, domain, isScanEnough ? undefined : () => context.unprovedExtrema.add(at));
  }
  const spec = {
    name,
    at,
    ...build.SCALAR,
    dimensions: 0,
    origin: [1, 1],
    symmetric: false,
    integer: false,
    role: "stand-in",
  } as const;
  return valueOf(build.supremum(node, domain, context.addVariable(spec), at));
}

/** `oriented` negates for `min`, so that only `max` needs to exist in the model. */
function extremum(name: string, summary: string, oriented: (value: Value, call: Call) => Value): Builtin {
  const reduce = (generator: Generator, call: Call): Value => {
    const terms: Value[] = [];
    const iteration = new Iteration(generator.clauses, call.context);
    while (iteration.nextAffordable()) {
      const domain = iteration.domain(generator.at);
      if (!domain) requireDecided(iteration.pending, generator.at);
      const term = oriented(call.context.value(generator.body), call);
      const largest = largestEntry(term, call);
      terms.push(domain ? supremumOf(largest, domain, call) : largest);
    }
    const seen = largestEntry(arrayOf(terms, { rows: terms.length, cols: 1 }, call.at), call);
    return whole(oriented(seen, call), iteration, call);
  };
  const apply: Builtin["apply"] = (args, call) =>
    oriented(
      largestOfList(
        args.map((arg) => oriented(arg, call)),
        call,
      ),
      call,
    );
  return builtin(name, "x | a, b, …", summary, apply, { reduce });
}

export const REDUCTIONS: readonly Builtin[] = [
  builtin(
    "sum",
    "x | a, b, …",
    "The sum of an array's entries, of a list, or of a generator `sum(x[i] for i in 1..n)`, whose terms may be arrays.",
    (args, call) =>
      args.length === 1 ? mapParts(args[0], call.at, (part) => build.total(part, call.at)) : added(args, call),
    { reduce: sumOver },
  ),
  builtin(
    "prod",
    "x | a, b, …",
    "The product of an array's entries or, entry by entry, of a list or a generator.",
    (args, call) => multiplied(args.length === 1 ? entriesOf(args[0], call) : args, call),
    { reduce: productOver },
  ),
  extremum(
    "max",
    "The largest entry of an array, of a list (entry by entry), or of a generator, which may range over a continuum. Convex.",
    (value) => value,
  ),
  extremum(
    "min",
    "The least entry of an array, of a list (entry by entry), or of a generator, which may range over a continuum. Concave.",
    (value, { at }) => negate(value, at),
  ),
  builtin("expect", "x", "The expected value over all scenarios.", ([x], { at }) =>
    mapParts(x, at, (part) => build.expectation(part, at)),
  ),
];
