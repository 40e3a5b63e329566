import { BUILTINS } from "../language/builtins/registry";
import type { OptionSpec, OptionValue } from "../methods/method";
import { METHODS } from "../methods/registry";
import { GENERAL_OPTIONS } from "./options";

export interface MethodInfo {
  id: string;
  summary: string;
  accepts: string;
  options: { name: string; default: OptionValue; description: string }[];
}

function described(specs: readonly OptionSpec[]): MethodInfo["options"] {
  return specs.map(({ name, default: value, description }) => ({
    name,
    default: value === Infinity ? "inf" : value,
    description,
  }));
}

/** `auto` comes first, with the options that all methods share. */
export function listMethods(): MethodInfo[] {
  return [
    {
      id: "auto",
      summary: "Picks a method from the structure of the problem.",
      accepts: "whatever some method below accepts",
      options: described(Object.values(GENERAL_OPTIONS)),
    },
    ...METHODS.map(({ id, summary, accepts, options }) => ({ id, summary, accepts, options: described(options) })),
  ];
}

export function builtinNames(): string[] {
  return [...BUILTINS.keys()];
}
