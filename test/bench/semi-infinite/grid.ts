import type { ConicProblem } from "../../../solver/forms/conic/problem";
import { PartMaker } from "../../../solver/forms/parts";
import { buildProgram } from "../../../solver/forms/program/build";
import { toConic } from "../../../solver/forms/program/to-conic";
import type { Instance } from "../../../solver/model/instance";
import { constantForm } from "../../../solver/model/lowering/linear";
import { pointBetween } from "../../../solver/model/sampling";
import { piecesOf } from "../../../solver/separation/region";

export const GRID_POINTS = 10_001;
/** Rows times columns. CVXOPT keeps several dense copies of that many numbers. */
const MOST_ENTRIES = 1e8;

/**
 * The problem on one grid that spans all its index sets. A constraint takes the points in its own set, and the ends of
 * that set. Nothing, if the result is too large to hold.
 */
export function gridProblem(instance: Instance): ConicProblem | undefined {
  const pieces = instance.blocks.flatMap((block) =>
    (block.domain ? piecesOf(block.domain) : []).map(({ lower, upper }) => ({ block, from: lower[0], to: upper[0] })),
  );
  const [least, most] = [Math.min(...pieces.map(({ from }) => from)), Math.max(...pieces.map(({ to }) => to))];
  const grid = Array.from({ length: GRID_POINTS }, (_, k) => pointBetween(least, most, k / (GRID_POINTS - 1)));
  const places = pieces.flatMap(({ block, from, to }) =>
    [...new Set([from, ...grid.filter((t) => from < t && t < to), to])]
      .filter(Number.isFinite)
      .map((t) => ({ block, t })),
  );
  const maker = new PartMaker(instance);
  const first = new Map(places.toReversed().map(({ block, t }) => [block, t]));
  let [rows, columns] = [0, instance.unknowns];
  for (const [block, t] of first) {
    const sample = buildProgram(maker.table, constantForm(0), [maker.part(block, Float64Array.of(t))]);
    const count = places.filter((place) => place.block === block).length;
    rows += count * sample.rows.length;
    columns += count * (sample.columns - instance.unknowns);
  }
  if (rows * columns > MOST_ENTRIES) return undefined;
  const parts = [...maker.finiteParts(), ...places.map(({ block, t }) => maker.part(block, Float64Array.of(t)))];
  return toConic(buildProgram(maker.table, maker.objective(), parts));
}
