import { InputError } from "../../base/input-error";
import { brief, counted } from "../../base/wording";
import * as build from "../../model/build";
import { sizeOf, type Distribution, type RandomSymbol } from "../../model/graph";
import type { ExpressionOf, StatementOf } from "../syntax/tree";
import { checkConformable } from "./arithmetic";
import type { Context } from "./context";
import { extentOf } from "./declarations";
import { constantData, shapeOf } from "./value";

/** `width` is the number of entries of one draw. */
interface Law {
  distribution: Distribution;
  width: number;
}

function finiteData(call: ExpressionOf<"call">, context: Context): Float64Array[] {
  return call.args.map((arg) => {
    const data = constantData(context.value(arg), "An argument of a distribution", arg.at);
    if (data.length === 0 || !data.every(Number.isFinite))
      throw new InputError("value", "A distribution needs finite numbers here.", arg.at);
    return data;
  });
}

function discrete(call: ExpressionOf<"call">, context: Context): Law {
  const [outcomes, given] = finiteData(call, context);
  const { rows, cols } = shapeOf(context.value(call.args[0]));
  const probabilities = given ?? new Float64Array(rows).fill(1 / rows);
  const fail = (message: string): never => {
    throw new InputError("probabilities", message, call.args[1].at);
  };
  const total = probabilities.reduce((sum, p) => sum + p, 0);
  if (probabilities.length !== rows)
    fail(`There are ${counted(rows, "outcome")} but ${counted(probabilities.length, "probability", "probabilities")}.`);
  if (probabilities.some((p) => p < 0)) fail("A probability cannot be negative.");
  if (Math.abs(total - 1) > 1e-9)
    fail(`These probabilities add up to ${brief(total, 12)}, not 1. Correct them, or divide by their sum.`);
  return { distribution: { kind: "discrete", outcomes, probabilities }, width: cols };
}

function continuous(kind: "normal" | "uniform", call: ExpressionOf<"call">, context: Context): Law {
  checkConformable(
    call.args.map((arg) => context.value(arg)),
    "pair",
    call.at,
  );
  const data = finiteData(call, context);
  const width = Math.max(data[0].length, data[1].length);
  const [first, second] = data.map((values) =>
    values.length === width ? values : new Float64Array(width).fill(values[0]),
  );
  if (second.some((value, i) => value < (kind === "normal" ? 0 : first[i]))) {
    const message =
      kind === "normal"
        ? "A standard deviation cannot be negative."
        : "The upper end must not lie below the lower one.";
    throw new InputError("value", message, call.args[1].at);
  }
  return { distribution: { kind, first, second }, width };
}

function lawOf({ distribution: call }: StatementOf<"random">, context: Context): Law {
  if (call.kind === "call") {
    const { text } = call.callee;
    if (text === "discrete" && [1, 2].includes(call.args.length)) return discrete(call, context);
    if ((text === "normal" || text === "uniform") && call.args.length === 2) return continuous(text, call, context);
  }
  throw new InputError(
    "arguments",
    "Expected `discrete(values, probabilities)`, `normal(mean, sd)` or `uniform(a, b)`.",
    call.at,
  );
}

export function declareRandom(statement: StatementOf<"random">, context: Context): RandomSymbol {
  const { name } = statement.declarator;
  const { distribution, width } = lawOf(statement, context);
  const extent = extentOf(statement.declarator, context);
  // Copies of a vector outcome stand one below the other; vector parameters of a law give each entry its own.
  const ownParameters = distribution.kind !== "discrete" && width === sizeOf(extent);
  if (width > 1 && extent.dimensions === 2 && !ownParameters) {
    throw new InputError(
      "shape",
      "A matrix of independent copies needs a distribution of scalars.",
      statement.distribution.at,
    );
  }
  const shape =
    width === 1 || ownParameters
      ? extent
      : extent.dimensions === 0
        ? { rows: width, cols: 1 }
        : { rows: extent.rows, cols: width };
  const symbol = {
    name: name.text,
    at: name.at,
    rows: shape.rows,
    cols: shape.cols,
    copies: sizeOf(shape) / width,
    distribution,
  };
  context.bind(name, { re: build.randomNode(symbol), origin: extent.origin });
  return symbol;
}
