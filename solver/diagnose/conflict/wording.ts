import type { Relaxation } from "../../base/finding";
import { brief, listed } from "../../base/wording";
import { describeConstraint, describeIndices, indexValues } from "../../model/instance";
import type { Constraint } from "../../model/model";
import { entryName, shortList } from "../entry-names";
import type { Place } from "./places";

const MOST_LISTED = 6;
const INDEX_DIGITS = 4;

function entryText({ block: { expression, sides }, entry }: Place): string {
  if (entry === undefined) return "";
  const [plain, ...others] = sides?.filter((side) => side.op !== "constant") ?? [];
  if (plain?.op === "variable" && others.length === 0 && plain.variable.count > 1)
    return entryName(plain.variable, entry);
  const { rows, cols } = expression;
  return `entry ${rows > 1 && cols > 1 ? `(${Math.floor(entry / cols) + 1}, ${(entry % cols) + 1})` : entry + 1}`;
}

function sortKey({ block, point, entry = 0 }: Place): number[] {
  return [...Object.values(indexValues(block, point)).flat(), entry];
}

/** "`stopband` at w = 1.41 and 1.73", "`cap` at entries 2 and 5" */
export function describePlaces(statement: Constraint, places: readonly Place[]): string {
  const sorted = places
    .map((place) => ({ place, key: sortKey(place) }))
    .sort((a, b) => a.key.reduce((order, value, i) => order || value - b.key[i], 0));
  const labels = sorted.map(({ place }) =>
    [describeIndices(indexValues(place.block, place.point), INDEX_DIGITS), entryText(place)].filter(Boolean).join(", "),
  );
  const distinct = [...new Set(labels)].filter(Boolean);
  const name = describeConstraint(statement);
  if (distinct.length < 2) return [name, ...distinct].join(" at ");
  if (distinct.length > MOST_LISTED)
    return `${name} at ${distinct.length} places from ${distinct[0]} to ${distinct.at(-1)}`;
  if (distinct.some((label) => /=.*(=|entry|`)/.test(label)))
    return `${name} at ${listed(distinct.map((label) => `(${label})`))}`;
  const [first, ...rest] = distinct;
  return `${name} at ${listed([first.replace(/^entry/, "entries"), ...rest.map((label) => label.replace(/^(entry|.* =) /, ""))])}`;
}

export function conflictSentence(own: string, others: readonly string[]): string {
  if (others.length === 0) return `No point meets ${own}.`;
  const together = others.length > 1 ? ", taken together" : "";
  return `No point meets the constraints: ${own} conflicts with ${shortList(others, MOST_LISTED)}${together}.`;
}

export function remedySentence(relaxations: ReadonlyMap<Constraint, Relaxation>): string {
  const all = [...relaxations];
  if (all.length === 0) return "Loosen or remove a constraint that is marked.";
  const sufficient = all.filter(([, { leavesConflicts }]) => !leavesConflicts);
  const choices = (sufficient.length > 0 ? sufficient : all).map(
    ([statement, { amount }]) => `${describeConstraint(statement)} by ${brief(amount)}`,
  );
  const rest = sufficient.length > 0 ? "" : ", but other conflicts remain";
  return `Loosening ${listed(choices, "or")} resolves this conflict${rest}.`;
}
