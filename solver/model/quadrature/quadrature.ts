// Keeps the rule of every integral in a model, so that a solution can be held against them all.
import type { Location } from "../../base/finding";
import { InputError } from "../../base/input-error";
import { brief, quoted } from "../../base/wording";
import type { Bindings } from "../evaluate";
import { Degree, type IndexSymbol } from "../graph";
import type { Integrand, Probe } from "./integrand";
import type { Panel } from "./panels";
import { Surroundings, arbitraryValues } from "./probes";
import { Refinement, type Trouble } from "./refine";
import { isPolynomial } from "./switches";

export interface Integral {
  readonly at: Location;
  readonly integrand: Integrand;
  readonly intervals: readonly Panel[];
  readonly panels: readonly Panel[];
}

/** The panels of each integral, in the order in which a file's integrals are built. */
export type Rules = readonly (readonly Panel[])[];

/** An integral that misses the tolerance somewhere. */
export interface Miss {
  readonly integral: Integral;
  /** Panels that meet it there, unless there is trouble. */
  readonly panels?: readonly Panel[];
  readonly trouble?: Trouble;
}

/** The first rule is chosen before the options are known. A smaller `tol` refines it afterwards. */
const FIRST_TOL = 1e-8;
/** Where the hard places move with the variables, those of an arbitrary point deserve few panels. */
const SKETCH_TOL = 1e-3;
/** The share of the tolerance to aim at. A plain number adds nothing to the model, so its digits are cheap. */
const AIM = { constant: 1e-4, other: 0.05 };
const OUTER_POINTS = { first: 8, review: 32 };

export function hasVariables({ roots }: Integrand): boolean {
  return roots.some(({ degree }) => degree !== Degree.free);
}

/** A sentence that follows "This integral". */
export function describeTrouble({ kind, near, movesWith }: Trouble, { name }: IndexSymbol): string {
  const place = `near ${name} = ${brief(Math.abs(near) < 1e-12 ? 0 : near)}`;
  if (movesWith)
    return `has a jump or a kink that moves with ${quoted(movesWith.name)}. Split it there, with that place as a limit.`;
  if (kind === "undefined") return `is undefined ${place}. Keep its interval inside the domain of the integrand.`;
  if (kind === "rough")
    return `cannot be computed to \`tol\` ${place}. Remove a singularity by a change of variable, or allow a larger \`tol\`.`;
  return `diverges, or settles too slowly to be computed, ${place}. Cut the interval short of that, or change the variable.`;
}

export class Quadrature {
  readonly integrals: Integral[] = [];
  readonly surroundings = new Surroundings();

  constructor(private readonly given: Rules = []) {}

  /** Chooses the panels of the next integral. Throws an InputError if it has no value wherever it is tried. */
  add(integrand: Integrand, intervals: readonly Panel[], unknowns: number, at: Location): readonly Panel[] {
    const panels = this.given[this.integrals.length] ?? this.firstRule(integrand, intervals, unknowns, at);
    this.integrals.push({ at, integrand, intervals, panels });
    return panels;
  }

  /** Holds an integral against `tol` at x: at the given points of its enclosing indices, and at others that `seed` picks. */
  review(
    integral: Integral,
    x: Float64Array,
    places: readonly Bindings[],
    tol: number,
    seed: number,
  ): Miss | undefined {
    const { integrand, intervals } = integral;
    const sampled = this.surroundings.points(integrand.outer, x, OUTER_POINTS.review, seed);
    const given = places.filter((place) => integrand.outer.some((symbol) => place.has(symbol)));
    let miss: Miss | undefined;
    for (const bindings of [...given.map((place) => new Map([...sampled[0], ...place])), ...sampled]) {
      const refinement = new Refinement(integrand, intervals, miss?.panels ?? integral.panels, { x, bindings }, tol);
      if (refinement.meets()) continue;
      const trouble = refinement.refine(AIM.other);
      miss = { integral, panels: refinement.panels, trouble };
      if (trouble) break;
    }
    return miss;
  }

  private firstRule(
    integrand: Integrand,
    intervals: readonly Panel[],
    unknowns: number,
    at: Location,
  ): readonly Panel[] {
    const isFixed = !hasVariables(integrand);
    const aim = isFixed && integrand.outer.length === 0 ? AIM.constant : AIM.other;
    const tol = isPolynomial(integrand.roots, integrand.symbol) ? FIRST_TOL : SKETCH_TOL;
    const troubles: Trouble[] = [];
    let panels = intervals;
    let served = 0;
    for (const probes of this.firstProbes(integrand, unknowns)) {
      const before = troubles.length;
      for (const probe of probes) {
        const refinement = new Refinement(integrand, intervals, panels, probe, tol);
        const trouble = refinement.refine(aim);
        if (trouble && trouble.kind !== "rough") troubles.push(trouble);
        else panels = refinement.panels;
      }
      if (troubles.length - before < probes.length && ++served === 2) break;
    }
    // Arbitrary values of the variables may lie outside the integrand's domain. The solution is reviewed in any case.
    const fatal = isFixed
      ? (troubles.find(({ kind }) => kind === "moving") ?? (served === 0 && troubles[0]))
      : served === 0 && troubles.every(({ kind }) => kind === "divergent") && troubles[0];
    if (fatal) throw new InputError("integral", `This integral ${describeTrouble(fatal, integrand.symbol)}`, at);
    return panels;
  }

  private *firstProbes(integrand: Integrand, unknowns: number): Generator<Probe[]> {
    for (const [k, values] of arbitraryValues(integrand.roots, 1).entries()) {
      // The conditions of an enclosing set may read variables that the integrand does not.
      const x = integrand.outer.length > 0 ? new Float64Array(unknowns).map((_, j) => values[j] ?? 1) : values;
      yield this.surroundings
        .points(integrand.outer, x, OUTER_POINTS.first, k + 1)
        .map((bindings) => ({ x, bindings }));
    }
  }
}
