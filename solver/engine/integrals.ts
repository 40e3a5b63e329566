// A method solves the problem with sums in place of its integrals. This holds its answer against the integrals.
import type { Finding, Location } from "../base/finding";
import { makeFinding } from "../base/input-error";
import type { Result } from "../base/result";
import { largestMagnitude } from "../base/vectors";
import { counted } from "../base/wording";
import { bindingsAt, type Bindings } from "../model/evaluate";
import { visitNodes, type Node } from "../model/graph";
import type { Instance } from "../model/instance";
import { NODES_PER_PANEL } from "../model/quadrature/panels";
import { arbitraryValues } from "../model/quadrature/probes";
import { describeTrouble, hasVariables } from "../model/quadrature/quadrature";
import type { Integral, Miss, Quadrature, Rules } from "../model/quadrature/quadrature";
import { isPolynomial } from "../model/quadrature/switches";
import type { Verdict } from "../verify/verify";
import type { Session } from "./session";

const MOST_ROUNDS = 20;

/** What one more solve starts from. */
export interface Retry {
  readonly rules: Rules;
  readonly round: number;
}

/** An integral's sum carries its location, also through the copies that `diff` and outer integrals make. */
function locationsIn(roots: readonly Node[]): Set<Location> {
  const locations = new Set<Location>();
  visitNodes(
    roots,
    (node) => node.op !== "constant",
    (node) => locations.add(node.at),
  );
  return locations;
}

function placesOf({ multipliers, point }: Verdict): Bindings[] {
  return [...multipliers, ...(point?.shortfalls ?? [])].flatMap(({ block: { domain }, point: place }) =>
    domain && place ? [bindingsAt(domain.symbols, place)] : [],
  );
}

function farAlong(x: Float64Array, ray: Float64Array): Float64Array {
  const length = (1e3 * (1 + largestMagnitude(x))) / largestMagnitude(ray);
  return x.map((value, column) => value + length * ray[column]);
}

function missFinding({ integral, trouble }: Miss, hasPoint: boolean): Finding {
  const message = !hasPoint
    ? "No point meets the constraints with a sum in place of this integral, but the sum is not known to be within `tol` of it everywhere. Minimize the integral to see how low it gets."
    : trouble
      ? `At the point found, this integral ${describeTrouble(trouble, integral.integrand.symbol)}`
      : "At the point found, this integral is not yet within `tol`. Allow a larger `tol`, or smooth the integrand.";
  return makeFinding("warning", "inaccurate", message, integral.at);
}

export class IntegralReview {
  private readonly misses: Miss[] = [];

  constructor(
    private readonly quadrature: Quadrature | undefined,
    private readonly instance: Instance,
    private readonly verdict: Verdict,
    tol: number,
    private readonly round = 0,
  ) {
    const { point, status, multipliers, ray } = verdict;
    if (!quadrature?.integrals.length || (!point && status !== "infeasible")) return;
    const parts = point
      ? [instance.model.objective ?? [], instance.blocks].flat()
      : multipliers.map(({ block }) => block);
    const used = locationsIn(parts.map(({ expression }) => expression));
    const places = placesOf(verdict);
    for (const integral of quadrature.integrals) {
      if (hasVariables(integral.integrand) && !used.has(integral.at)) continue;
      if (point) {
        const review = (x: Float64Array): Miss | undefined => quadrature.review(integral, x, places, tol, 100 + round);
        const miss = review(point.x) ?? (ray && review(farAlong(point.x, ray)));
        if (miss) this.misses.push(miss);
      } else {
        this.reviewEverywhere(quadrature, integral, places, tol);
      }
    }
  }

  /** Finer rules, if some integral misses the tolerance and they can cure that. */
  retry(session: Session): Retry | undefined {
    const { misses, round } = this;
    if (
      !this.quadrature ||
      misses.length === 0 ||
      misses.some(({ panels, trouble }) => !panels || trouble) ||
      round >= MOST_ROUNDS ||
      session.isStopped()
    )
      return undefined;
    const finer = new Map(misses.map(({ integral, panels }) => [integral, panels]));
    const rules = this.quadrature.integrals.map((integral) => finer.get(integral) ?? integral.panels);
    const nodes = counted(rules.flat().length * NODES_PER_PANEL, "node");
    session.log(`The integral on line ${misses[0].integral.at.line} misses tol. Solving again with ${nodes}.`);
    return { rules, round: round + 1 };
  }

  /** Takes back what the result claims beyond what the quadrature supports. */
  qualified(result: Result, { interruption }: Session): Result {
    const { misses, verdict, quadrature } = this;
    if (misses.length > 0) {
      const byPlace = new Map(misses.map((miss) => [miss.integral.at, missFinding(miss, verdict.point !== undefined)]));
      const status = interruption ?? "inaccurate";
      const rest = result.findings.filter(({ code }) => code !== "infeasible" && code !== "unbounded");
      const findings = [...byPlace.values(), ...rest];
      return { ...result, status, certified: false, bounds: { lower: null, upper: null }, findings };
    }
    if (!result.certified || !quadrature?.integrals.length) return result;
    const constrained = locationsIn(this.instance.blocks.map(({ expression }) => expression));
    const estimated = quadrature.integrals.find(({ at }) => constrained.has(at));
    if (!estimated) return result;
    const message = "The error of this integral is estimated to be within `tol`, but not proved to be.";
    const findings = [...result.findings, makeFinding("info", "uncertified", message, estimated.at)];
    return { ...result, certified: false, findings };
  }

  /**
   * A proof of infeasibility speaks of all points. A rule that is right at an arbitrary one is right at all only if the
   * integrand is a polynomial in the variables.
   */
  private reviewEverywhere(quadrature: Quadrature, integral: Integral, places: readonly Bindings[], tol: number): void {
    const { roots, symbol } = integral.integrand;
    if (!isPolynomial(roots, symbol)) return void this.misses.push({ integral });
    const seed = 100 + this.round;
    const values = arbitraryValues(roots, seed).at(1);
    const x = new Float64Array(this.instance.unknowns).map((_, column) => values?.[column] ?? 1);
    const miss = quadrature.review(integral, x, places, tol, seed);
    if (miss) this.misses.push(miss);
  }
}
