// Words the `nonconvex` findings. "Not convex" is said only with two points that show it.
import type { Finding } from "../base/finding";
import { makeFinding } from "../base/input-error";
import { brief, quoted } from "../base/wording";
import { findChord, variablesIn, type Bend, type Chord } from "../forms/chord";
import type { Misfit } from "../forms/convexity";
import type { Nonconvexity } from "../forms/structure";
import { Evaluator } from "../model/evaluate";
import { RECIPROCAL } from "../model/functions/scalar";
import { Degree, conditionNodes, type Variable } from "../model/graph";
import { describeConstraint, describeIndices, senseOf, type Block, type Instance } from "../model/instance";
import type { Atom, AtomTable } from "../model/lowering/atoms";
import type { Linear } from "../model/lowering/linear";
import type { Sign } from "../model/range";
import { Allowance } from "../model/work";
import { entryName } from "./entry-names";

const SEARCH_SHARES = { total: 3e5, most: 1e5, least: 500 };
const MOST_UNKNOWNS_SHOWN = 4;

function shapeWord(need: Sign): string {
  return need > 0 ? "convex" : need < 0 ? "concave" : "affine";
}

function termFault({ atom, need, fits, table }: Misfit): string {
  const wanted = `a convex problem needs ${need === 0 ? "an" : "a"} ${shapeWord(need)} term here`;
  if (fits) return `This function is not monotone over its argument, which is not affine, and ${wanted}.`;
  if (atom.kind === "product")
    return `This is a ${isQuotient(atom, table) ? "quotient" : "product"} of variables, and ${wanted}.`;
  const own = table.curvatureOf(atom);
  if (own === 0) return `This function may bend both ways over its argument, and ${wanted}.`;
  const subject = atom.args.every((arg) => table.isAffine(arg)) ? "term" : "function";
  return `This ${subject} is ${shapeWord(own)}, and ${wanted}.`;
}

function isQuotient({ args }: Atom, table: AtomTable): boolean {
  const last = args[1].columns.length === 1 ? table.atomAt(args[1].columns[0]) : undefined;
  return last?.kind === "function" && last.fn === RECIPROCAL;
}

function ownerOf(column: number, { model }: Instance): Variable | undefined {
  return model.variables.findLast(({ offset, count }) => count > 0 && offset <= column && column < offset + count);
}

function productAdvice({ atom, need, table }: Misfit, instance: Instance, block?: Block): string | undefined {
  const isBinary = ({ columns: [column, other] }: Linear): boolean =>
    other === undefined &&
    ownerOf(column, instance)?.integer === true &&
    instance.bounds.rangeOf(column).every((end) => end === 0 || end === 1);
  if (isQuotient(atom, table)) return block && "If the denominator has one sign, multiply both sides by it.";
  if (atom.args.some(isBinary)) return "With a binary factor, a new variable and four linear bounds can replace it.";
  if (block?.cone === "semidefinite") return "A change of variables, such as `Y = K * P`, may make it linear.";
  if (need < 0 && atom.args.every((arg) => table.rangeOf(arg)[0] >= 0))
    return "For nonnegative factors, `sqrt(a * b)` and `log(a) + log(b)` are concave.";
  return undefined;
}

function adviceOn(misfit: Misfit, instance: Instance, block?: Block): string | undefined {
  const { atom, need, fits, table } = misfit;
  if (atom.kind === "product") return productAdvice(misfit, instance, block);
  if (fits) return "Bound the variables so that the argument keeps one sign, or use `pos(…)` if only one side matters.";
  if (need === 0)
    return block?.cone === "zero" ? "If the objective pushes against it, an inequality does as well." : undefined;
  if (atom.kind !== "function" || table.curvatureOf(atom) !== 0) return undefined;
  const sign = atom.fn.curvature([0, Infinity]) === need ? ">=" : atom.fn.curvature([-Infinity, 0]) === need && "<=";
  return sign
    ? `It is ${shapeWord(need)} where its argument is \`${sign} 0\`: state such a bound if it holds.`
    : undefined;
}

