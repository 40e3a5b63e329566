import { seededRandom } from "../base/random";
import { Evaluator, type Bindings } from "../model/evaluate";
import { evidentShape } from "../model/evident-shape";
import { Degree, conditionNodes, type Condition, type Node } from "../model/graph";
import { senseOf, type Block, type Instance } from "../model/instance";
import { AtomTable } from "../model/lowering/atoms";
import { needsOfCone, visitAtoms, type PlacedAtom } from "../model/lowering/curvature";
import { Lowering } from "../model/lowering/lowering";
import { drawBindings, leavesOf } from "../model/sampling";
import { lowerRows } from "./parts";
import { hasConeForm } from "./program/epigraphs";

/** A term that keeps the rule of composition from going through. If it `fits` itself, its argument is the cause. */
export interface Misfit extends PlacedAtom {
  readonly table: AtomTable;
  /** The row of the block, and the index point, at which it was found. */
  readonly row: number;
  readonly bindings: Bindings;
}

/** What keeps an objective or a block from being a cone program. */
export interface Obstacles {
  /** The smallest term whose curvature does not fit its place. */
  misfit?: Misfit;
  /** A term that fits, but that no cone expresses. */
  smooth?: PlacedAtom;
  /** A `max` over a continuum that is bounded from below, or a `min` from above. */
  reversed?: PlacedAtom;
}

const EVEN_SAMPLES = 32;
const RANDOM_SAMPLES = 24;
const MOST_SAMPLED_ATOMS = 50_000;

function extent({ atom: { at } }: PlacedAtom): number {
  return 1000 * (at.endLine - at.line) + at.endColumn - at.column;
}

/** In abs(x² - 1) the square is harmless. It is asked to be affine only because `abs` is not monotone there. */
function culpritOf(placed: PlacedAtom): PlacedAtom {
  let culprit: PlacedAtom | undefined = placed;
  while (culprit?.need === 0) culprit = culprit.within;
  return culprit ?? placed;
}

/**
 * Index points and scenarios at which curvature is tested. Sampling can only mislead the choice of method: each point
 * that a method works with is tested again, and only those points enter a bound.
 */
export function* samples(expression: Node, where: Condition | undefined): Generator<Bindings> {
  const conditions = conditionNodes(where);
  const { symbols } = leavesOf([expression, ...conditions]);
  const isDecidable = conditions.every((node) => node.degree === Degree.free);
  const random = seededRandom(2);
  let found = 0;
  for (let k = 0; k <= (symbols.length > 0 ? EVEN_SAMPLES + RANDOM_SAMPLES : 0); k++) {
    const bindings = drawBindings(symbols, k <= EVEN_SAMPLES ? (): number => k / EVEN_SAMPLES : random);
    const isLastChance = found === 0 && k === EVEN_SAMPLES + RANDOM_SAMPLES;
    if (where && isDecidable && !isLastChance && !new Evaluator(new Float64Array(0), bindings).holds(where)) continue;
    found++;
    yield bindings;
  }
}

/** Tells, for the objective and each block of an instance, whether it is convex and whether cones express it. */
export class Convexity {
  constructor(private readonly instance: Instance) {}

  ofObjective(): Obstacles {
    const { objective } = this.instance.model;
    const need = senseOf(this.instance) > 0 ? 1 : -1;
    if (!objective || evidentShape(objective.expression)[need > 0 ? "convex" : "concave"]) return {};
    return this.search(objective.expression, undefined, (lowering, visit) =>
      visitAtoms(lowering.table, lowering.entry(objective.expression, 0), need, (placed) => visit(placed, 0)),
    );
  }

  ofBlock(block: Block): Obstacles {
    const { cone, expression, domain } = block;
    if (expression.degree !== Degree.nonlinear || (cone === "nonnegative" && evidentShape(expression).concave))
      return {};
    return this.search(expression, domain?.where, (lowering, visit) => {
      const forms = lowerRows(block, lowering);
      const seen = new Set<number>();
      needsOfCone(lowering.table, cone, forms).forEach((need, k) =>
        visitAtoms(lowering.table, forms[k], need, (placed) => visit(placed, k), seen),
      );
    });
  }

  private search(
    expression: Node,
    where: Condition | undefined,
    walk: (lowering: Lowering, visit: (placed: PlacedAtom, row: number) => void) => void,
  ): Obstacles {
    const lowering = new Lowering(new AtomTable(this.instance.unknowns, this.instance.bounds));
    const found: Obstacles = {};
    let atoms = 0;
    for (const bindings of samples(expression, where)) {
      walk(lowering.at(bindings), (placed, row) => {
        atoms++;
        if (placed.fits) found.smooth ??= hasConeForm(placed.atom) ? undefined : placed;
        else if (placed.atom.kind === "supremum") found.reversed ??= placed;
        else if (!found.misfit || extent(culpritOf(placed)) < extent(found.misfit))
          found.misfit = { ...culpritOf(placed), table: lowering.table, row, bindings };
      });
      if (atoms > MOST_SAMPLED_ATOMS) break;
    }
    return found;
  }
}
