// Free MPS, since the fixed layout has no room for all digits of a number.
import { CONSTANT, Entries } from "./entries";
import { nonzeros, placedCones, type OutputProblem } from "./output";

/** Clp reads no longer names. */
const LONGEST_NAME = 80;

/** Gives names that any reader takes, and none twice. */
function nameMaker(): (wanted: string) => string {
  const uses = new Map<string, number>();
  return (wanted) => {
    const plain = wanted.replace(/[^!-~]|['"]|^[*$]|^[+-]$/g, "_").slice(0, LONGEST_NAME);
    let name = plain;
    while (uses.has(name)) {
      const use = (uses.get(plain) ?? 1) + 1;
      uses.set(plain, use);
      name = `${plain}_${use}`;
    }
    uses.set(name, 1);
    return name;
  };
}

interface Layout {
  readonly rows: { type: string; name: string; rhs: number }[];
  /** By column, and then by position in `rows`. */
  readonly transposed: Entries;
  readonly lower: Float64Array;
  readonly upper: Float64Array;
}

function layoutOf(problem: OutputProblem, rowName: (wanted: string) => string): Layout {
  const lower = new Float64Array(problem.columns.length).fill(-Infinity);
  const upper = lower.map(() => Infinity);
  const layout: Layout = { rows: [], transposed: new Entries(), lower, upper };
  for (const { kind, first, size } of placedCones(problem)) {
    for (let row = first; row < first + size; row++) {
      const terms = [...nonzeros(problem.rows, row, 1)];
      const constant = terms[0]?.[1] === CONSTANT ? terms.splice(0, 1)[0][2] : 0;
      const { name, isDeclared } = problem.describeRow(row);
      // The row of `a == b` holds b - a.
      const sign = kind === "zero" || terms[0]?.[2] < 0 ? -1 : 1;
      if (isDeclared && terms.length === 1) {
        const [[, j, weight]] = terms;
        const least = kind === "zero" || weight > 0 ? Math.max(lower[j], -constant / weight) : lower[j];
        const most = kind === "zero" || weight < 0 ? Math.min(upper[j], -constant / weight) : upper[j];
        // Readers refuse bounds that cross, but take the same contradiction as a row.
        if (least <= most) {
          [lower[j], upper[j]] = [least, most];
          continue;
        }
      }
      for (const [, column, value] of terms) layout.transposed.add(column, layout.rows.length, sign * value, 0);
      layout.rows.push({
        type: kind === "zero" ? "E" : sign > 0 ? "G" : "L",
        name: rowName(name),
        rhs: -sign * constant,
      });
    }
  }
  return layout;
}

/** Readers differ on the default bounds of an integer column, so its upper bound is always stated. */
function* boundLines(name: string, lower: number, upper: number, isInteger: boolean): Generator<string> {
  if (lower === upper) return yield ` FX BND ${name} ${lower}`;
  if (lower === -Infinity) yield ` ${upper === Infinity ? "FR" : "MI"} BND ${name}`;
  else if (lower !== 0) yield ` LO BND ${name} ${lower}`;
  if (upper < Infinity) yield ` UP BND ${name} ${upper}`;
  else if (isInteger && lower > -Infinity) yield ` PL BND ${name}`;
}

function* mpsLines(problem: OutputProblem): Generator<string> {
  const { title, sense, columns, constant, quadratic } = problem;
  const rowName = nameMaker();
  const { rows, transposed, lower, upper } = layoutOf(problem, rowName);
  const objective = rowName("objective");
  const names = columns.map(({ name }) => name).map(nameMaker());
  // Without the last word, Clp guesses the layout line by line.
  yield `NAME ${nameMaker()(title || "problem")} FREE`;
  if (sense === "maximize") yield* ["OBJSENSE", "    MAX"];
  yield* ["ROWS", ` N ${objective}`];
  for (const { type, name } of rows) yield ` ${type} ${name}`;

  yield "COLUMNS";
  const byColumn = transposed.toRows();
  for (const [j, { cost, integer }] of columns.entries()) {
    if (integer && !columns[j - 1]?.integer) yield " MARKER 'MARKER' 'INTORG'";
    const terms = [...nonzeros(byColumn, j, 1)];
    if (cost !== 0 || terms.length === 0) yield ` ${names[j]} ${objective} ${cost}`;
    for (const [, i, value] of terms) yield ` ${names[j]} ${rows[i].name} ${value}`;
    if (integer && !columns[j + 1]?.integer) yield " MARKER 'MARKER' 'INTEND'";
  }
  yield "RHS";
  if (constant !== 0) yield ` RHS ${objective} ${-constant}`;
  for (const { name, rhs } of rows) if (rhs !== 0) yield ` RHS ${name} ${rhs}`;
  yield "BOUNDS";
  for (const [j, { integer }] of columns.entries()) yield* boundLines(names[j], lower[j], upper[j], integer);
  if (quadratic) {
    yield "QUADOBJ";
    for (const [i, j, value] of nonzeros(quadratic)) yield ` ${names[i]} ${names[j]} ${i === j ? 2 * value : value}`;
  }
  yield "ENDATA";
}

export function writeMps(problem: OutputProblem, note: (text: string) => void): Iterable<string> {
  const method = problem.quadratic ? "-barrier" : "-solve";
  if (problem.sense === "maximize")
    note(`The file says OBJSENSE MAX, which some programs ignore. Run Clp as: clp FILE -maximize ${method}`);
  return mpsLines(problem);
}
