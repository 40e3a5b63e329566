import { dot, euclideanNorm } from "../../base/vectors";
import { brief } from "../../base/wording";
import type { Slice } from "../../forms/faces/slice";
import { columnOf, sizeOf } from "../../model/graph";
import type { Instance } from "../../model/instance";
import { entryName } from "../entry-names";

const MOST_UNKNOWNS = 400;
const MOST_TERMS = 4;
const NEGLIGIBLE = 1e-6;

function columnNames({ model }: Instance): Map<number, string> {
  const names = new Map<number, string>();
  for (const variable of model.variables.filter(({ role }) => role === "decision")) {
    for (let entry = sizeOf(variable) - 1; entry >= 0; entry--)
      names.set(columnOf(variable, entry), entryName(variable, entry).slice(1, -1));
  }
  return names;
}

/** For each unknown that earlier ones determine on the slice, the weights of a combination that is constant there. */
function relations({ unknowns }: Slice, sizes: readonly number[]): Map<number, Float64Array> {
  const found = new Map<number, Float64Array>();
  const independent: { rest: Float64Array; weights: Float64Array }[] = [];
  sizes.forEach((size, j) => {
    let rest = Float64Array.from(unknowns.slice(0, -1), (direction) => direction[j] / size);
    let weights = new Float64Array(sizes.length).fill(1, j, j + 1);
    for (const earlier of independent) {
      const share = dot(earlier.rest, rest) / dot(earlier.rest, earlier.rest);
      rest = rest.map((entry, k) => entry - share * earlier.rest[k]);
      weights = weights.map((entry, k) => entry - share * earlier.weights[k]);
    }
    if (euclideanNorm(rest) > NEGLIGIBLE) independent.push({ rest, weights });
    else
      found.set(
        j,
        weights.map((weight, k) => (Math.abs(weight) > NEGLIGIBLE ? (weight * size) / sizes[k] : 0)),
      );
  });
  return found;
}

/** The short equalities that hold on the reduced slice and did not on the first, such as "x + y == 2". */
export function forcedEqualities(instance: Instance, first: Slice, reduced: Slice): string[] {
  if (instance.unknowns > MOST_UNKNOWNS) return [];
  const names = columnNames(instance);
  const sizes = Array.from(
    { length: instance.unknowns },
    (_, j) => euclideanNorm(first.unknowns.map((direction) => direction[j])) || 1,
  );
  const known = relations(first, sizes);
  return [...relations(reduced, sizes)].flatMap(([j, weights]) => {
    const columns = [...weights.keys()].filter((k) => weights[k] !== 0);
    if (known.has(j) || columns.length > MOST_TERMS || !columns.every((k) => names.has(k))) return [];
    const lead = weights[columns[0]];
    const terms = columns.map((k) => {
      const factor = brief(Math.abs(weights[k] / lead), 4);
      return `${weights[k] / lead < 0 ? "-" : "+"} ${factor === "1" ? "" : `${factor} * `}${names.get(k)}`;
    });
    const value = dot(weights, reduced.unknowns[reduced.unknowns.length - 1]);
    return [`${terms.join(" ").slice(2)} == ${brief(Math.abs(value) > NEGLIGIBLE * sizes[j] ? value / lead : 0, 4)}`];
  });
}
