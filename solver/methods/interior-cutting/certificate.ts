import { largestMagnitude } from "../../base/vectors";
import { toConic } from "../../forms/program/to-conic";
import { multiplySparseTransposed } from "../../linalg/sparse";
import type { RowFamily } from "../../model/family";
import { withRows, type Instance } from "../../model/instance";
import type { Candidate, Relaxed } from "../../verify/candidate";
import { finiteProgram } from "../interior-point/finite";
import type { Run } from "../method";
import { solveLinear } from "../simplex/solve";
import { WRITTEN, type Reduced, type Row } from "./reduced";
import type { Stages } from "./stages";

const MOST_ROWS = 200;

function idsByFamily({ families }: Instance, rows: readonly Row[]): number[][] {
  return families.map((_, k) => rows.filter(({ family }) => family === k).map(({ id }) => id));
}

function relaxationOf(instance: Instance, ids: readonly (readonly number[])[]): Relaxed {
  const program = finiteProgram(
    withRows(
      instance,
      instance.families.flatMap((family, k) => family.blocks(ids[k])),
    ),
  );
  return { program, conic: toConic(program) };
}

/** The point with the relaxation's multipliers, as multipliers of the model's own rows and bounds. */
export function boundedCandidate(reduced: Reduced, stages: Stages, point: Float64Array): Candidate {
  const { instance, boundRows } = reduced;
  const { rows, y } = stages.working;
  const { program, conic } = relaxationOf(instance, idsByFamily(instance, rows));
  const { A, c } = conic;
  const z = new Float64Array(A.rows);
  const multipliersOf = (family: number): [id: number, value: number][] =>
    rows.flatMap((row, i) => (row.family === family ? [[row.id, (y[i] * stages.costScale) / row.scale]] : []));
  for (const [id, value] of multipliersOf(WRITTEN)) z[id] = value;
  const scanned = instance.families.flatMap((_, k) => multipliersOf(k));
  for (let i = reduced.conic.A.rows; i < A.rows; i++)
    z[i] = scanned[program.origins.part[i] - (program.parts.length - scanned.length)][1];
  multiplySparseTransposed(A, z).forEach((pull, j) => {
    const row = (c[j] > pull ? boundRows.lower : boundRows.upper)[j];
    if (row >= 0) z[row] = (c[j] - pull) / A.value[A.start[row]];
  });
  const x = reduced.expand(point);
  const evidence = { kind: "multipliers", program, conic, x, z } as const;
  return { x: x.subarray(0, instance.unknowns), evidence, iterations: stages.iterations };
}

/** The rows that fall most steeply along a direction. */
function blockingRows(family: RowFamily, direction: Float64Array): number[] {
  const found: { id: number; slope: number }[] = [];
  family.forEachRow(({ id, columns, weights }) => {
    let [slope, gross] = [0, 0];
    for (let k = 0; k < columns.length; k++) {
      slope += weights[k] * direction[columns[k]];
      gross += Math.abs(weights[k] * direction[columns[k]]);
    }
    if (slope < -1e-10 * gross) found.push({ id, slope: slope / largestMagnitude(weights) });
  });
  return found.sort((a, b) => a.slope - b.slope).map(({ id }) => id);
}

/**
 * A contradiction or a ray has to be exact, which interior iterates in a box are not. This reads one off a basis of the
 * last relaxation, and adds the rows of the families that speak against it.
 */
export async function certificateAtVertex(instance: Instance, stages: Stages, run: Run): Promise<Candidate> {
  const { iterations, working } = stages;
  const ids = idsByFamily(instance, working.rows);
  const grows = (objections: (family: RowFamily) => number[]): boolean =>
    instance.families.reduce((hasGrown, family, k) => {
      const held = new Set(ids[k]);
      const fresh = objections(family).filter((id) => !held.has(id));
      ids[k].push(...fresh.slice(0, MOST_ROWS));
      return hasGrown || fresh.length > 0;
    }, false);
  let direction: Float64Array | undefined;
  while (await run.proceed()) {
    const relaxed = relaxationOf(instance, ids);
    const posed = direction ? { ...relaxed.conic, c: relaxed.conic.c.map(() => 0) } : relaxed.conic;
    const outcome = await solveLinear(posed, { tol: run.tol, onSlice: () => run.proceed() });
    if (outcome.kind === "infeasible")
      return { evidence: { kind: "contradiction", ...relaxed, z: outcome.z }, iterations };
    const x = outcome.x.subarray(0, instance.unknowns);
    if (outcome.kind === "improving-ray") {
      if (!grows((family) => blockingRows(family, x))) direction = x;
    } else if (!grows((family) => family.violated(x, 0.01 * run.tol, MOST_ROWS).map(({ id }) => id))) {
      const bounded = { kind: "multipliers", ...relaxed, x: outcome.x, z: outcome.z } as const;
      return { x, evidence: direction ? { kind: "ray", direction } : bounded, iterations };
    }
  }
  return { iterations };
}
