import type { MatrixFactors, Result, SlaterCondition, Status } from "../base/result";
import { brief, counted } from "../base/wording";
import { attributeLines, constraintLines } from "./constraints";
import { isEmptyProblem } from "./headline";
import { labelledValueLines } from "./numbers";
import { printable } from "./printable";
import { scenarioLines, twoStageLines } from "./two-stage";

const OBJECTIVE_DIGITS = 10;

const NOTHING_TO_SOLVE = `There is nothing to solve yet. A problem has variables and an objective or constraints, such as:
  var x
  minimize (x - 3)^2
  x <= 2
`;

const STATUS_NOTES: Record<Status, string> = {
  optimal: "verified on the model as written",
  locally_optimal: "feasible and stationary; a better point may exist elsewhere",
  infeasible: "no point meets all the constraints",
  unbounded: "the objective improves without limit",
  inaccurate: "progress stopped short of the tolerance",
  limit: "stopped by the time or iteration limit",
  cancelled: "stopped on request",
  invalid: "the input was refused",
  failed: "an internal error in Slater",
};

function describeSlater({ holds, margin }: SlaterCondition): string {
  if (!holds) return "fails (no feasible point is strictly inside the constraints)";
  return margin === null
    ? "holds"
    : `holds (a point is strictly inside the constraints, by a margin of ${brief(margin, 2)})`;
}

function summaryLines(result: Result): string[] {
  const { status, objective, bounds, violation, method } = result;
  const rows = [["status", `${status} (${STATUS_NOTES[status]})`]];
  if (objective !== null) rows.push(["objective", brief(objective, OBJECTIVE_DIGITS)]);
  if (bounds.lower !== null || bounds.upper !== null) {
    const ends = [bounds.lower ?? -Infinity, bounds.upper ?? Infinity];
    rows.push(["bounds", `[${ends.map((end) => brief(end, OBJECTIVE_DIGITS)).join(", ")}]`]);
  }
  if (violation !== null) {
    rows.push(["violation", `${brief(violation, 2)} (${result.certified ? "proved" : "the worst found, not proved"})`]);
  }
  if (result.slater && result.slater.holds !== null) rows.push(["Slater", describeSlater(result.slater)]);
  if (method !== null) {
    rows.push(["method", `${method}, ${counted(result.iterations, "iteration")}, ${result.seconds.toFixed(2)} s`]);
  }
  return rows.map(([name, value]) => name.padEnd(11) + value);
}

function factorLine({ name, line, of, order, vectors }: MatrixFactors): string {
  return `${of === "dual" ? `dual of ${name}` : name} (line ${line}): ${order}×${order}, from ${counted(vectors.length, "vector")}`;
}

function section(title: string, lines: string[]): string[] {
  return lines.length === 0 ? [] : [title, ...lines.map((line) => `  ${line}`), ""];
}

/** A result for people to read. Findings are rendered apart, because they go to another stream. */
export function renderResult(result: Result): string {
  if (isEmptyProblem(result)) return NOTHING_TO_SOLVE;
  const isSolved = result.status === "optimal" || result.status === "locally_optimal";
  const variables = Object.entries(result.variables).flatMap(([name, value]) =>
    labelledValueLines(`${name} = `, value),
  );
  const lines = [
    ...section(isSolved ? "Solution" : "Best point", variables),
    ...section("Matrices held as factors (see --json)", (result.factors ?? []).map(factorLine)),
    ...section("Constraints", constraintLines(result.constraints)),
    ...section("Declarations", attributeLines(result.attributes)),
    ...section("Scenarios", result.twoStage ? scenarioLines(result.twoStage) : []),
    ...section("Two stages", result.twoStage ? twoStageLines(result.twoStage) : []),
    // Last, because a terminal and the output panel both show the end of a long text.
    ...summaryLines(result),
  ];
  return lines.map((line) => `${printable(line)}\n`).join("");
}
