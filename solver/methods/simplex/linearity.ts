import { PartMaker } from "../../forms/parts";
import type { Occurrence } from "../../forms/structure";
import { Degree, sizeOf } from "../../model/graph";
import { describeConstraint, type Instance } from "../../model/instance";
import type { Atom, AtomTable } from "../../model/lowering/atoms";
import type { Linear } from "../../model/lowering/linear";

/** The first place that keeps a finite convex problem from being a linear program. */
export function firstNonlinearity(instance: Instance): Occurrence | undefined {
  const maker = new PartMaker(instance);
  const seen = new Set<number>();
  const within = (forms: readonly Linear[], owner: string): Occurrence | undefined => {
    const atom = curvedAtom(maker.table, forms, seen);
    return atom && { at: atom.at, description: `this term of ${owner} is not piecewise linear` };
  };
  let found = within([maker.objective()], "the objective");
  for (const block of instance.blocks) {
    if (found) break;
    const { cone, constraint, expression } = block;
    if ((cone === "second-order" || cone === "semidefinite") && sizeOf(expression) > 1)
      found = { at: constraint.at, description: `${describeConstraint(constraint)} is a ${cone} cone` };
    else if (expression.degree === Degree.nonlinear)
      found = within(maker.part(block).forms, describeConstraint(constraint));
  }
  return found;
}

function curvedAtom(table: AtomTable, forms: readonly Linear[], seen: Set<number>): Atom | undefined {
  for (const column of forms.flatMap((form) => form.columns)) {
    const atom = table.atomAt(column);
    if (!atom || seen.has(column)) continue;
    seen.add(column);
    const curved = isPiecewiseLinear(atom) ? curvedAtom(table, atom.args, seen) : atom;
    if (curved) return curved;
  }
  return undefined;
}

function isPiecewiseLinear(atom: Atom): boolean {
  if (atom.kind === "function") return atom.fn.name === "abs";
  return atom.kind === "aggregate" && (atom.fn.name === "max" || (atom.fn.name === "norm" && atom.args.length === 1));
}
