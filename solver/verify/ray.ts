import { runToEnd } from "../base/steps";
import { largestMagnitude, moved } from "../base/vectors";
import { Evaluator, NO_BINDINGS, bindingsAt, type Bindings } from "../model/evaluate";
import { Degree, type Node } from "../model/graph";
import { senseOf, type Instance } from "../model/instance";
import { Magnitudes, VARIABLE_SIZES } from "../model/magnitude";
import { spreadPoints } from "../separation/scan";
import { isOverContinuum, needsLowerLevel } from "../separation/violation";
import { assess, type Assessment } from "./assess";
import type { Candidate } from "./candidate";
import { certify } from "./certify";
import { worstBlocks } from "./families";
import { peaksOf, shortfallAt, typicalSize } from "./feasibility";

/** In first steps: where the model is evaluated as written, and where rounding has to be taken out first. */
const NEAR_REACHES = [1e3, 1e6, 1e9, 1e12];
const PROVED_REACH = 1e9;
const FAR_REACHES = [1e20, 1e40];
/** An affine expression that moves by less than this share of its own terms stands still. */
const STANDSTILL = 1e-9;
/** The same share, as a relative violation: that measure counts 1e-7 of huge terms as data. */
const FAR_VIOLATION = 1e-2;
/** Shares of the largest entry of a direction below which the others may be the solver's noise. */
const NOISE_LEVELS = [1e-8, 1e-5, 1e-11, 0];
const LEADING_SHARE = 1e-2;
const FAR_SAMPLES = 20;

/** Values so far out that rounding would swamp whatever the ray leaves alone. That keeps its value at the start. */
class FarEvaluator extends Evaluator {
  private readonly start: Evaluator;
  private readonly terms: Magnitudes;
  private readonly steadied = new Map<Node, Float64Array>();

  constructor(from: Float64Array, x: Float64Array, bindings: Bindings = NO_BINDINGS) {
    super(x, bindings);
    this.start = new Evaluator(from, bindings);
    this.terms = new Magnitudes(new Evaluator(x, bindings), VARIABLE_SIZES.actual);
  }

  override value(node: Node): Float64Array {
    const canCancel = node.degree === Degree.affine && ["sum", "matmul", "total", "affine"].includes(node.op);
    if (!canCancel) return super.value(node);
    let values = this.steadied.get(node);
    if (!values) {
      const [first, terms] = [this.start.value(node), this.terms.of(node)];
      values = super.value(node).map((far, k) => (Math.abs(far - first[k]) <= STANDSTILL * terms[k] ? first[k] : far));
      this.steadied.set(node, values);
    }
    return values;
  }
}

class Ray {
  /** A step as long as the start is large. */
  private readonly step: Float64Array;
  /** The gain of one step. */
  private readonly rate: number;

  constructor(
    private readonly instance: Instance,
    private readonly objective: Node,
    private readonly from: Assessment,
    direction: Float64Array,
    private readonly tol: number,
  ) {
    const length = Math.max(1, largestMagnitude(from.x)) / largestMagnitude(direction);
    this.step = direction.map((entry) => length * entry);
    this.rate = (from.cost - assess(instance, this.at(NEAR_REACHES[0])).cost) / NEAR_REACHES[0];
  }

  get improves(): boolean {
    return (
      NEAR_REACHES.every((reach) => this.holdsAt(reach, assess(this.instance, this.at(reach)))) &&
      this.farReaches.every(
        (reach) => this.holdsFarOut(reach, this.at(reach)) || this.holdsFarOut(reach, this.bentAt(reach)),
      )
    );
  }

  /** A scan can miss a narrow spike that cuts the ray off. The proof does not. */
  get survivesProof(): boolean {
    const reach = PROVED_REACH;
    if (!this.instance.blocks.some(isOverContinuum)) return true;
    return this.holdsAt(reach, runToEnd(certify(this.instance, this.at(reach), this.tol)));
  }

  /** A direction may be huge in unknowns that cost nothing, so the objective has to cover the distance too. */
  private get farReaches(): number[] {
    const units = new Magnitudes(new Evaluator(this.from.x), VARIABLE_SIZES.unit).of(this.objective);
    const needed = (FAR_REACHES[0] * units[0]) / this.rate;
    return needed > Math.max(...FAR_REACHES) ? [...FAR_REACHES, needed] : FAR_REACHES;
  }

  private at(reach: number): Float64Array {
    return moved(this.from.x, reach, this.step);
  }

