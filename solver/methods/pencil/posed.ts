import type { Location } from "../../base/finding";
import { FILE_START } from "../../base/input-error";
import type { ConicPoint } from "../../forms/conic/problem";
import { conicDualOf, pencilProblemOf, rowsByKind } from "../../forms/pencil/from-conic";
import type { PencilOutcome, PencilPoint, PencilProblem } from "../../forms/pencil/problem";
import { toConic } from "../../forms/program/to-conic";
import { addSparseProduct } from "../../linalg/sparse";
import { senseOf, type Instance } from "../../model/instance";
import type { Candidate } from "../../verify/candidate";
import { dualizeIfSmaller } from "../interior-point/dualize";
import { finiteProgram } from "../interior-point/finite";
import type { PencilMethod } from "./pencil-method";

/** A model as a pencil problem, with the way back. With the user on the side "unknowns", y starts with the model's. */
export interface Posed {
  readonly problem: PencilProblem;
  /** The user's objective is this multiple of the pencil problem's. */
  readonly sense: number;
  /** The line that a block or a row of `rest` comes from, or else that of the objective. */
  placeOf(blamed: { block?: number; row?: number }): Location;
  /** A ray of the user's side proves nothing without a feasible point: its own `y`, or `from`. */
  candidate(outcome: PencilOutcome, iterations: number, from?: PencilPoint): Candidate;
}

/** By way of the cone program, which has a row for each entry of each triangle. It takes any finite conic model. */
export function posedByRows(instance: Instance, side: PencilMethod["side"]): Posed {
  const program = finiteProgram(instance);
  const conic = toConic(program);
  const dualized = side === "smaller" ? dualizeIfSmaller(conic) : undefined;
  const posed = dualized?.problem ?? conic;

  /** `tau` is 1 for a point and 0 for a direction. */
  const original = ({ y, dual }: PencilPoint, tau: number): Partial<ConicPoint> => {
    const z = dual && conicDualOf(posed, dual);
    if (!dualized) return { x: y, z };
    const [x, s] = [y ?? new Float64Array(posed.A.cols), posed.b.map((entry) => tau * entry)];
    addSparseProduct(s, 1, posed.A, x);
    const back = dualized.recover({ x, s, z: z ?? new Float64Array(s.length), tau, kappa: 0 });
    return { x: dual && back.x.slice(), z: y && back.z.slice() };
  };
  const own = (x: Float64Array | undefined): Float64Array | undefined => x?.subarray(0, instance.unknowns);

  return {
    problem: pencilProblemOf(posed, dualized ? "dual" : "unknowns"),
    sense: (dualized ? -1 : 1) * senseOf(instance),
    placeOf({ block, row }): Location {
      const { blockRows, restRows } = rowsByKind(conic);
      // The dual keeps the cones in their order, but not the equalities.
      const kinds = conic.cones.flatMap(({ kind, size }) =>
        kind === "semidefinite" ? [] : Array<string>(size).fill(kind),
      );
      const kept = dualized ? restRows.filter((_, k) => kinds[k] !== "zero") : restRows;
      const part = program.parts[program.origins.part[block === undefined ? kept[row ?? -1] : blockRows[block]]];
      const { objective, variables } = instance.model;
      return part?.block.constraint.at ?? objective?.at ?? variables[0]?.at ?? FILE_START;
    },
    candidate(outcome, iterations, from): Candidate {
      if (outcome.kind === "point") {
        const { x, z } = original(outcome, 1);
        return { x: own(x), evidence: x && z && { kind: "multipliers", program, conic, x, z }, iterations };
      }
      const { x, z } = original(outcome.kind === "infeasible" ? outcome : { y: outcome.ray }, 0);
      if (z) return { evidence: { kind: "contradiction", program, conic, z }, iterations };
      const direction = own(x);
      return { x: own(original(from ?? outcome, 1).x), evidence: direction && { kind: "ray", direction }, iterations };
    },
  };
}
