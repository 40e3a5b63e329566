import { largestMagnitude } from "../../../base/vectors";
import { buildProgram } from "../../../forms/program/build";
import { columnForm, constantForm, shifted } from "../../../model/lowering/linear";
import type { Run } from "../../method";
import { solveProgram } from "../../solve-program";
import type { Relaxation } from "../relaxation";

const LEAST_RADIUS = 10;
/** The centre is only a guess, so the sides need few digits. */
const SIDE_TOL = 1e-4;

/**
 * Steps 1 and 2 of Algorithm 3.1: the centre of the least box around the part of the relaxation that lies near a point.
 * Undefined if one of the 2 n programs has no solution.
 */
export async function boxCentre(
  relaxation: Relaxation,
  near: Float64Array,
  run: Run,
): Promise<Float64Array | undefined> {
  const radius = Math.max(LEAST_RADIUS, largestMagnitude(near));
  const walls = Array.from(near).flatMap((value, j) =>
    [1, -1].map((sign) => shifted(columnForm(j, sign), radius - sign * value)),
  );
  const free = buildProgram(relaxation.maker.table, constantForm(0), [...relaxation.finite, ...relaxation.working]);
  const walled = {
    ...free,
    rows: [...free.rows, ...walls],
    cones: [...free.cones, { kind: "nonnegative", size: walls.length } as const],
  };
  const centre = new Float64Array(near.length);
  for (let j = 0; j < near.length; j++) {
    for (const sign of [1, -1]) {
      const side = await solveProgram(
        { ...walled, objective: columnForm(j, sign) },
        { tol: SIDE_TOL, start: near, onIteration: () => run.proceed() },
      );
      if (side.kind !== "converged" && side.kind !== "stalled") return undefined;
      centre[j] += side.x[j] / 2;
    }
  }
  return centre;
}
