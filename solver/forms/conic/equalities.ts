import { coneRows, type Cone } from "./problem";

/** The rows of the zero cones. */
export function equalityRows(cones: readonly Cone[]): number[] {
  let next = 0;
  return cones.flatMap((cone) => {
    const first = (next += coneRows(cone)) - coneRows(cone);
    return cone.kind === "zero" ? Array.from({ length: cone.size }, (_, i) => first + i) : [];
  });
}
