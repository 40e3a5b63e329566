import type { Finding } from "../base/finding";
import { makeFinding } from "../base/input-error";
import { listed, quoted } from "../base/wording";
import { variablesIn } from "../forms/chord";
import { PartMaker } from "../forms/parts";
import { Evaluator, bindingsAt } from "../model/evaluate";
import { Degree, type Node, type Variable } from "../model/graph";
import { senseOf, type Block, type Instance } from "../model/instance";
import { announceEntries } from "../model/work";
import { canBeScanned } from "../separation/region";
import { spreadPoints } from "../separation/scan";
import { violationNode } from "../separation/violation";

const MOST_UNKNOWNS = 5000;
const MOST_BLOCKS = 2000;
const SAMPLES = 9;

/** The variables and blocks that are linked to a block through shared variables. */
function linkedTo(
  first: Block,
  uses: ReadonlyMap<Block, Variable[]>,
): { variables: Set<Variable>; blocks: Set<Block> } {
  const [variables, blocks] = [new Set(uses.get(first)), new Set([first])];
  for (const variable of variables) {
    announceEntries(uses.size);
    for (const [block, own] of uses) {
      if (!own.includes(variable)) continue;
      blocks.add(block);
      for (const other of own) variables.add(other);
    }
  }
  return { variables, blocks };
}

/** The entries of a node of the block at zero, over a sample of its index set. Undefined if the set cannot be sampled. */
function valuesAtZero({ domain }: Block, node: Node, zero: Evaluator): Float64Array[] | undefined {
  if (node.perScenario) return undefined;
  if (!domain) return [zero.value(node)];
  if (!canBeScanned(domain)) return undefined;
  return spreadPoints(domain, SAMPLES).map((point) => zero.at(bindingsAt(domain.symbols, point)).value(node));
}

/** Whether it is evident that no other values of the variables give a better objective than zero does. */
function objectiveAllowsZero(instance: Instance, variables: ReadonlySet<Variable>, zero: Evaluator): boolean {
  const { objective } = instance.model;
  if (!objective || ![...variablesIn([objective.expression])].some((variable) => variables.has(variable))) return true;
  const maker = new PartMaker(instance);
  const [least] = maker.table.rangeOf(maker.objective());
  return senseOf(instance) * zero.value(objective.expression)[0] <= least;
}

/** Warns of a homogeneous matrix inequality when nothing keeps its variables from zero, which meets it trivially. */
export function zeroSolutionFindings(instance: Instance): Finding[] {
  const { blocks, unknowns, suprema, model } = instance;
  const candidates = blocks.filter(
    ({ cone, expression: { rows, degree, op } }) =>
      cone === "semidefinite" && rows > 1 && degree !== Degree.free && op !== "variable",
  );
  const isTooLarge = unknowns > MOST_UNKNOWNS || blocks.length > MOST_BLOCKS || instance.families.length > 0;
  if (candidates.length === 0 || isTooLarge || suprema.length + model.randoms.length > 0) return [];
  const zero = new Evaluator(new Float64Array(unknowns));
  const holdsAtZero = (block: Block, node: Node, test: (value: number) => boolean): boolean =>
    valuesAtZero(block, node, zero)?.every((values) => values.every(test)) ?? false;
  const uses = new Map(blocks.map((block) => [block, [...variablesIn([block.expression])]]));
  const judged = new Set<Block>();
  return candidates.flatMap((block) => {
    if (judged.has(block) || !holdsAtZero(block, block.expression, (value) => value === 0)) return [];
    const linked = linkedTo(block, uses);
    for (const other of linked.blocks) judged.add(other);
    const isFeasible = [...linked.blocks].every((other) =>
      holdsAtZero(other, violationNode(other), (value) => value <= 0),
    );
    if (!isFeasible || !objectiveAllowsZero(instance, linked.variables, zero)) return [];
    const own = [...new Set(uses.get(block))];
    const matrix = own.find(({ symmetric }) => symmetric);
    const remedy = matrix ? `, such as \`${matrix.name} >> eye(${matrix.rows})\`` : "";
    const message = `This matrix inequality is met by ${listed(own.map(({ name }) => quoted(`${name} = 0`)))}, and nothing rules that out, so a solution proves nothing. \`<<\` and \`>>\` are not strict: fix the scale with a margin${remedy}.`;
    const { at, name } = block.constraint;
    return makeFinding("warning", "zero-solution", message, at, { constraints: [name] });
  });
}
