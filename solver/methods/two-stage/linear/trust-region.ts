// Cutting planes by groups of scenarios in a box around the best point, until the model's minimum meets the value.
import { largestMagnitude } from "../../../base/vectors";
import type { Answer, Estimate } from "./oracle";
import { sizeOf, type Search } from "./search";

export interface TrustResult {
  readonly best: Estimate;
  readonly radius: number;
  /** `endless`: the value still falls, and so does the model, far beyond the start. */
  readonly end: "converged" | "stalled" | "endless" | Exclude<Answer, Estimate>;
}

const DESCENT_SHARE = 1e-4;
/** In sizes of the start. */
const FAR = 1e9;
/** Master solves that a cut may stay idle. Null steps must keep cuts for longer, or they could cycle. */
const IDLE = { afterSerious: 5, afterNull: 30 };

export async function trustRegion(
  search: Search,
  start: Estimate,
  firstRadius: number,
  tol: number,
): Promise<TrustResult> {
  const { master, oracle } = search;
  let [best, radius, rises] = [start, firstRadius, 0];
  let lower: number | undefined;
  const ending = (end: TrustResult["end"]): TrustResult => ({ best, radius, end });
  master.addEstimate(start);
  for (;;) {
    const target = Math.max(0.5 * tol, 1e-14) * Math.max(1, Math.abs(best.value));
    const { status, x, value } = master.solve(best.x, radius);
    const predicted = best.value - value;
    const isFar = radius > FAR * sizeOf(start.x);
    if (status !== "optimal" || predicted <= target || isFar) {
      const whole = master.solve(best.x, Infinity);
      if (whole.status === "optimal") lower = Math.max(lower ?? -Infinity, whole.value);
      if (whole.status === "optimal" && best.value - whole.value <= target) {
        await search.step({ upper: best.value, lower, predicted });
        return ending("converged");
      }
      if (isFar && whole.status !== "optimal") return ending(whole.status === "unbounded" ? "endless" : "stalled");
      if (status !== "optimal" || predicted <= target) {
        if (radius > 1e30) return ending("stalled");
        radius *= 2;
        continue;
      }
    }

    const answer = await oracle.evaluate(x);
    if (answer.kind === "value") {
      const ratio = (best.value - answer.value) / predicted;
      const isSerious = ratio >= DESCENT_SHARE;
      master.dropIdle(isSerious ? IDLE.afterSerious : IDLE.afterNull);
      if (!master.addEstimate(answer) && !isSerious) return ending("stalled");
      const length = largestMagnitude(x.map((entry, j) => entry - best.x[j]));
      if (isSerious) {
        if (ratio >= 0.5 && length >= 0.99 * radius) radius *= ratio > 0.95 ? 4 : 2;
        [best, rises] = [answer, 0];
      } else if (-ratio > 3 || (++rises >= 3 && -ratio > 1)) [radius, rises] = [length / Math.min(-ratio, 4), 0];
    } else if (answer.kind !== "infeasible") return ending(answer);
    else if (!master.addFeasibility(answer.cuts)) return ending("stalled");
    if (!(await search.step({ upper: best.value, lower, predicted }))) return ending({ kind: "stopped" });
  }
}
