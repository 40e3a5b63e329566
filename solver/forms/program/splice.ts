import type { Linear } from "../../model/lowering/linear";
import type { Part } from "../parts";
import type { BulkRows } from "./bulk";
import type { Program, RowOrigins } from "./program";

/** The rows of part `part` belong before row `before` of those that were built one by one. */
export interface Insertion {
  readonly before: number;
  readonly part: number;
  readonly rows: BulkRows;
}

function splicedOrigins(own: RowOrigins, insertions: readonly Insertion[]): RowOrigins {
  const count = insertions.reduce((sum, { rows }) => sum + rows.b.length, own.part.length);
  const [part, form, lift] = [new Int32Array(count), new Int32Array(count), new Float64Array(count)];
  let [from, to] = [0, 0];
  const copyUpTo = (end: number): void => {
    for (; from < end; from++, to++) [part[to], form[to], lift[to]] = [own.part[from], own.form[from], own.lift[from]];
  };
  for (const insertion of insertions) {
    const { length } = insertion.rows.b;
    copyUpTo(insertion.before);
    part.fill(insertion.part, to, to + length);
    lift.fill(1, to, to + length);
    for (let k = 0; k < length; k++) form[to++] = k;
  }
  copyUpTo(own.part.length);
  return { part, form, lift };
}

function interleaved<Piece>(
  rows: readonly Linear[],
  insertions: readonly Insertion[],
  pieceOf: (insertion: Insertion) => Piece,
): (Piece | Linear[])[] {
  const pieces = insertions.flatMap((insertion, k) => [
    rows.slice(insertions[k - 1]?.before ?? 0, insertion.before),
    pieceOf(insertion),
  ]);
  return [...pieces, rows.slice(insertions[insertions.length - 1].before)];
}

/** The program with the rows of its large matrices put in their places. */
export function spliced(program: Program, insertions: readonly Insertion[]): Program {
  if (insertions.length === 0) return program;
  const formsOf = ({ part }: Insertion): Part["forms"] => program.parts[part].forms;
  let rows: Linear[] | undefined;
  return {
    ...program,
    origins: splicedOrigins(program.origins, insertions),
    pieces: interleaved(program.rows, insertions, (insertion) => insertion.rows),
    get rows(): Linear[] {
      return (rows ??= interleaved(program.rows, insertions, formsOf).flat());
    },
  };
}
