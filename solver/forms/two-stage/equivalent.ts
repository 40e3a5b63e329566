import { InputError } from "../../base/input-error";
import * as build from "../../model/build";
import { Evaluator } from "../../model/evaluate";
import { Degree, conditionNodes, sizeOf, visitNodes, type Node, type Variable } from "../../model/graph";
import { blocksOf, instanceOf, type Block, type Instance } from "../../model/instance";
import type { Constraint, Member } from "../../model/model";
import { averagedNodes, rootsOf } from "./averaged";
import { describeScenario, scenarioNumber, type Draws } from "./draws";

/** A two-stage model with its scenarios written out. Its first unknowns are the model's, with scenario 0's recourse. */
export interface Equivalent {
  readonly instance: Instance;
  readonly draws: Draws;
  /** The model's block behind each of its own, and the scenario if it has a copy for each. */
  readonly sources: ReadonlyMap<Block, { readonly block: Block; readonly scenario?: number }>;
  /** The model's unknowns in one scenario. */
  unknownsIn(scenario: number, x: Float64Array): Float64Array;
}

/** About how many nodes, rows and columns the equivalent has. */
export function equivalentSize(instance: Instance, { count }: Draws): number {
  const { model, blocks } = instance;
  let size = model.variables.reduce((sum, variable) => sum + (variable.role === "recourse" ? variable.count : 0), 0);
  for (const { expression } of blocks) if (expression.perScenario) size += sizeOf(expression);
  visitNodes(
    rootsOf(instance),
    () => true,
    (node) => void (node.perScenario && size++),
  );
  return size * count;
}

export function equivalentOf(original: Instance, draws: Draws): Equivalent {
  const { model } = original;
  const varying = new Set([
    ...model.variables.filter(({ role }) => role === "recourse"),
    ...original.suprema.flatMap(({ node }) => (node.perScenario ? [node.standIn] : [])),
  ]);
  const moving = original.blocks.find(({ domain }) => conditionNodes(domain?.where).some((node) => node.perScenario));
  if (moving?.domain)
    throw new InputError(
      "unsupported",
      "An index set cannot depend on the scenario. Range over a fixed set, and scale the index.",
      moving.domain.at,
    );

  const averaged = averagedNodes(original);
  let next = original.unknowns;
  const copies = Array.from({ length: draws.count }, (_, s) => {
    const copyOf = (variable: Variable): Variable => {
      const offset = s === 0 ? variable.offset : (next += variable.count) - variable.count;
      return { ...variable, offset, role: variable.role === "recourse" ? "decision" : variable.role };
    };
    return new Map([...varying].map((variable) => [variable, copyOf(variable)]));
  });
  const shared: (node: Node) => Node = build.substitution((node) => {
    if (node.op !== "expect") return undefined;
    const terms = inScenario.map((copy, s) =>
      build.times(build.scalar(draws.probability(s), node.at), copy(node.args[0]), node.at),
    );
    return build.sum(
      terms,
      terms.map(() => 1),
      node.at,
    );
  });
  const inScenario = copies.map((own, s) => {
    const data = new Evaluator(new Float64Array(0), draws.bindings(s));
    const copy: (node: Node) => Node = build.substitution((node) => {
      if (!node.perScenario) return shared(node);
      if (node.op === "variable") {
        const variable = own.get(node.variable);
        // Left as it is, it would be one decision for all scenarios.
        if (!variable) throw new Error(`${node.variable.name} is not among the model's recourse variables`);
        return build.variableNode(variable);
      }

      if (node.op === "supremum")
        return build.supremum(copy(node.args[0]), node.domain, own.get(node.standIn) ?? node.standIn, node.at);
      if (node.degree !== Degree.free || node.indices.length > 0 || averaged.has(node)) return undefined;
      const value = data.value(node);
      if (value.every(Number.isFinite)) return build.constant(value, node, node.at);
      throw new InputError(
        "value",
        `This is not a finite number in ${describeScenario(draws, s)}. Change the formula, or the outcomes.`,
        node.at,
      );
    });
    return copy;
  });

  const sources = new Map<Block, { block: Block; scenario?: number }>();
  const written = new Map<Constraint, { constraint: Constraint; members: Member[] }>();
  const byMember = new Map<Member, Block[]>();
  for (const block of original.blocks)
    if (block.constraint.origin !== "supremum")
      byMember.set(block.member, [...(byMember.get(block.member) ?? []), block]);
  for (const [member, blocks] of byMember) {
    const stated = blocks[0].constraint;
    const isCopied = blocks.some(({ expression }) => expression.perScenario);
    let own = written.get(stated);
    if (!own) {
      const members: Member[] = [];
      own = { constraint: { ...stated, isFamily: stated.isFamily || isCopied, members: () => members }, members };
      written.set(stated, own);
    }
    for (const [s, copy] of (isCopied ? inScenario : [shared]).entries()) {
      const requirements = blocks.map(({ cone, expression, sides }) => ({
        cone,
        expression: copy(expression),
        sides: sides && ([copy(sides[0]), copy(sides[1])] as const),
      }));
      const indices = isCopied ? { ...member.indices, scenario: scenarioNumber(draws, s) } : member.indices;
      const made = { indices, requirements, domain: member.domain };
      own.members.push(made);
      blocksOf(own.constraint, made).forEach((block, k) =>
        sources.set(block, { block: blocks[k], scenario: isCopied ? s : undefined }),
      );
    }
  }
  const whole = {
    variables: [
      ...model.variables.map((variable) => copies[0].get(variable) ?? variable),
      ...copies.slice(1).flatMap((own) => [...own.values()]),
    ],
    randoms: [],
    objective: model.objective && { ...model.objective, expression: shared(model.objective.expression) },
    constraints: [...written.values()].map(({ constraint }) => constraint),
    options: model.options,
  };
  return {
    instance: instanceOf(whole, [...sources.keys()]),
    draws,
    sources,
    unknownsIn(scenario, x): Float64Array {
      const point = x.slice(0, original.unknowns);
      for (const [{ offset }, copy] of copies[scenario])
        point.set(x.subarray(copy.offset, copy.offset + copy.count), offset);
      return point;
    },
  };
}
