// A caller's own function and constraints, checked and put in the form that the bundle methods take.
import { FILE_START, InputError } from "../base/input-error";
import type { Oracle, Polyhedron } from "../forms/oracle/problem";
import { sparseFromDense } from "../linalg/sparse";
import type { SolveOptions } from "./options";

export interface FunctionAnswer {
  /** `Infinity` or NaN outside the function's domain. */
  value: number;
  subgradient: ArrayLike<number>;
  /** How far the value may be off. */
  error?: number;
}

export type UserFunction = (x: Float64Array) => FunctionAnswer | Promise<FunctionAnswer>;

type Limits = number | ArrayLike<number>;

export interface FunctionOptions extends Pick<
  SolveOptions,
  "method" | "tol" | "timeLimit" | "maxIterations" | "options" | "signal" | "onProgress"
> {
  start: ArrayLike<number>;
  /** The caller's word that the function is convex. Without it the best status is `locally_optimal`. */
  convex?: boolean;
  lower?: Limits;
  upper?: Limits;
  /** lower <= rows x <= upper */
  constraints?: { rows: readonly ArrayLike<number>[]; lower?: Limits; upper?: Limits };
}

export function misuse(message: string): InputError {
  return new InputError("usage", message, FILE_START);
}

function numbers(
  name: string,
  given: Limits | undefined,
  count: number,
  isAllowed: (entry: number) => boolean,
): Float64Array {
  const entries: unknown[] = typeof given === "number" ? Array(count).fill(given) : Array.from(given ?? []);
  if (entries.length !== count) throw misuse(`\`${name}\` has ${entries.length} entries, and must have ${count}.`);
  const bad = entries.findIndex((entry) => typeof entry !== "number" || !isAllowed(entry));
  if (bad >= 0) throw misuse(`\`${name}[${bad}]\` is ${String(entries[bad])}. Give a finite number.`);
  return Float64Array.from(entries as number[]);
}

export function startOf(options: FunctionOptions): Float64Array {
  if (!options.start?.length) throw misuse("Give `start`, a list with one number for each variable.");
  return numbers("start", options.start, options.start.length, Number.isFinite);
}

export function regionOf({ lower, upper, constraints }: FunctionOptions, size: number): Polyhedron | undefined {
  if (lower === undefined && upper === undefined && !constraints) return undefined;
  const rows = Array.from(constraints?.rows ?? [], (row, i) =>
    numbers(`constraints.rows[${i}]`, row, size, Number.isFinite),
  );
  const dense = new Float64Array(rows.length * size);
  rows.forEach((row, i) => dense.set(row, i * size));
  return {
    lower: numbers("lower", lower ?? -Infinity, size, (limit) => limit < Infinity),
    upper: numbers("upper", upper ?? Infinity, size, (limit) => limit > -Infinity),
    rows: sparseFromDense(dense, rows.length, size),
    rowLower: numbers("constraints.lower", constraints?.lower ?? -Infinity, rows.length, (limit) => limit < Infinity),
    rowUpper: numbers("constraints.upper", constraints?.upper ?? Infinity, rows.length, (limit) => limit > -Infinity),
  };
}

export function oracleOf(userFunction: UserFunction): Oracle {
  return async (x, subgradient) => {
    let answer: FunctionAnswer;
    try {
      answer = await userFunction(x.slice());
    } catch (error) {
      throw misuse(`The function threw an error: ${error instanceof Error ? error.message : String(error)}`);
    }
    if (typeof answer?.value !== "number") throw misuse("The function must return `{ value, subgradient }`.");
    if (!Number.isFinite(answer.value)) return { value: Infinity };
    if (answer.subgradient?.length !== x.length)
      throw misuse(`The function must return a \`subgradient\` with ${x.length} entries.`);
    if (answer.error !== undefined && !(answer.error >= 0 && answer.error < Infinity))
      throw misuse(`The function returned the \`error\` ${answer.error}. Give a finite number from 0 up.`);
    subgradient.set(answer.subgradient);
    return subgradient.every(Number.isFinite) ? { value: answer.value, error: answer.error } : { value: Infinity };
  };
}
