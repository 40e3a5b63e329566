import type { Atom, Need } from "../../model/lowering/atoms";
import { ALL_REALS, type Range } from "../../model/range";

/**
 * The limits that a program must put on an argument of a smooth atom, whose true values lie in `range`. It must stay
 * in the function's domain. A stand-in, which may drift upwards (1) or downwards (-1) from the true value, must also
 * stay where the function has the slope and the curvature that were assumed of it.
 */
export function limitsOfArgument(atom: Atom, range: Range, drift: Need): Range {
  const reach: Range = [drift < 0 ? -Infinity : range[0], drift > 0 ? Infinity : range[1]];
  const held: Range = [drift < 0 ? range[0] : -Infinity, drift > 0 ? range[1] : Infinity];
  if (atom.kind === "aggregate") return atom.fn.name === "max" || atom.fn.name === "log-sum-exp" ? ALL_REALS : held;
  if (atom.kind !== "function") return ALL_REALS;
  const { fn } = atom;
  const keepsShape = fn.slope(reach) === fn.slope(range) && fn.curvature(reach) === fn.curvature(range);
  const [lower, upper] = keepsShape ? ALL_REALS : held;
  return [
    reach[0] < fn.domain[0] ? Math.max(lower, fn.domain[0]) : lower,
    reach[1] > fn.domain[1] ? Math.min(upper, fn.domain[1]) : upper,
  ];
}
