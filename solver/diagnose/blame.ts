import type { Finding, Severity } from "../base/finding";
import { locationOf, makeFinding } from "../base/input-error";
import { largestMagnitude } from "../base/vectors";
import type { Multiplier } from "../forms/program/multipliers";
import { describeConstraint, type Instance } from "../model/instance";
import type { Constraint } from "../model/model";
import { statementOf } from "./variants";

/** The user's constraints, those with the largest multipliers first. */
export function byMultiplier(instance: Instance, multipliers: readonly Multiplier[]): Constraint[] {
  const weights = new Map<Constraint | undefined, number>();
  for (const { block, values } of multipliers) {
    const statement = statementOf(instance, block.constraint);
    weights.set(statement, Math.max(weights.get(statement) ?? 0, largestMagnitude(values)));
  }
  return instance.model.constraints.toSorted((a, b) => (weights.get(b) ?? 0) - (weights.get(a) ?? 0));
}

export function inFileOrder(constraints: readonly Constraint[]): Constraint[] {
  return constraints.toSorted((a, b) => a.at.line - b.at.line || a.at.column - b.at.column);
}

/** The same finding at each of the lines, with links to the others. */
export function findingAtEach(
  severity: Severity,
  code: string,
  message: string,
  constraints: readonly Constraint[],
): Finding[] {
  const lines = inFileOrder(constraints);
  const names = [...new Set(lines.map(({ name }) => name))];
  return lines.map((own) => {
    const related = lines
      .filter((other) => other !== own)
      .map((other) => ({ ...locationOf(other.at), message: `Together with ${describeConstraint(other)}.` }));
    return makeFinding(severity, code, message, own.at, { constraints: names, ...(related.length > 0 && { related }) });
  });
}
