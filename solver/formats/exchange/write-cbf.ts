import { triangleEntry } from "../../linalg/affine-rows";
import { CONSTANT } from "./entries";
import { nonzeros, placedCones, rowCount, type OutputProblem } from "./output";

const CONE_NAMES = { zero: "L=", nonnegative: "L+", "second-order": "Q" } as const;

function* section(keyword: string, lines: readonly string[], head = `${lines.length}`): Generator<string> {
  if (lines.length === 0) return;
  yield* ["", keyword, head];
  yield* lines;
}

/** Version 1 has all that is needed, and every reader takes it. */
export function* writeCbf(problem: OutputProblem): Generator<string> {
  const { sense, columns, constant, rows } = problem;
  const [cones, orders, a, b, h, d]: string[][] = [[], [], [], [], [], []];
  let scalars = 0;
  for (const { kind, first, size } of placedCones(problem)) {
    for (const [row, column, value] of nonzeros(rows, first, rowCount({ kind, size }))) {
      if (kind !== "semidefinite" && column === CONSTANT) b.push(`${scalars + row} ${value}`);
      else if (kind !== "semidefinite") a.push(`${scalars + row} ${column} ${value}`);
      else if (column === CONSTANT) d.push(`${orders.length} ${triangleEntry(row).join(" ")} ${value}`);
      else h.push(`${orders.length} ${column} ${triangleEntry(row).join(" ")} ${value}`);
    }
    if (kind === "semidefinite") {
      orders.push(`${size}`);
    } else {
      cones.push(`${CONE_NAMES[kind]} ${size}`);
      scalars += size;
    }
  }
  yield* ["VER", "1", "", "OBJSENSE", sense === "minimize" ? "MIN" : "MAX"];
  yield* section("VAR", [`F ${columns.length}`], `${columns.length} 1`);
  yield* section(
    "INT",
    columns.flatMap(({ integer }, j) => (integer ? `${j}` : [])),
  );
  yield* section("PSDCON", orders);
  yield* section("CON", cones, `${scalars} ${cones.length}`);
  yield* section(
    "OBJACOORD",
    columns.flatMap(({ cost }, j) => (cost === 0 ? [] : `${j} ${cost}`)),
  );
  if (constant !== 0) yield* ["", "OBJBCOORD", `${constant}`];
  for (const [keyword, lines] of Object.entries({ ACOORD: a, BCOORD: b, HCOORD: h, DCOORD: d }))
    yield* section(keyword, lines);
}
