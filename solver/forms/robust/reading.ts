import * as build from "../../model/build";
import { sizeOf, type Node } from "../../model/graph";
import { describeConstraint, type Instance } from "../../model/instance";
import { AtomTable } from "../../model/lowering/atoms";
import type { Linear } from "../../model/lowering/linear";
import { Lowering } from "../../model/lowering/lowering";
import { isOverContinuum, type ContinuumBlock } from "../../separation/violation";
import type { Occurrence } from "../structure";
import { affineBranches } from "./branches";
import { conicPiecesOf, type ConicSet } from "./conic-set";
import { SlopeReader } from "./slopes";

/** nominal + Σ y[j] slopes[j] >= 0 for all y in `set`. */
export interface RobustRow {
  readonly block: ContinuumBlock;
  /** The row is this entry of `branch`, which has the shape of the block's expression. */
  readonly branch: Node;
  readonly entry: number;
  readonly nominal: Node;
  readonly slopes: ReadonlyMap<number, Linear>;
  readonly set: ConicSet;
}

/** The constraints over a continuum: as robust rows, or with the reason why they are none. */
export interface RobustReading {
  readonly rows: ReadonlyMap<ContinuumBlock, readonly RobustRow[]>;
  readonly others: ReadonlyMap<ContinuumBlock, Occurrence>;
}

function branchesOf({ cone, expression }: ContinuumBlock): Node[] | undefined {
  const branches = affineBranches(expression);
  if (cone !== "zero") return branches;
  return branches?.[0] === expression ? [expression, build.negated(expression, expression.at)] : undefined;
}

function atOrigin(node: Node): Node {
  return build.substitution((inner) =>
    inner.indices.length === 0 ? inner : inner.op === "index" ? build.filled(0, inner, inner.at) : undefined,
  )(node);
}

function rowsOf(block: ContinuumBlock, lowering: Lowering): RobustRow[] | Occurrence {
  const { cone, constraint, domain, expression } = block;
  const owner = describeConstraint(constraint);
  const because = (description: string): Occurrence => ({ at: constraint.at, description });
  if (cone !== "zero" && cone !== "nonnegative" && sizeOf(expression) > 1)
    return because(`${owner} is a ${cone} cone over a continuum`);
  const branches = branchesOf(block);
  if (!branches) return because(`${owner} is not affine in its index`);
  const sets = conicPiecesOf(domain);
  if (!sets) return { at: domain.at, description: `the index set of ${owner} is not a fixed set that cones describe` };
  const rows: RobustRow[] = [];
  for (const branch of branches) {
    const reader = new SlopeReader(branch, domain.symbols, lowering);
    const nominals = atOrigin(branch);
    for (let entry = 0; entry < sizeOf(branch); entry++) {
      const slopes = reader.slopesOf(entry);
      if (!slopes) return because(`the index of ${owner} has a coefficient that is not affine in the variables`);
      const nominal = build.entry(nominals, entry, branch.at);
      for (const set of sets) rows.push({ block, branch, entry, nominal, slopes, set });
    }
  }
  return rows;
}

const readings = new WeakMap<Instance, RobustReading>();

export function robustReadingOf(instance: Instance): RobustReading {
  const known = readings.get(instance);
  if (known) return known;
  const lowering = new Lowering(new AtomTable(instance.unknowns, instance.bounds));
  const reading = { rows: new Map<ContinuumBlock, RobustRow[]>(), others: new Map<ContinuumBlock, Occurrence>() };
  for (const block of instance.blocks.filter(isOverContinuum)) {
    const found = rowsOf(block, lowering);
    if (Array.isArray(found)) reading.rows.set(block, found);
    else reading.others.set(block, found);
  }
  readings.set(instance, reading);
  return reading;
}
