import type { ConicPoint } from "../../forms/conic/problem";
import type { Program } from "../../forms/program/program";

export interface ProgramPoint extends ConicPoint {
  readonly program: Program;
}

/** The first row of each part. A part is known by its index point, which outlives a change of margin. */
function firstRows({ parts, origins }: Program): Map<object | undefined, number> {
  const rows = new Map<object | undefined, number>();
  origins.part.forEach((position, row) => {
    const key = parts[position]?.point ?? parts[position];
    if (!rows.has(key)) rows.set(key, row);
  });
  return rows;
}

/** A solution in the rows of the next program; undefined if the working points have columns of their own. */
export function carriedOver(previous: ProgramPoint, program: Program): ConicPoint | undefined {
  if (previous.program.columns !== program.columns) return undefined;
  const [before, now] = [firstRows(previous.program), firstRows(program)];
  const z = Float64Array.from(program.origins.part, (position, row) => {
    const key = program.parts[position]?.point ?? program.parts[position];
    return previous.z[row - (now.get(key) ?? NaN) + (before.get(key) ?? NaN)] ?? 0;
  });
  return { x: previous.x, z };
}