/** The scalar that must bend one way for the statement to be convex, if the misfit lies in one. */
function bendOf({ misfit: { row, bindings }, block }: Nonconvexity, instance: Instance): Bend | undefined {
  const { objective } = instance.model;
  if (!block)
    return objective && { node: objective.expression, entry: 0, bindings, need: senseOf(instance) > 0 ? 1 : -1 };
  const { cone, expression: node, domain, constraint } = block;
  // A `max` can be convex though a member is not, and so can a norm.
  if (constraint.origin === "supremum" || cone === "second-order") return undefined;
  if (conditionNodes(domain?.where).some(({ degree }) => degree !== Degree.free)) return undefined;
  if (domain?.where && !new Evaluator(new Float64Array(0), bindings).holds(domain.where)) return undefined;
  if (cone !== "semidefinite") return { node, entry: row, bindings, need: cone === "zero" ? 0 : -1 };
  // Rows count through the lower triangle. Only an entry of the diagonal must be concave by itself.
  const i = Math.floor((Math.sqrt(8 * row + 1) - 1) / 2);
  return row === (i * (i + 3)) / 2 ? { node, entry: i * (node.cols + 1), bindings, need: -1 } : undefined;
}

function unknownsUnder(atom: Atom, table: AtomTable): Set<number> {
  const columns = new Set(atom.args.flatMap((arg) => arg.columns));
  for (const column of columns)
    for (const arg of table.atomAt(column)?.args ?? []) for (const inner of arg.columns) columns.add(inner);
  return columns;
}

function describeChord({ columns, ends, excess }: Chord, { bindings }: Bend, instance: Instance): string {
  const miss = `it lies ${brief(Math.abs(excess), 3)} on the wrong side of its chord`;
  const owners = columns.length <= MOST_UNKNOWNS_SHOWN ? columns.flatMap((j) => ownerOf(j, instance) ?? []) : [];
  if (owners.length === 0 || owners.some(({ symmetric }) => symmetric))
    return `halfway between two points within the bounds, ${miss}`;
  const tuple = (items: string[]): string => (items.length > 1 ? `(${items.join(", ")})` : items[0]);
  const names = tuple(owners.map((owner, k) => entryName(owner, columns[k] - owner.offset).slice(1, -1)));
  const [from, to] = ends.map((point) => tuple(point.map((value) => brief(value))));
  const indices = describeIndices(
    Object.fromEntries([...bindings].map(([{ name }, value]) => [name, value.length > 1 ? [...value] : value[0]])),
  );
  return `${indices && `at ${indices}, `}halfway between ${quoted(names)} = ${from} and ${to}, ${miss}`;
}

function witnessOf(place: Nonconvexity, instance: Instance): string | undefined {
  const bend = bendOf(place, instance);
  const chord = bend && findChord(instance, bend, unknownsUnder(place.misfit.atom, place.misfit.table));
  return chord && describeChord(chord, bend, instance);
}

/** `unsettled` are variables whose bounds the check has not all seen; the missing ones might settle a sign. */
export function nonconvexFindings(
  places: readonly Nonconvexity[],
  instance: Instance,
  unsettled: ReadonlySet<Variable>,
): Finding[] {
  const allowance = new Allowance(SEARCH_SHARES);
  return places.flatMap((place) => {
    const { misfit, block } = place;
    const root = (block ?? instance.model.objective)?.expression;
    if (root && unsettled.size > 0 && [...variablesIn([root])].some((variable) => unsettled.has(variable))) return [];
    const owner = block ? describeConstraint(block.constraint) : "the objective";
    const word = !block && senseOf(instance) < 0 ? "concave" : "convex";
    const witness = allowance.attempt(() => witnessOf(place, instance));
    const sentences = [
      termFault(misfit),
      witness ? `As written, ${owner} is not ${word}: ${witness}.` : `So ${owner} is not proved ${word}.`,
      adviceOn(misfit, instance, block),
      "A solution can only be shown to be locally optimal.",
    ];
    const constraints = block ? [block.constraint.name] : [];
    return makeFinding("warning", "nonconvex", sentences.filter(Boolean).join(" "), misfit.atom.at, { constraints });
  });
}
