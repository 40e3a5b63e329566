import { scalar } from "../../model/build";
import { builtin, type Builtin } from "./builtin";
import { DERIVATIVE } from "./derivative";
import { ENTRYWISE } from "./entrywise";
import { INTEGRAL } from "./integral";
import { MATRICES } from "./matrices";
import { NORMS } from "./norms";
import { REDUCTIONS } from "./reductions";

function constant(name: string, summary: string, value: Builtin["constant"]): Builtin {
  return { name, kind: "constant", forms: [], summary, constant: value };
}

function distribution(name: string, forms: string, summary: string): Builtin {
  return builtin(name, forms, summary, undefined, { kind: "distribution" });
}

const OTHERS: readonly Builtin[] = [
  constant("pi", "3.14159…", () => Math.PI),
  constant("inf", "Infinity, as a bound or as the end of an interval.", () => Infinity),
  constant("im", "The imaginary unit.", (at) => ({ re: scalar(0, at), im: scalar(1, at) })),
  {
    name: "soc",
    kind: "cone",
    forms: [],
    summary: "The second-order cone: `v in soc` says that v[1] is at least the norm of the other entries.",
  },
  distribution(
    "discrete",
    "values | values, probabilities",
    "Finitely many outcomes: a vector, or a matrix with one outcome a row.",
  ),
  distribution("normal", "mean, sd", "The normal distribution, which is sampled."),
  distribution("uniform", "a, b", "The uniform distribution on [a, b], which is sampled."),
];

export const BUILTINS: ReadonlyMap<string, Builtin> = new Map(
  [...ENTRYWISE, ...REDUCTIONS, ...NORMS, ...MATRICES, DERIVATIVE, INTEGRAL, ...OTHERS].map((record) => [
    record.name,
    record,
  ]),
);
