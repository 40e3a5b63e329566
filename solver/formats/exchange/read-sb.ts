// SBmethod: minimize a λmax(C - y1 A1 - … - ym Am) + b'y, with each y free or of one sign.
import type { StructuredMatrix } from "../../linalg/pencil/pencil";
import type { ByteSource } from "../byte-source";
import { Entries } from "./entries";
import { Lines, withLines } from "./lines";
import { NONNEGATIVE, SizeBudget, type FileConstraint, type FileProblem, type FileSet } from "./problem";
import { MatrixReader } from "./sb-matrices";
import { Words } from "./words";

const SYNTAX = { separators: "", comments: "" };

/** Where the multiplier of a row with each relation lies. */
const SIGNS = new Map<string, FileSet | undefined>([
  ["=", undefined],
  ["<", NONNEGATIVE],
  [">", { kind: "interval", lower: -Infinity, upper: 0 }],
]);

/** Reads the relation of a row. Neighbours of one sign share a constraint. */
function readSign(words: Words, column: number, signs: FileConstraint[]): void {
  const what = `the relation of row ${column + 1} (\`=\`, \`<\` or \`>\`, with a space after it)`;
  const relation = words.text(what);
  if (!SIGNS.has(relation)) throw words.expected(what);
  const [set, last] = [SIGNS.get(relation), signs.at(-1)];
  if (!set) return;
  if (last?.set === set && last.first + last.size === column)
    signs[signs.length - 1] = { ...last, name: `y[${last.first + 1}..${column + 1}]`, size: last.size + 1 };
  else signs.push({ name: `y[${column + 1}]`, at: words.at, of: "columns", first: column, size: 1, set });
}

export function readSb(source: ByteSource, poll?: () => void): FileProblem {
  return withLines(new Lines(source, SYNTAX, poll), (lines) => {
    const [words, budget] = [new Words(lines), new SizeBudget()];
    const [weight, at] = [words.finite("the trace a"), words.at];
    if (weight <= 0) throw words.expected("the trace a, a positive number");
    const reader = new MatrixReader(words, budget);
    const constant = reader.read("C", 1);
    const [size, declaredAt] = [words.whole("the number of rows m", 1), words.at];
    budget.addUnknowns(size, declaredAt);
    const matrices: StructuredMatrix[] = [];
    const signs: FileConstraint[] = [];
    const cost = new Entries();
    for (let column = 0; column < size; column++) {
      matrices.push(reader.read(`matrix ${column + 1} of ${size}`, -1));
      readSign(words, column, signs);
      cost.add(0, column, words.finite("the right-hand side"), lines.number);
    }
    if (words.next()) throw words.expected(`the end of the file, since line ${declaredAt.line} says that m is ${size}`);
    matrices.push(constant);
    return {
      variables: [{ name: "y", at: declaredAt, shape: "vector", size, integer: false }],
      objective: {
        sense: "minimize",
        at,
        linear: cost.toRows(),
        eigenvalue: { weight, order: reader.order, matrices },
      },
      rows: new Entries().toRows(),
      constraints: signs,
      warnings: [],
    };
  });
}
