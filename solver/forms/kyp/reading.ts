// Whether the KYP problem has the user's P or its negative, and which limit on P it has to keep.
import type { Location } from "../../base/finding";
import { quoted } from "../../base/wording";
import { cholesky } from "../../linalg/dense";
import { maxAbs } from "../../linalg/vector";
import type { AffinePasses } from "../../model/affine-passes";
import type { Instance } from "../../model/instance";
import { announceFlops } from "../../model/work";
import type { Found, Limit, NearMiss } from "./form";

function isSemidefinite(matrix: Float64Array, n: number, sign: number): boolean {
  const size = maxAbs(matrix);
  if (size === 0) return true;
  announceFlops(n ** 3 / 3);
  const lifted = matrix.map((value, k) => (sign * value) / size + (k % (n + 1) === 0 ? 1e-13 * n : 0));
  return cholesky(lifted, n) !== undefined;
}

export function readingOf(
  found: Found,
  cost: Float64Array,
  objectiveAt: Location,
  instance: Instance,
  passes: AffinePasses,
): { sign: number; limit?: Limit } | NearMiss {
  const { variable, pattern, limits } = found;
  const [n, name] = [variable.rows, quoted(variable.name)];
  const signs = [1, -1].filter((sign) => isSemidefinite(cost, n, -sign));
  if (signs.length === 0) return { at: objectiveAt, reason: `the cost of ${name} is indefinite` };
  const open = limits;
  if (open.length === 0) return { sign: signs.length === 1 ? signs[0] : stabilizableSign(found) };
  const covers = (tight: Limit, loose: Limit): boolean =>
    tight.factor * loose.factor > 0 &&
    isSemidefinite(
      tight.edge.map((value, k) => value - loose.edge[k]),
      n,
      Math.sign(tight.factor),
    );
  const limit = open.find((tight) => open.every((loose) => covers(tight, loose)));
  if (!limit) return { at: open[1].block.constraint.at, reason: `${name} has two limits, and neither implies the other` };
  const sign = Math.sign(limit.factor);
  if (signs.includes(sign)) return { sign, limit };
  return { at: limit.block.constraint.at, reason: `the objective pushes ${name} against this limit` };
}

function stabilizableSign({ variable: { rows: n }, pattern: { A } }: Found): number {
  let trace = 0;
  for (let i = 0; i < n; i++) trace += A[i * (n + 1)];
  return trace > 0 ? -1 : 1;
}
