import { InputError } from "../../base/input-error";
import { counted } from "../../base/wording";
import { ungrouped, type Binder } from "../syntax/tree";
import type { Context } from "./context";
import { isSetExpression } from "./indexing";
import { constantData, described, shapeOf } from "./value";

/** The entries, row by row, of the table in `(i, j, w) in E`. A vector counts as one row, since `read` gives it so. */
export function tableRows({ names, size, set: table, at }: Binder, context: Context): Float64Array {
  const written = table && ungrouped(table);
  const isInterval = written?.kind === "brackets" && !written.hasSemicolon && written.rows[0]?.length === 2;
  if (!written || size || isSetExpression(written) || isInterval) {
    const message =
      "Names in parentheses go through the rows of a table, such as `[1, 2; 2, 3]`. With sets, give each index its own: `for i in …, j in …`.";
    throw new InputError("set", message, at);
  }
  const value = context.value(written);
  const data = constantData(value, "A table", written.at);
  const { rows, cols } = shapeOf(value);
  if (data.length === 0 || (cols === 1 ? rows : cols) === names.length) return data;
  const found = cols === 1 ? `is ${described(value)}` : `has ${counted(cols, "column")}`;
  throw new InputError(
    "shape",
    `There are ${names.length} names, but the table ${found}. Give each column one name.`,
    at,
  );
}
