// Where a path is heading, and whether something beyond its last point will stop it.
import { largestMagnitude, moved } from "../../base/vectors";
import { Evaluator } from "../../model/evaluate";
import type { Node } from "../../model/graph";
import type { Instance } from "../../model/instance";
import { Magnitudes, VARIABLE_SIZES } from "../../model/magnitude";
import { violationNode } from "../../separation/violation";
import { decisionColumns } from "../unknowns";
import type { Path } from "./paths";
import { costAt, samplesOf } from "./symptoms";

/** A change below this share of the terms that make it up may be what is left when they cancel. */
const UNCANCELLED = 1e-3;
const NEGLIGIBLE_STEP = 1e-8;
const DECADES_AHEAD = 24;
const FAR_AHEAD = [1e3, 1e12];

/** The last step of a path, in those unknowns alone whose steps do not shrink. */
export function runawayStep(instance: Instance, { points }: Path): Float64Array {
  const [first, second, third, last] = points.slice(-4).map(({ x }) => x);
  const longest = largestMagnitude(moved(last, -1, third));
  const step = new Float64Array(instance.unknowns);
  for (const j of decisionColumns(instance)) {
    const [a, b, c] = [second[j] - first[j], third[j] - second[j], last[j] - third[j]];
    if (b / a > 0.8 && c / b > 0.8 && Math.abs(c) > NEGLIGIBLE_STEP * longest) step[j] = c;
  }
  return step;
}

/** Whether the cost turns upward if each unknown keeps growing at its own rate, as x + 1e-9 y does along y = x². */
export function turnsUpward(instance: Instance, { points }: Path, step: Float64Array): boolean {
  const [second, third, last] = points.slice(-3).map(({ x }) => x);
  const growth = step.map((own, j) => (own === 0 ? 0 : own / (third[j] - second[j])));
  let [x, next, cost] = [last, step, costAt(instance, last)];
  for (let decade = 0; decade < DECADES_AHEAD; decade++) {
    next = next.map((own, j) => own * growth[j]);
    x = moved(x, 1, next);
    const ahead = costAt(instance, x);
    if (ahead > cost + Math.abs(cost)) return true;
    cost = Math.min(cost, ahead);
  }
  return false;
}

/** For each entry, the sum of the sizes of the terms that move with the variables. */
function grossChange(node: Node, step: Evaluator): Float64Array {
  const [moving, fixed] = [VARIABLE_SIZES.actual, VARIABLE_SIZES.none].map((rule) =>
    new Magnitudes(step, rule, (a, b) => a + b).of(node),
  );
  return moved(moving, -1, fixed);
}

/** Whether the step has a price, however small, or uses up the slack of a constraint that has not yet been reached. */
export function meetsObstacle(instance: Instance, x: Float64Array, step: Float64Array): boolean {
  const { objective } = instance.model;
  const hasPrice = FAR_AHEAD.some((length) => {
    const gross = objective ? grossChange(objective.expression, new Evaluator(step.map((own) => length * own)))[0] : 0;
    const [here, ahead] = [costAt(instance, x), costAt(instance, moved(x, length, step))];
    return ahead - here > UNCANCELLED * gross + 1e-15 * Math.abs(here);
  });
  if (hasPrice) return true;
  const evaluators = [x, moved(x, -0.5, step), step].map((point) => new Evaluator(point));
  return instance.blocks.some((block) => {
    if (block.cone === "zero" || block.expression.hasSupremum || block.constraint.origin === "supremum") return false;
    const node = violationNode(block);
    const [now, earlier, steps] = evaluators.map((values) => samplesOf(block, values, 9));
    return now.some((here, k) => {
      const [before, gross] = [earlier[k].value(node), grossChange(node, steps[k])];
      return here.value(node).some((violation, i) => {
        const rise = violation - before[i];
        return rise > UNCANCELLED * gross[i] && violation < -0.01 * rise;
      });
    });
  });
}
