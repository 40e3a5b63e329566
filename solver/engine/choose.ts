import { FILE_START, InputError } from "../base/input-error";
import { listed, quoted } from "../base/wording";
import type { Method, Problem } from "../methods/method";
import { METHODS, refusalOf } from "../methods/registry";

export interface Choice {
  readonly method: Method;
  /** Why `auto` passed over the general methods. */
  readonly reason?: string;
}

function automaticChoice(fitting: readonly Method[], problem: Problem): Choice {
  for (const method of fitting) {
    const reason = method.claim?.(problem);
    if (reason) return { method, reason };
  }
  return { method: fitting[0] };
}

/** The method that was asked for, or for "auto" the best that fits. Throws an InputError at what does not fit. */
export function chooseMethod(id: string, problem: Problem): Choice {
  const fitting = METHODS.filter((method) => !refusalOf(method, problem));
  const asked = METHODS.find((method) => method.id === id);
  if (asked && fitting.includes(asked)) return { method: asked };
  if (!asked && fitting.length > 0) return automaticChoice(fitting, problem);

  const handled = (method: Method): number =>
    [...problem.structure.traits.keys()].filter((trait) => method.handles.includes(trait)).length;
  const nearest = asked ?? METHODS.reduce((best, method) => (handled(method) > handled(best) ? method : best));
  const { at, description } = refusalOf(nearest, problem) ?? { at: FILE_START, description: "" };
  if (!asked)
    throw new InputError(
      "no-method",
      `This problem is valid, but no method of Slater takes it yet: ${description}.`,
      at,
    );
  const others =
    fitting.length > 0
      ? `Use ${listed(
          fitting.map((method) => quoted(method.id)),
          "or",
        )}.`
      : "No other method takes it yet either.";
  throw new InputError(
    "method-does-not-fit",
    `${quoted(id)} does not take this problem: ${description}. ${others}`,
    at,
  );
}
