import { listed, quoted } from "../base/wording";
import { sizeOf, type Variable } from "../model/graph";

/** "`x[0]`" or "`P[1, 2]`", with the subscripts that the variable was declared with. */
export function entryName(variable: Variable, entry: number): string {
  const { name, cols, origin, dimensions } = variable;
  if (sizeOf(variable) === 1 && dimensions === 0) return quoted(name);
  const subscripts = [origin[0] + Math.floor(entry / cols), origin[1] + (entry % cols)];
  return quoted(`${name}[${subscripts.slice(0, dimensions).join(", ")}]`);
}

/** "a, b, c and 7 more" */
export function shortList(items: readonly string[], most: number): string {
  return listed(items.length > most ? [...items.slice(0, most - 1), `${items.length - most + 1} more`] : items);
}
