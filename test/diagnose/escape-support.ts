import fc from "fast-check";
import { Workbench } from "../../solver/diagnose/workbench";

export const bench = new Workbench({
  tol: 1e-8,
  option: (spec) => spec.default,
  log: () => undefined,
  iteration: () => undefined,
  proceed: () => true,
});

/** Declares u and v, and defines x and y as an invertible mix of them with a shift. */
export const hiddenBasis = fc
  .array(fc.integer({ min: -4, max: 4 }), { minLength: 6, maxLength: 6 })
  .filter(([a, b, c, d]) => a * d !== b * c)
  .map(([a, b, c, d, e, f]) => `var u, v\ndef x = (${a})*u + (${b})*v + (${e})\ndef y = (${c})*u + (${d})*v + (${f})`);

export const rowScale = fc.integer({ min: -3, max: 3 }).map((power) => 1.7 * 10 ** power);

export function problemText(head, objective, ...constraints) {
  const lines = constraints.map((constraint, k) => `  k${k}: ${constraint}`);
  return [head, objective, ...(lines.length > 0 ? ["subject to", ...lines] : [])].join("\n");
}
