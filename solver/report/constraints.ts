import type { ActivePoint, ConstraintResult, Numbers } from "../base/result";
import { counted } from "../base/wording";
import { formatInline } from "./numbers";

const MAX_CONSTRAINTS = 40;
const MAX_ACTIVE_POINTS = 24;
/** An interior-point method leaves a slack bound a dual near its tolerance, never exactly zero. */
const NEGLIGIBLE_DUAL = 1e-6;

function placeOf(at: ActivePoint["at"]): string {
  return Object.entries(at)
    .map(([index, value]) => `${index} = ${formatInline(value)}`)
    .join(", ");
}

function activePointLines(points: ActivePoint[]): string[] {
  const rows = points.slice(0, MAX_ACTIVE_POINTS).map(({ at, multiplier }) => ({
    place: placeOf(at),
    multiplier: formatInline(multiplier),
  }));
  const width = Math.max(...rows.map(({ place }) => place.length));
  const lines = rows.map(({ place, multiplier }) => `  ${place.padEnd(width)}   multiplier ${multiplier}`);
  if (points.length > rows.length) lines.push(`  … ${points.length - rows.length} more`);
  return lines;
}

function isNumbers(dual: Numbers | Numbers[]): dual is Numbers {
  return !Array.isArray(dual) || !dual.some((member) => Array.isArray(member) && Array.isArray(member[0]));
}

function linesOf({ name, line, dual, active, worst }: ConstraintResult): string[] {
  const label = name === "" || name === `line ${line}` ? `line ${line}` : `${name} (line ${line})`;
  if (worst && !active?.length) {
    const state = worst.value > 0 ? "fails by" : "slack";
    return [`${label}: ${state} ${formatInline(Math.abs(worst.value))} at its worst case, ${placeOf(worst.at)}`];
  }
  if (active?.length === 0) return [`${label}: not active`];
  if (active) return [`${label}: active at ${counted(active.length, "point")}`, ...activePointLines(active)];
  if (dual === undefined) return [];
  return [`${label}: dual ${isNumbers(dual) ? formatInline(dual) : `${dual.length} matrices`}`];
}

/** The dual or the active index points of each constraint that has them. */
export function constraintLines(constraints: ConstraintResult[]): string[] {
  const lines = constraints.slice(0, MAX_CONSTRAINTS).flatMap(linesOf);
  const omitted = constraints.length - MAX_CONSTRAINTS;
  return lines.length > 0 && omitted > 0 ? [...lines, `… ${omitted} more`] : lines;
}

function binds(dual: Numbers | Numbers[]): boolean {
  return Array.isArray(dual) ? dual.some(binds) : Math.abs(dual) > NEGLIGIBLE_DUAL;
}

/** The same for the bounds and `psd` of declarations, leaving out those that do not bind. */
export function attributeLines(attributes: ConstraintResult[]): string[] {
  return constraintLines(
    attributes.filter(
      ({ dual = [], active = [] }) => binds(dual) || active.some(({ multiplier }) => binds(multiplier)),
    ),
  );
}