  /** With the leading entries far ahead of the others, as it takes to stay inside a parabola. */
  private bentAt(reach: number): Float64Array {
    const least = LEADING_SHARE * largestMagnitude(this.step);
    const leading = this.step.map((entry) => (Math.abs(entry) < least ? 0 : entry));
    return moved(this.at(reach), reach ** 3, leading);
  }

  private gains(reach: number, cost: number): boolean {
    return this.rate > 0 && this.from.cost - cost >= 0.5 * this.rate * reach;
  }

  private holdsAt(reach: number, { cost, relativeViolation }: Assessment): boolean {
    return this.gains(reach, cost) && relativeViolation <= 100 * this.tol;
  }

  private holdsFarOut(reach: number, point: Float64Array): boolean {
    const { instance, from } = this;
    const x = instance.bounds.clamped(point);
    const values = new FarEvaluator(from.x, x);
    if (!this.gains(reach, senseOf(instance) * values.value(this.objective)[0])) return false;
    const scanned = instance.families.flatMap((family) => worstBlocks(family, x).blocks);
    return [...instance.blocks, ...scanned].every((block) => {
      if (!isOverContinuum(block)) return shortfallAt(block, values).relative <= FAR_VIOLATION;
      const peaks = peaksOf(block, x).slice(0, FAR_SAMPLES);
      return [...peaks.map((peak) => peak.point), ...spreadPoints(block.domain, FAR_SAMPLES)].every((index) => {
        const here = new FarEvaluator(from.x, x, bindingsAt(block.domain.symbols, index));
        // A coefficient such as sin(pi) is zero, although it is not computed so.
        const rounding = Number.EPSILON * largestMagnitude(x) * Math.min(1, typicalSize(block, x.length));
        return shortfallAt(block, here, index, 1e3 * rounding).relative <= FAR_VIOLATION;
      });
    });
  }
}

function rayAlong(instance: Instance, from: Assessment, direction: Float64Array, tol: number): Ray | undefined {
  const { objective } = instance.model;
  return objective && largestMagnitude(direction) > 0
    ? new Ray(instance, objective.expression, from, direction, tol)
    : undefined;
}

/** Whether the model stays feasible along the direction while its objective improves, forty orders of magnitude out. */
export function isImprovingRay(instance: Instance, from: Assessment, direction: Float64Array, tol: number): boolean {
  return rayAlong(instance, from, direction, tol)?.improves ?? false;
}

/** Follows the ray on the model itself, with and without its noise. Returns the direction that passed. */
export function checkedRay(
  instance: Instance,
  from: Assessment,
  direction: Float64Array,
  tol: number,
): Float64Array | undefined {
  const largest = largestMagnitude(direction);
  const tried = new Set<number>();
  for (const level of NOISE_LEVELS) {
    const cleaned = direction.map((entry) => (Math.abs(entry) < level * largest ? 0 : entry));
    const moving = cleaned.filter((entry) => entry !== 0).length;
    const ray = tried.has(moving) ? undefined : rayAlong(instance, from, cleaned, tol);
    if (ray?.improves && ray.survivesProof) return cleaned;
    tried.add(moving);
  }
  return undefined;
}

const LOWER_LEVEL_REACHES = [1e4, 1e9, 1e20, 1e40];

/** Where the lower levels are solved along a ray, since `checkedRay` does not see wide and moving sets. */
export function farPoints(from: Assessment, ray: Float64Array): Float64Array[] {
  const length = Math.max(1, largestMagnitude(from.x)) / largestMagnitude(ray);
  return LOWER_LEVEL_REACHES.map((reach) => moved(from.x, reach * length, ray));
}

export function survivesLowerLevels(
  instance: Instance,
  from: Assessment,
  ray: Float64Array,
  { farCases }: Candidate,
  tol: number,
): boolean {
  if (!instance.blocks.some(needsLowerLevel)) return true;
  let last = from.cost;
  return farPoints(from, ray).every((x, k) => {
    const { cost, unproved, shortfalls } = runToEnd(certify(instance, x, tol, 0.1, farCases?.[k]));
    const gains = last - cost > Math.abs(from.cost - last);
    last = cost;
    // The stand-in of a supremum is settled only here, so the finite constraints that read it are judged again.
    const judged = shortfalls.filter(({ block }) => needsLowerLevel(block) || block.expression.hasSupremum);
    return (
      gains &&
      !unproved.some(({ block }) => needsLowerLevel(block)) &&
      judged.every(({ relative }) => relative <= FAR_VIOLATION)
    );
  });
}
