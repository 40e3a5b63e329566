import { brief, quoted } from "../base/wording";
import { Bounds } from "./bounds";
import { minus, variableNode } from "./build";
import { bindingsAt } from "./evaluate";
import type { RowFamily } from "./family";
import { columnOf, sizeOf, visitNodes, type IndexDomain, type Node, type NodeOf } from "./graph";
import { unknownCount, type Constraint, type Member, type Model, type Requirement } from "./model";

/** One requirement of one member of a constraint: the unit that methods and the verifier work with. */
export interface Block extends Requirement {
  readonly constraint: Constraint;
  readonly member: Member;
  readonly domain?: IndexDomain;
}

export interface Supremum {
  readonly node: NodeOf<"supremum">;
  /** Keeps the stand-in above the body. */
  readonly block: Block;
}

/** A model with its families written out, except for the very large ones. */
export interface Instance {
  readonly model: Model;
  readonly unknowns: number;
  readonly blocks: readonly Block[];
  /** Constraints that hold too, but whose members are not among `blocks`. */
  readonly families: readonly RowFamily[];
  /** In a relaxation, the families of which `blocks` has some rows only. */
  readonly relaxed?: readonly RowFamily[];
  readonly bounds: Bounds;
  /** Inner ones first. Their blocks are among `blocks`. */
  readonly suprema: readonly Supremum[];
}

export function blocksOf(constraint: Constraint, member: Member): Block[] {
  return member.requirements.map(({ cone, expression, sides }) => ({
    cone,
    expression,
    sides,
    constraint,
    member,
    domain: member.domain,
  }));
}

function supremumIn(node: NodeOf<"supremum">, owner: Pick<Constraint, "name" | "at">): Supremum {
  const sides = [node.args[0], variableNode(node.standIn)] as const;
  const requirement: Requirement = { cone: "nonnegative", expression: minus(sides[1], sides[0], node.at), sides };
  const member: Member = { indices: {}, requirements: [requirement], domain: node.domain };
  const constraint: Constraint = {
    name: owner.name,
    at: owner.at,
    origin: "supremum",
    isFamily: false,
    members: () => [member],
  };
  return { node, block: blocksOf(constraint, member)[0] };
}

export function instanceOf(model: Model, written: readonly Block[], families: readonly RowFamily[] = []): Instance {
  const suprema = new Map<Node, Supremum>();
  const collect = (root: Node, owner: Pick<Constraint, "name" | "at">): void => {
    if (!root.hasSupremum) return;
    visitNodes(
      [root],
      (node) => node.hasSupremum && !suprema.has(node),
      (node) => {
        if (node.op === "supremum") suprema.set(node, supremumIn(node, owner));
      },
    );
  };
  if (model.objective) collect(model.objective.expression, { name: "objective", at: model.objective.at });
  for (const block of written) collect(block.expression, block.constraint);
  const found = [...suprema.values()];
  const unknowns = unknownCount(model.variables);
  return {
    model,
    unknowns,
    blocks: [...written, ...found.map(({ block }) => block)],
    families,
    bounds: new Bounds(unknowns, written),
    suprema: found,
  };
}

/** The finite relaxation that has these rows of the families, after its other blocks, and no more. */
export function withRows(instance: Instance, rows: readonly Block[]): Instance {
  return { ...instance, blocks: [...instance.blocks, ...rows], families: [], relaxed: instance.families };
}

export function scannedRowCount({ families }: Instance): number {
  return families.reduce((sum, { rowCount }) => sum + rowCount, 0);
}

export function constraintsAlone(instance: Instance): Instance {
  return { ...instance, model: { ...instance.model, objective: undefined } };
}

/** 1 when minimizing and -1 when maximizing: methods minimize this multiple of the objective. */
export function senseOf({ model }: Instance): number {
  return model.objective?.sense === "maximize" ? -1 : 1;
}

/** The `start` values, with NaN where none is given. */
export function givenStart({ model, unknowns }: Instance): Float64Array {
  const x = new Float64Array(unknowns).fill(NaN);
  for (const variable of model.variables) {
    const { start } = variable;
    for (let entry = 0; start && entry < sizeOf(variable); entry++)
      x[columnOf(variable, entry)] = start[start.length === 1 ? 0 : entry];
  }
  return x;
}

export type IndexValues = Record<string, number | number[]>;

function pointValues(domain: IndexDomain, point: Float64Array): IndexValues {
  const parts = bindingsAt(domain.symbols, point);
  return Object.fromEntries(
    domain.symbols.map((symbol) => {
      const part = Array.from(parts.get(symbol) ?? []);
      return [symbol.name, symbol.isVector ? part : part[0]];
    }),
  );
}

/** The value of each index of a block, at a point of its domain. */
export function indexValues({ member, domain }: Block, point?: Float64Array): IndexValues {
  return { ...member.indices, ...(domain && point && pointValues(domain, point)) };
}

export function describePoint(domain: IndexDomain, point: Float64Array): string {
  return describeIndices(pointValues(domain, point));
}

/** "`fit` at t = 0.31" */
export function describePlace(block: Block, point?: Float64Array, digits = 6): string {
  const indices = describeIndices(indexValues(block, point), digits);
  return `${describeConstraint(block.constraint)}${indices && ` at ${indices}`}`;
}

export function describeConstraint({ name, origin }: Constraint): string {
  if (origin === "attribute") return `the declaration of ${quoted(name)}`;
  return name.startsWith("line ")
    ? `the constraint on ${name}`
    : origin === "supremum" && name === "objective"
      ? "the objective"
      : quoted(name);
}

/** "i = 2, t = 0.31" */
export function describeIndices(values: IndexValues, digits = 6): string {
  const shown = (value: number | number[]): string =>
    Array.isArray(value)
      ? `[${value.map((entry) => brief(entry, digits)).join(", ")}]`
      : brief(value, Number.isInteger(value) ? 15 : digits);
  return Object.entries(values)
    .map(([name, value]) => `${name} = ${shown(value)}`)
    .join(", ");
}
