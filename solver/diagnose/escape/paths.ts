// Two ways to follow ever better points outward: ask for better and better values, or allow more and more room.
import { FILE_START } from "../../base/input-error";
import { euclideanNorm } from "../../base/vectors";
import * as build from "../../model/build";
import { Evaluator } from "../../model/evaluate";
import { NORM } from "../../model/functions/aggregate";
import type { Node } from "../../model/graph";
import { senseOf, type Instance } from "../../model/instance";
import type { Objective } from "../../model/model";
import { differences, limitOf, ratios } from "../extrapolate";
import { decisionColumns, unknownsNode } from "../unknowns";
import { atMost, auxiliaryBlock, variantOf, writtenBlocks } from "../variants";
import type { Solution, Workbench } from "../workbench";

/** A feasible point. */
export interface Waypoint {
  readonly x: Float64Array;
  readonly cost: number;
}

/** Feasible points whose costs fall toward `limit`, and whose steps do not shrink. */
export interface Path {
  readonly points: readonly Waypoint[];
  readonly limit: number;
  /** Of the limit. */
  readonly error: number;
}

const FEASIBLE = 1e-6;
const LEVELS = 5;
const RADII = [1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8];
const LEAST_RADII = 5;

function distanceFrom(instance: Instance, centre: Float64Array, unit = 1): Node {
  const at = FILE_START;
  const columns = decisionColumns(instance);
  const shape = { rows: columns.length, cols: 1 };
  const own = build.select(unknownsNode(instance), columns, shape, at);
  const offset = build.minus(
    own,
    build.constant(
      Float64Array.from(columns, (j) => centre[j]),
      shape,
      at,
    ),
    at,
  );
  return build.aggregate(NORM, build.times(build.scalar(1 / unit, at), offset, at), at);
}

function waypointOf(instance: Instance, objective: Objective, solution?: Solution): Waypoint | undefined {
  const point = solution?.verdict.point;
  if (!point || !(point.relativeViolation <= FEASIBLE)) return undefined;
  const cost = senseOf(instance) * new Evaluator(point.x).value(objective.expression)[0];
  return Number.isFinite(cost) ? { x: point.x, cost } : undefined;
}

/** The feasible point nearest to `centre` whose cost is at most `level`. */
async function nearest(
  instance: Instance,
  bench: Workbench,
  centre: Float64Array,
  level: number,
  unit = 1,
): Promise<Waypoint | undefined> {
  const { objective } = instance.model;
  if (!objective) return undefined;
  const at = FILE_START;
  const cost = senseOf(instance) > 0 ? objective.expression : build.negated(objective.expression, at);
  const blocks = [...writtenBlocks(instance), auxiliaryBlock(atMost(cost, build.scalar(level, at)))];
  const distance: Objective = { sense: "minimize", expression: distanceFrom(instance, centre, unit), at };
  return waypointOf(instance, objective, await bench.solve(variantOf(instance, { blocks, objective: distance }), 1e-9));
}

function stepLengths(points: readonly Waypoint[]): number[] {
  return points.slice(1).map(({ x }, k) => euclideanNorm(x.map((value, j) => value - points[k].x[j])));
}

/**
 * Gains one digit of the optimal value at a time, by the shortest step. Toward a minimizer these steps shrink
 * geometrically. They keep their length along an exponential, and grow along a hyperbola.
 */
export async function pathByLevels({ instance, verdict }: Solution, bench: Workbench): Promise<Path | undefined> {
  const { point, bound } = verdict;
  if (!point || !(point.relativeViolation <= FEASIBLE)) return undefined;
  const size = Math.max(1, Math.abs(point.cost));
  const gap = Math.abs(point.cost - (bound ?? point.cost));
  const finest = Math.max(2e-7 * size, 10 * gap);
  if (finest > 1e-3 * size) return undefined;
  const points: Waypoint[] = [];
  for (let k = LEVELS - 1; k >= 0; k--) {
    const excess = finest * 10 ** k;
    const centre = points.at(-1)?.x ?? new Float64Array(instance.unknowns);
    const next = await nearest(instance, bench, centre, point.cost + excess, Math.max(1, ...stepLengths(points)));
    if (!next || next.cost > point.cost + 1.2 * excess) break;
    points.push(next);
  }
  if (points.length < LEVELS - 1) return undefined;
  const lengths = stepLengths(points).slice(-3);
  const [before, last] = ratios(lengths);
  // A growth that slackens is the approach to a minimizer far away.
  const isSteady = lengths[0] > 1e-6 && before > 0.8 && last > 0.8 && last > 0.7 * before;
  return isSteady ? { points, limit: point.cost, error: finest } : undefined;
}

/** Widens a ball tenfold at a time. The gains stay level or grow if there is no limit, and else shrink at a steady rate. */
export async function pathByRadii(instance: Instance, bench: Workbench): Promise<Path | undefined> {
  const { objective } = instance.model;
  const centre = await nearest(instance, bench, new Float64Array(instance.unknowns), Infinity);
  if (!objective || !centre) return undefined;
  const points: Waypoint[] = [];
  let noise = 0;
  for (const radius of RADII) {
    const ball = auxiliaryBlock(atMost(distanceFrom(instance, centre.x, radius), build.scalar(1, FILE_START)));
    const solution = await bench.solve(variantOf(instance, { blocks: [...writtenBlocks(instance), ball] }));
    const [next, bound] = [waypointOf(instance, objective, solution), solution?.verdict.bound];
    if (!next || bound === undefined) break;
    const error = Math.abs(next.cost - bound) + 1e-8 * Math.max(1, Math.abs(bound));
    const gain = (points.at(-1)?.cost ?? Infinity) - next.cost;
    if (error > gain / 100) {
      // An accurate solve that gains nothing has the minimizer inside its ball.
      if (solution?.verdict.status === "optimal" && gain < 0.01 * (points.at(-2)?.cost ?? Infinity) - 0.01 * next.cost)
        return undefined;
      break;
    }
    points.push(next);
    noise = error;
  }
  if (points.length < LEAST_RADII) return undefined;
  const costs = points.map(({ cost }) => cost);
  const rates = ratios(differences(costs.slice(-4)));
  if (Math.abs(rates[1] / rates[0] - 1) > 0.05) return undefined;
  if (rates[1] > 0.99) return { points, limit: -Infinity, error: 0 };
  const [limit, earlier] = [limitOf(costs, 0), limitOf(costs.slice(0, -1), 0)];
  if (limit === undefined || earlier === undefined) return undefined;
  return { points, limit, error: 3 * Math.abs(limit - earlier) + 10 * noise };
}
