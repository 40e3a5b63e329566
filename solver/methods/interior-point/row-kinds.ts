import { type Cone, type ConicProblem, coneRows } from "../../forms/conic/problem";

/** 1 for each row that lies in a cone of this kind. */
export function rowsOfKind({ A, cones }: ConicProblem, kind: Cone["kind"]): Uint8Array {
  const flags = new Uint8Array(A.rows);
  let first = 0;
  for (const cone of cones) flags.fill(cone.kind === kind ? 1 : 0, first, (first += coneRows(cone)));
  return flags;
}
