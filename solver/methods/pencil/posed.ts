import type { Location } from "../../base/finding";
import { FILE_START } from "../../base/input-error";
import { coneRows, type Cone, type ConicPoint, type ConicProblem } from "../../forms/conic/problem";
import { conicDualOf, pencilProblemOf, rowsByKind } from "../../forms/pencil/from-conic";
import type { PencilOutcome, PencilPoint, PencilProblem } from "../../forms/pencil/problem";
import { toConic } from "../../forms/program/to-conic";
import { addSparseProduct } from "../../linalg/sparse";
import { senseOf, type Instance } from "../../model/instance";
import type { Candidate, Relaxed } from "../../verify/candidate";
import { dualizeIfSmaller } from "../interior-point/dualize";
import { finiteProgram } from "../interior-point/finite";
import type { Reformulation } from "../interior-point/iterate";
import type { KnownStart } from "./options";
import type { PencilMethod } from "./pencil-method";

/** A model as a pencil problem, with the way back. With the user on the side "unknowns", y starts with the model's. */
export interface Posed {
  readonly problem: PencilProblem;
  /** The user's objective is this multiple of the pencil problem's. */
  readonly sense: number;
  /** The line that a block or a row of `rest` comes from, or else that of the objective. */
  placeOf(blamed: { block?: number; row?: number }): Location;
  /** The unknowns y that a start stands for, if it says anything about them. */
  start(known: KnownStart): Float64Array | undefined;
  /** A ray of the user's side proves nothing without a feasible point: its own `y`, or `from`. */
  candidate(outcome: PencilOutcome, iterations: number, from?: PencilPoint): Candidate;
}

function kindsOfRows({ cones }: ConicProblem): Cone["kind"][] {
  return cones.flatMap((cone) => Array<Cone["kind"]>(coneRows(cone)).fill(cone.kind));
}

export function placeInProgram(
  { model }: Instance,
  { program, conic }: Relaxed,
  { block, row }: { block?: number; row?: number },
  isDualized = false,
): Location {
  const { blockRows, restRows } = rowsByKind(conic);
  // The dual keeps the cones in their order, but not the equalities.
  const kinds = isDualized ? kindsOfRows(conic) : [];
  const kept = restRows.filter((own) => kinds[own] !== "zero");
  const part = program.parts[program.origins.part[block === undefined ? kept[row ?? -1] : blockRows[block]]];
  return part?.block.constraint.at ?? model.objective?.at ?? model.variables[0]?.at ?? FILE_START;
}

export function startOfUnknowns({ rest }: PencilProblem, { x }: KnownStart): Float64Array | undefined {
  if (!x) return undefined;
  const y = new Float64Array(rest.c.length);
  x().forEach((value, j) => (y[j] = Number.isNaN(value) ? 0 : value));
  return y;
}

function startOfDual(
  { program: { parts, origins }, conic }: Relaxed,
  dualized: Reformulation,
  duals: Required<KnownStart>["duals"],
): Float64Array {
  const { A, b } = dualized.problem;
  const y = new Float64Array(A.cols);
  // With each unknown at its own number, the way back shows which one is the multiplier of an equality.
  const zeros = new Float64Array(A.rows);
  const numbers = dualized.recover({ x: y.map((_, k) => k + 1), s: zeros, z: zeros, tau: 0, kappa: 0 }).z;
  let own = 0;
  kindsOfRows(conic).forEach((kind, row) => {
    const part = parts[origins.part[row]];
    const value = part && origins.lift[row] ? (duals.get(part.block)?.[origins.form[row]] ?? 0) / origins.lift[row] : 0;
    if (kind === "zero") return void (y[numbers[row] - 1] = value);
    const first = A.start[own];
    const isUnknown = A.start[own + 1] === first + 1 && A.value[first] === 1 && b[own] === 0;
    if (kind === "nonnegative" && isUnknown && value !== 0) y[A.column[first]] = value;
    own++;
  });
  return y;
}

/** By way of the cone program, which has a row for each entry of each triangle. It takes any finite conic model. */
export function posedByRows(instance: Instance, side: PencilMethod["side"]): Posed {
  const program = finiteProgram(instance);
  const conic = toConic(program);
  const dualized = side === "smaller" ? dualizeIfSmaller(conic) : undefined;
  const posed = dualized?.problem ?? conic;
  const problem = pencilProblemOf(posed, dualized ? "dual" : "unknowns");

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
    problem,
    sense: (dualized ? -1 : 1) * senseOf(instance),
    placeOf: (blamed) => placeInProgram(instance, { program, conic }, blamed, dualized !== undefined),
    start: (known) =>
      dualized
        ? known.duals && startOfDual({ program, conic }, dualized, known.duals)
        : startOfUnknowns(problem, known),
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
