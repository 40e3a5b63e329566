import { FILE_START, InputError } from "../base/input-error";
import { listed, quoted } from "../base/wording";
import type { Method, Problem } from "../methods/method";
import { METHODS, generalMethodFor, refusalOf } from "../methods/registry";
import { ROW_GENERATION } from "../methods/row-generation/method";
import { scannedRowCount } from "../model/instance";
import { scans } from "./families";

export interface Choice {
  readonly method: Method;
  /** Why `auto` passed over the general methods. */
  readonly reason?: string;
}

function isWithinTraits({ handles }: Method, { structure }: Problem): boolean {
  return [...structure.traits.keys()].every((trait) => handles.includes(trait));
}

/** It asks as few methods as it can, since a refusal may take a pass over the model. */
function claimedChoice(problem: Problem, tol: number): Choice | undefined {
  for (const method of METHODS) {
    const reason = isWithinTraits(method, problem) && method.claim?.(problem, tol);
    if (reason && !refusalOf(method, problem)) return { method, reason };
  }
  return undefined;
}

function automaticChoice(problem: Problem, tol: number): Choice | undefined {
  const claimed = claimedChoice(problem, tol);
  const method = claimed ? undefined : generalMethodFor(problem);
  return method ? { method } : claimed;
}

/** Above this, `auto` takes any method that scans before it writes the families out. */
export const MOST_ROWS_WRITTEN_BY_CHOICE = 300_000;

/** For a problem whose families stay scanned, the method for want of a better one. */
export function generalScanner(problem: Problem): Method | undefined {
  return refusalOf(ROW_GENERATION, problem) ? generalMethodFor(problem) : ROW_GENERATION;
}

/** For a problem with large families, the method that scans them. Undefined if they are to be written out. */
export function scanningChoice(id: string, problem: Problem, tol: number): Choice | undefined {
  if (problem.instance.families.length === 0) return undefined;
  const asked = METHODS.find((method) => method.id === id);
  if (asked) return scans(asked) ? chooseMethod(id, problem, tol) : undefined;
  const claimed = claimedChoice(problem, tol);
  if (claimed || scannedRowCount(problem.instance) <= MOST_ROWS_WRITTEN_BY_CHOICE) return claimed;
  const method = generalScanner(problem);
  return method && { method };
}

/** The method that was asked for, or for "auto" the best that fits. Throws an InputError at what does not fit. */
export function chooseMethod(id: string, problem: Problem, tol: number): Choice {
  const asked = METHODS.find((method) => method.id === id);
  const choice = asked ? !refusalOf(asked, problem) && { method: asked } : automaticChoice(problem, tol);
  if (choice) return choice;

  const handled = (method: Method): number =>
    [...problem.structure.traits.keys()].filter((trait) => method.handles.includes(trait)).length;
  const nearest = asked ?? METHODS.reduce((best, method) => (handled(method) > handled(best) ? method : best));
  const { at, description } = refusalOf(nearest, problem) ?? { at: FILE_START, description: "" };
  if (!asked)
    throw new InputError("no-method", `This problem is valid, but no method of Slater takes it: ${description}.`, at);
  const fitting = METHODS.filter((method) => !refusalOf(method, problem));
  const others =
    fitting.length > 0
      ? `Use ${listed(
          fitting.map((method) => quoted(method.id)),
          "or",
        )}.`
      : "No other method takes it either.";
  throw new InputError(
    "method-does-not-fit",
    `${quoted(id)} does not take this problem: ${description}. ${others}`,
    at,
  );
}
