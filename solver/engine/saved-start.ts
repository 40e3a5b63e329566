// A result saved as JSON, read back as the start of another solve.
import path from "node:path";
import { FILE_START, InputError } from "../base/input-error";
import { counted, quoted } from "../base/wording";
import { FileError, readText } from "../formats/text-file";
import { requireAllowed } from "../formats/workspace";
import { START_FROM, type KnownStart } from "../methods/pencil/options";
import { columnOf, sizeOf, type Variable } from "../model/graph";
import { describeConstraint, type Block, type Instance } from "../model/instance";
import { groupedBy, isTwoSided } from "./constraint-results";

type Fields = Record<string, unknown>;

class Mismatch extends Error {}

function isFields(value: unknown): value is Fields {
  return typeof value === "object" && value !== null;
}

function listOf(value: unknown): Fields[] {
  return Array.isArray(value) ? value.filter(isFields) : [];
}

function numbersOf(value: unknown, count: number, what: string): number[] {
  const numbers: unknown[] = [value].flat(4);
  if (!numbers.every((entry): entry is number => Number.isFinite(entry)))
    throw new Mismatch(`${what} holds something other than numbers`);
  if (numbers.length !== count)
    throw new Mismatch(`${what} has ${counted(numbers.length, "number")} there and ${count} here`);
  return numbers;
}

function savedValues({ model }: Instance, { variables, factors }: Fields): Map<Variable, number[]> {
  const values = new Map<Variable, number[]>();
  for (const variable of model.variables.filter(({ role }) => role === "decision")) {
    const { name } = variable;
    if (isFields(variables) && Object.hasOwn(variables, name))
      values.set(variable, numbersOf(variables[name], sizeOf(variable), quoted(name)));
    else if (
      !listOf(factors).some((entry) => entry.of === "variable" && entry.name === name && entry.order === variable.rows)
    )
      throw new Mismatch(`it has no value for ${quoted(name)}`);
  }
  return values;
}

/** Constraints are matched by their order, since the names of unnamed ones change with their lines. */
function savedDuals({ model, blocks }: Instance, saved: Fields): Map<Block, Float64Array> {
  const duals = new Map<Block, Float64Array>();
  const byConstraint = groupedBy(blocks, ({ constraint }) => constraint);
  for (const field of ["constraints", "attributes"]) {
    const own = model.constraints.filter(({ origin }) => (origin === "attribute") === (field === "attributes"));
    const entries = listOf(saved[field]);
    own.forEach((constraint, k) => {
      const named = entries.filter(({ name }) => name === constraint.name);
      const dual = (entries.length === own.length ? entries[k] : named.length === 1 ? named[0] : undefined)?.dual;
      const all = byConstraint.get(constraint) ?? [];
      if (dual === undefined || all.some(({ cone }) => cone === "semidefinite")) return;
      const members = [...groupedBy(all, ({ member }) => member).values()];
      const sizeOfMember = (parts: Block[]): number =>
        parts.reduce((sum, { expression }) => sum + sizeOf(expression), 0) / (isTwoSided(parts[0].member) ? 2 : 1);
      const count = members.reduce((sum, parts) => sum + sizeOfMember(parts), 0);
      const numbers = Float64Array.from(numbersOf(dual, count, `the dual of ${describeConstraint(constraint)}`));
      let next = 0;
      for (const parts of members) {
        if (!isTwoSided(parts[0].member)) {
          for (const block of parts) duals.set(block, numbers.subarray(next, (next += sizeOf(block.expression))));
          continue;
        }
        const shared = numbers.subarray(next, (next += sizeOfMember(parts)));
        parts.forEach((block, half) =>
          duals.set(
            block,
            shared.map((value) => Math.max(0, half ? value : -value)),
          ),
        );
      }
    });
  }
  return duals;
}

/** Throws an InputError at the option if the file cannot be read or belongs to another problem. */
export function savedStart(instance: Instance, name: string, problemPath: string | undefined): KnownStart {
  const at =
    instance.model.options.find((option) => option.name === START_FROM.name && option.value === name)?.at ?? FILE_START;
  try {
    const file = path.resolve(problemPath ? path.dirname(problemPath) : ".", name);
    requireAllowed(file);
    const saved: unknown = JSON.parse(readText(file));
    if (!isFields(saved) || !("formatVersion" in saved)) throw new SyntaxError();
    const values = savedValues(instance, saved);
    const x = (): Float64Array => {
      const point = new Float64Array(instance.unknowns).fill(NaN);
      values.forEach((entries, variable) =>
        entries.forEach((value, entry) => (point[columnOf(variable, entry)] = value)),
      );
      return point;
    };
    return { x, duals: savedDuals(instance, saved) };
  } catch (error) {
    const advice = "Save a result of this problem with `slater solve --json`, or remove `start_from`.";
    if (error instanceof FileError) throw new InputError("file", `${error.message} ${advice}`, at);
    if (error instanceof SyntaxError) throw new InputError("file", `${name} is not a result in JSON. ${advice}`, at);
    if (error instanceof Mismatch)
      throw new InputError("file", `${name} does not fit this problem: ${error.message}. ${advice}`, at);
    throw error;
  }
}
