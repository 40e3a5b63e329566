import type { ConicProblem } from "../../../forms/conic/problem";
import type { Part, PartMaker } from "../../../forms/parts";
import { buildProgram } from "../../../forms/program/build";
import { toConic } from "../../../forms/program/to-conic";
import { cholesky, solveLower } from "../../../linalg/dense";
import { constantForm } from "../../../model/lowering/linear";
import { piecesOf } from "../../../separation/region";
import type { IndexPoint } from "../oracle";
import { faceModel, facesOf, inColumns, rowValues, type Face, type FaceModel } from "./faces";

/** A face that is held at its boundary, with its gradient in the columns. */
export interface Held extends FaceModel {
  readonly conic: ConicProblem;
  readonly face: Face;
  readonly gradient: Float64Array;
}

export function hold(conic: ConicProblem, face: Face, rows: Float64Array, columns: number): Held {
  const model = faceModel(face, rows);
  return { ...model, conic, face, gradient: inColumns(conic, face, model.normal, columns) };
}

/** The tightest face of a constraint at one index point; undefined if the constraint is not plain rows in cones. */
export function contactAt(
  maker: PartMaker,
  { block, point, entry }: IndexPoint,
  x: Float64Array,
): (Held & { part: Part }) | undefined {
  const part = maker.part(block, point, entry);
  const program = buildProgram(maker.table, constantForm(0), [part]);
  if (program.smooth.length > 0 || program.columns > maker.instance.unknowns || program.rows.length === 0)
    return undefined;
  const conic = toConic(program);
  const rows = rowValues(conic, x);
  const faces = facesOf(conic);
  const margins = faces.map((face) => faceModel(face, rows).margin);
  const face = faces[margins.indexOf(Math.min(...margins))];
  return face && { ...hold(conic, face, rows, x.length), part };
}

const DIFFERENCE_STEP = 1e-4;

/** The coordinates in which a point can move both ways, each with a step for differences. */
function freeSteps({ block, point }: IndexPoint): [coordinate: number, step: number][] {
  const piece = piecesOf(block.domain).find(({ lower, upper }) =>
    point.every((t, i) => t >= lower[i] && t <= upper[i]),
  );
  return Array.from(point).flatMap((t, i): [number, number][] => {
    if (!piece) return [];
    const step = DIFFERENCE_STEP * Math.min(piece.upper[i] - piece.lower[i], 1 + Math.abs(t));
    return step > 0 && t - step >= piece.lower[i] && t + step <= piece.upper[i] ? [[i, step]] : [];
  });
}

/**
 * The peak moves with x, which bends the constraint by m_xt (m_tt)⁻¹ m_tx, for the margin m. Returns that as vectors
 * whose outer products add up to it; none where the peak is not a strict one.
 */
export function bendsFromMovingPeak(
  maker: PartMaker,
  place: IndexPoint,
  centre: Held,
  x: Float64Array,
): Float64Array[] {
  const steps = freeSteps(place);
  const near = (sign: number, ...along: number[]): Held => {
    const point = place.point.slice();
    for (const k of along) point[steps[k][0]] += sign * steps[k][1];
    return contactAt(maker, { ...place, point }, x) ?? centre;
  };
  const n = steps.length;
  const [ahead, behind] = [1, -1].map((sign) => steps.map((_, k) => near(sign, k)));
  const curvature = new Float64Array(n * n);
  for (let i = 0; i < n; i++) {
    curvature[i * n + i] = ahead[i].margin - 2 * centre.margin + behind[i].margin;
    for (let j = 0; j < i; j++) {
      const diagonal = near(1, i, j).margin - 2 * centre.margin + near(-1, i, j).margin;
      curvature[i * n + j] = curvature[j * n + i] = (diagonal - curvature[i * n + i] - curvature[j * n + j]) / 2;
    }
  }
  const factor = n > 0 ? cholesky(curvature, n) : undefined;
  if (!factor) return [];
  const bends = steps.map(() => new Float64Array(x.length));
  const mixed = new Float64Array(n);
  for (let j = 0; j < x.length; j++) {
    for (let k = 0; k < n; k++) mixed[k] = (ahead[k].gradient[j] - behind[k].gradient[j]) / 2;
    solveLower(factor, n, mixed);
    for (let k = 0; k < n; k++) bends[k][j] = mixed[k];
  }
  return bends;
}
