import { counted, quoted } from "../../base/wording";
import type { Occurrence } from "../../forms/structure";
import { Degree, type Variable } from "../../model/graph";
import { describeConstraint, type Instance } from "../../model/instance";
import type { Candidate } from "../../verify/candidate";
import type { Method, Problem, Run } from "../method";
import { firstNonlinearity } from "../simplex/linearity";
import { COLUMNS } from "./log";
import { solveReal } from "./real";
import { orderingOf, type Ordering } from "./recognise";
import { Reduced } from "./reduced";
import { WholeSearch } from "./whole";

/** With fewer rows than this, in all or for each unknown, solving with all of them is as quick. */
const LEAST_ROWS = { inAll: 10_000, perUnknown: 20 };

interface Posed {
  readonly reduced: Reduced;
  readonly ordering?: Ordering;
}

/** The claim and the run share one pass over the rows. */
const posedInstances = new WeakMap<Instance, Posed>();

function pose(instance: Instance): Posed {
  let posed = posedInstances.get(instance);
  if (!posed) {
    const reduced = new Reduced(instance);
    posedInstances.set(instance, (posed = { reduced, ordering: orderingOf(reduced) }));
  }
  return posed;
}

function isWithin({ bounds }: Instance, { offset, count }: Variable, least: number, most: number): boolean {
  for (let j = offset; j < offset + count; j++) {
    const [lower, upper] = bounds.rangeOf(j);
    if (lower < least || upper > most) return false;
  }
  return true;
}

/** A node's bound is safe only over a finite box, which the columns that stand for `abs` or `max` lack. */
function firstUnboxed(instance: Instance): Occurrence | undefined {
  const { model, blocks } = instance;
  const open = model.variables.find((variable) => !isWithin(instance, variable, -Number.MAX_VALUE, Number.MAX_VALUE));
  if (open)
    return {
      at: open.at,
      description: `with integer variables, ${quoted(open.name)} needs a lower and an upper bound`,
    };
  const linear = (owner: string): string => `with integer variables, ${owner} must be linear`;
  if (model.objective?.expression.degree === Degree.nonlinear)
    return { at: model.objective.at, description: linear("the objective") };
  const kinked = blocks.find(({ expression }) => expression.degree === Degree.nonlinear)?.constraint;
  return kinked && { at: kinked.at, description: linear(describeConstraint(kinked)) };
}

function refuse({ instance, structure }: Problem): Occurrence | undefined {
  return (structure.traits.has("integer") ? firstUnboxed(instance) : undefined) ?? firstNonlinearity(instance);
}

function claim(problem: Problem): string | undefined {
  const { instance, structure } = problem;
  if (structure.traits.has("integer")) {
    const isBinary = instance.model.variables.every(
      (variable) => variable.integer && isWithin(instance, variable, 0, 1),
    );
    return isBinary && !refuse(problem) && pose(instance).ordering ? "it is a linear ordering problem" : undefined;
  }
  const rows = instance.families.reduce((sum, { rowCount }) => sum + rowCount, 0);
  return rows >= Math.max(LEAST_ROWS.inAll, LEAST_ROWS.perUnknown * instance.unknowns)
    ? "it is a linear program with far more rows than can bind"
    : undefined;
}

function solve({ instance, structure }: Problem, run: Run): Promise<Candidate> {
  if (!structure.traits.has("integer")) return solveReal(new Reduced(instance), run);
  const { reduced, ordering } = pose(instance);
  if (ordering) run.log(`The rows spell a linear ordering of ${counted(ordering.items, "item")}.`);
  return new WholeSearch(reduced, ordering, run).solve();
}

export const INTERIOR_CUTTING_PLANE: Method = {
  id: "interior-cutting-plane",
  summary: "A barrier method that adds and drops rows before it converges, and restarts from an inner point.",
  accepts: "linear programs with large families of rows, also with bounded integer variables, such as linear orderings",
  handles: ["integer", "large-family"],
  options: [],
  columns: COLUMNS,
  refuse,
  claim,
  run: solve,
};
