// The models and scenarios against which a two-stage solution is measured.
import type { Draws } from "../../forms/two-stage/draws";
import { Polynomials, NotOfForm } from "../../forms/two-stage/polynomials";
import * as build from "../../model/build";
import { variableValue } from "../../model/evaluate";
import { visitNodes, type Node, type Variable } from "../../model/graph";
import { blocksOf, instanceOf, type Block, type Instance } from "../../model/instance";
import type { Constraint, Member } from "../../model/model";

type Rewrite = (node: Node) => Node;

/** Why the scenarios cannot be solved one by one, as a clause. */
export function tieAmongScenarios(instance: Instance): string | undefined {
  try {
    new Polynomials(instance);
    return undefined;
  } catch (error) {
    if (error instanceof NotOfForm) return error.message;
    throw error;
  }
}

function rewritten(blocks: readonly Block[], rewrite: Rewrite): Block[] {
  return blocks
    .filter(({ constraint }) => constraint.origin !== "supremum")
    .map((block) => ({
      ...block,
      expression: rewrite(block.expression),
      sides: block.sides && [rewrite(block.sides[0]), rewrite(block.sides[1])],
    }));
}

function concernsScenarios({ expression }: Block): boolean {
  let found = false;
  visitNodes(
    [expression],
    () => !found,
    (node) => void (found ||= node.perScenario),
  );
  return found;
}

/** The model with its first stage held at x, which must meet the constraints that concern no scenario. */
export function withDecision({ model, blocks }: Instance, x: Float64Array): Instance {
  const valueOf = (variable: Variable): Node => build.constant(variableValue(variable, x), variable, variable.at);
  const fixed = build.substitution((node) =>
    node.op === "variable" && node.variable.role === "decision" ? valueOf(node.variable) : undefined,
  );
  const variables = model.variables.map((own) => (own.role === "decision" ? { ...own, integer: false } : own));
  // The unknowns remain, and the conditions of an index set may still read them.
  const pinned = (variable: Variable): Block[] => {
    const { name, at } = variable;
    const expression = build.minus(build.variableNode(variable), valueOf(variable), at);
    const member: Member = { indices: {}, requirements: [{ cone: "zero", expression }] };
    const constraint: Constraint = { name, at, origin: "statement", isFamily: false, members: () => [member] };
    return blocksOf(constraint, member);
  };
  const objective = model.objective && { ...model.objective, expression: fixed(model.objective.expression) };
  return instanceOf({ ...model, variables, objective }, [
    ...rewritten(blocks.filter(concernsScenarios), fixed),
    ...variables.filter(({ role }) => role === "decision").flatMap(pinned),
  ]);
}

/** The model in which every variable waits for the scenario. No `expect` may tie the scenarios together. */
export function withForesight({ model, blocks }: Instance): Instance {
  const late = new Map<Variable, Variable>(
    model.variables.map((own) => [own, own.role === "decision" ? { ...own, role: "recourse" } : own]),
  );
  const delayed: Rewrite = build.substitution((node) => {
    if (node.op === "expect") return delayed(node.args[0]);
    return node.op === "variable" ? build.variableNode(late.get(node.variable) ?? node.variable) : undefined;
  });
  const { objective } = model;
  return instanceOf(
    {
      ...model,
      variables: [...late.values()],
      objective: objective && {
        ...objective,
        expression: build.expectation(delayed(objective.expression), objective.at),
      },
    },
    rewritten(blocks, delayed),
  );
}

/** One scenario, in which each random name has its mean over the draws. */
export function meanScenario(draws: Draws): Draws {
  const means = new Map([...draws.bindings(0)].map(([symbol, { length }]) => [symbol, new Float64Array(length)]));
  for (let s = 0; s < draws.count; s++) {
    const [probability, bindings] = [draws.probability(s), draws.bindings(s)];
    for (const [symbol, mean] of means) bindings.get(symbol)?.forEach((value, k) => (mean[k] += probability * value));
  }
  return { count: 1, isSample: false, probability: () => 1, bindings: () => means };
}
