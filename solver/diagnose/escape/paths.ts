// Two ways to follow ever better points outward: ask for better and better values, or allow more and more room.
import { FILE_START } from "../../base/input-error";
import { euclideanNorm } from "../../base/vectors";
import * as build from "../../model/build";
import { NORM } from "../../model/functions/aggregate";
import type { Node } from "../../model/graph";
import { senseOf, type Block, type Instance } from "../../model/instance";
import type { Objective } from "../../model/model";
import { differences, limitOf, ratios } from "../extrapolate";
import { decisionColumns, unknownsNode } from "../unknowns";
import { atMost, auxiliaryBlock, variantOf, writtenBlocks } from "../variants";
import type { Solution, Workbench } from "../workbench";
import { costAt } from "./symptoms";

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

function waypointOf(instance: Instance, solution?: Solution): Waypoint | undefined {
  const point = solution?.verdict.point;
  return point && point.relativeViolation <= FEASIBLE ? { x: point.x, cost: costAt(instance, point.x) } : undefined;
}

function costAtMost(instance: Instance, level: number): Block[] {
  const { objective } = instance.model;
  if (!objective) return [];
  const { expression, at } = objective;
  const cost = senseOf(instance) > 0 ? expression : build.negated(expression, at);
  return [auxiliaryBlock(atMost(cost, build.scalar(level, at)))];
}

/** The feasible point that has the least `distance`, and meets the `further` blocks. */
async function nearest(
  instance: Instance,
  bench: Workbench,
  distance: Node,
  further: readonly Block[] = [],
): Promise<Waypoint | undefined> {
  const objective: Objective = { sense: "minimize", expression: distance, at: FILE_START };
  const variant = variantOf(instance, { blocks: [...writtenBlocks(instance), ...further], objective });
  return waypointOf(instance, await bench.solve(variant, 1e-9));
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
  if (!(finest <= 1e-3 * size)) return undefined;
  const points: Waypoint[] = [];
  for (let k = LEVELS - 1; k >= 0; k--) {
    const excess = finest * 10 ** k;
    const centre = points.at(-1)?.x ?? new Float64Array(instance.unknowns);
    const distance = distanceFrom(instance, centre, Math.max(1, ...stepLengths(points)));
    const next = await nearest(instance, bench, distance, costAtMost(instance, point.cost + excess));
    if (!next || !(next.cost <= point.cost + 1.2 * excess)) break;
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
  const centre = await nearest(instance, bench, distanceFrom(instance, new Float64Array(instance.unknowns)));
  if (!centre) return undefined;
  const points: Waypoint[] = [];
  let noise = 0;
  for (const radius of RADII) {
    const ball = auxiliaryBlock(atMost(distanceFrom(instance, centre.x, radius), build.scalar(1, FILE_START)));
    const solution = await bench.solve(variantOf(instance, { blocks: [...writtenBlocks(instance), ball] }));
    const [next, bound] = [waypointOf(instance, solution), solution?.verdict.bound];
    if (!next || !Number.isFinite(next.cost) || bound === undefined) break;
    const error = Math.abs(next.cost - bound) + 1e-8 * Math.max(1, Math.abs(bound));
    const gain = (points.at(-1)?.cost ?? Infinity) - next.cost;
    const [earlierGain = 0] = differences(points.slice(-2).map(({ cost }) => -cost));
    // Gains that stop short, with no loss of accuracy to blame, put the minimizer inside the ball.
    if (gain + error < earlierGain / 100) return undefined;
    if (error > gain / 100) break;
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
