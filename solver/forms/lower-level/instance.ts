// The lower level of a constraint over a continuum: with the variables held fixed, maximize its violation over the index.
import * as build from "../../model/build";
import { Evaluator } from "../../model/evaluate";
import {
  Degree,
  sizeOf,
  spreadEntry,
  visitNodes,
  type Box,
  type IndexDomain,
  type Node,
  type Variable,
} from "../../model/graph";
import { blocksOf, instanceOf, type Instance } from "../../model/instance";
import type { Constraint, Member, Requirement } from "../../model/model";
import { indexVariables } from "../../separation/enclosing-box";
import { statedPieces } from "../../separation/region";
import { violationNode, type ContinuumBlock } from "../../separation/violation";
import { branchesOf } from "./branches";

export interface IndexAsVariables {
  /** One for each symbol, in their order. */
  readonly variables: readonly Variable[];
  /** Copies an expression with these variables in place of the symbols. */
  readonly substitute: (node: Node) => Node;
  /** The set is the union of these. They read the problem's own variables too if the set moves. */
  readonly pieces: readonly (readonly Requirement[])[];
  /** Those of the first piece, which is the whole set unless it is a union. */
  readonly requirements: readonly Requirement[];
}

function boxRequirements({ lower, upper }: Box, variables: readonly Variable[]): Requirement[] {
  return variables.flatMap((variable) => {
    const { at, count } = variable;
    const first = variable.offset - variables[0].offset;
    const side = (ends: Float64Array, isFixed: boolean): Requirement[] => {
      const entries = Array.from({ length: count }, (_, k) => k).filter(
        (k) => Number.isFinite(ends[first + k]) && (lower[first + k] === upper[first + k]) === isFixed,
      );
      if (entries.length === 0) return [];
      const shape = { rows: entries.length, cols: 1 };
      const whole = build.variableNode(variable);
      const own = entries.length === count ? whole : build.select(whole, entries, shape, at);
      const end = build.constant(
        Float64Array.from(entries, (k) => ends[first + k]),
        shape,
        at,
      );
      const sides = ends === lower ? ([end, own] as const) : ([own, end] as const);
      return [{ cone: isFixed ? "zero" : "nonnegative", expression: build.minus(sides[1], sides[0], at), sides }];
    };
    return [...side(lower, false), ...side(upper, false), ...side(lower, true)];
  });
}

/** The index as variables whose columns start at `offset`. With `x`, the problem's own variables become constants. */
export function indexAsVariables(domain: IndexDomain, offset: number, x?: Float64Array): IndexAsVariables {
  const variables = indexVariables(domain, offset);
  const nodes = new Map(domain.symbols.map((symbol, k) => [symbol, build.variableNode(variables[k])]));
  const values = x && new Evaluator(x);
  const substitute = build.substitution((node) => {
    if (node.op === "index") return nodes.get(node.symbol);
    if (node.indices.length > 0) return undefined;
    return values && node.degree !== Degree.free ? build.constant(values.value(node).slice(), node, node.at) : node;
  });
  const pieces = statedPieces(domain).map(({ box, comparisons }) => [
    ...boxRequirements(box, variables),
    ...comparisons.map(({ relation, difference }): Requirement => ({
      cone: relation === "==" ? "zero" : "nonnegative",
      expression: build.negated(substitute(difference), difference.at),
    })),
  ]);
  return { variables, substitute, pieces, requirements: pieces[0] ?? [] };
}

/** An entry's violation is the largest over the pieces of the set and the branches of its `abs` and `max`. */
export interface LevelKey {
  readonly entry: number;
  readonly piece: number;
  readonly branch: number;
}

export interface LowerLevel extends LevelKey {
  /** Its blocks are the requirements of the piece, in their order. */
  readonly instance: Instance;
}

/** The constants that are added at the top of an expression. */
function constantTerm(node: Node, entry: number): number {
  const own = spreadEntry(node, entry);
  if (build.isConstant(node)) return node.data[own];
  return node.op === "sum" ? node.args.reduce((sum, arg, k) => sum + node.signs[k] * constantTerm(arg, own), 0) : 0;
}

/** An entry that is compared with `inf` asks for nothing. */
export function isOpenBound({ cone, expression }: Requirement, entry: number): boolean {
  return cone === "nonnegative" && constantTerm(expression, entry) === Infinity;
}

export const NEVER_MET = "has an infinite bound that nothing meets";

export function isNeverMet({ expression }: Requirement): boolean {
  for (let entry = 0; entry < sizeOf(expression); entry++)
    if (constantTerm(expression, entry) === -Infinity) return true;
  return false;
}

export function lowerLevelsOf(block: ContinuumBlock, x: Float64Array): LowerLevel[] {
  const { domain, constraint: owner } = block;
  const { variables, substitute, pieces } = indexAsVariables(domain, 0, x);
  const violation = substitute(violationNode(block));
  const branches = Array.from({ length: sizeOf(violation) }, (_, entry) =>
    isOpenBound(block, entry) ? [] : branchesOf(violation, entry),
  );
  return pieces.flatMap((requirements, piece) => {
    const member: Member = { indices: {}, requirements };
    const constraint: Constraint = {
      name: owner.name,
      at: domain.at,
      origin: "statement",
      isFamily: false,
      members: () => [member],
    };
    const blocks = blocksOf(constraint, member);
    return branches.flatMap((ofEntry, entry) =>
      ofEntry.map((expression, branch) => {
        const objective = { sense: "maximize", expression, at: owner.at } as const;
        const model = { variables, randoms: [], objective, constraints: [constraint], options: [] };
        return { entry, piece, branch, instance: instanceOf(model, blocks) };
      }),
    );
  });
}

export function isSameLevel(a: LevelKey, b: LevelKey): boolean {
  return a.entry === b.entry && a.piece === b.piece && a.branch === b.branch;
}

/** False where the index stands in a place that is closed to variables: a condition, an inverse, an inner `max`. */
export function canBeLowered({ model, blocks }: Instance): boolean {
  let isPlain = true;
  visitNodes(
    [model.objective, ...blocks].flatMap((part) => part?.expression ?? []),
    (node) => node.degree !== Degree.free,
    (node) => (isPlain &&= !["choice", "inverse", "supremum"].includes(node.op)),
  );
  return isPlain;
}
