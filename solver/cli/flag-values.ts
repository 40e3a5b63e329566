import { InvalidArgumentError } from "commander";

const DECIMAL = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;

/** Stricter than `Number`, which reads an empty string as zero. */
const toNumber = (text: string): number => (DECIMAL.test(text) ? Number(text) : NaN);

export function positiveNumber(text: string): number {
  const value = toNumber(text);
  if (!(value > 0 && Number.isFinite(value))) throw new InvalidArgumentError("Expected a positive number.");
  return value;
}

export function positiveInteger(text: string): number {
  const value = toNumber(text);
  if (!(value > 0 && Number.isSafeInteger(value))) throw new InvalidArgumentError("Expected a positive whole number.");
  return value;
}

function splitAssignment(text: string): [name: string, value: string] {
  const equals = text.indexOf("=");
  const name = text.slice(0, Math.max(equals, 0)).trim();
  const value = text.slice(equals + 1).trim();
  if (name === "" || value === "") throw new InvalidArgumentError("Expected NAME=VALUE.");
  return [name, value];
}

export type Params = Record<string, string>;

/** The value stays text: the engine reads it as an expression of the language. */
export function addParam(text: string, earlier: Params = {}): Params {
  const [name, value] = splitAssignment(text);
  return { ...earlier, [name]: value };
}

export type MethodOptions = Record<string, string | number | boolean>;

function optionValue(text: string): string | number | boolean {
  if (text === "true" || text === "false") return text === "true";
  return DECIMAL.test(text) ? Number(text) : text.replace(/^"(.*)"$/, "$1");
}

export function addOption(text: string, earlier: MethodOptions = {}): MethodOptions {
  const [name, value] = splitAssignment(text);
  return { ...earlier, [name]: optionValue(value) };
}
