import { printable } from "./printable";

/** JSON with one top-level field a line: readable, without a line for every entry of a large matrix. */
export function renderJson(record: object): string {
  const fields = Object.entries(record)
    .filter(([, value]) => value !== undefined)
    .map(([key, value]) => `  ${JSON.stringify(key)}: ${printable(JSON.stringify(value))}`);
  return `{\n${fields.join(",\n")}\n}\n`;
}
