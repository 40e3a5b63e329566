import * as build from "../model/build";
import { LAMBDA_MAX, NORM } from "../model/functions/aggregate";
import { ABS } from "../model/functions/scalar";
import type { IndexDomain, Node } from "../model/graph";
import type { Block } from "../model/instance";
import type { Requirement } from "../model/model";
import { canBeScanned } from "./region";
import { Scanner } from "./scan";

export type ContinuumBlock = Block & { readonly domain: IndexDomain };

export function isOverContinuum(block: Block): block is ContinuumBlock {
  return block.domain !== undefined;
}

/** Over a wide or moving set, where only its lower level can tell whether the block holds. */
export function needsLowerLevel(block: Block): boolean {
  return block.domain !== undefined && !canBeScanned(block.domain);
}

const nodes = new WeakMap<Requirement, Node>();

function violationOf({ cone, expression }: Requirement): Node {
  const { at, rows } = expression;
  if (cone === "zero") return build.apply(ABS, expression, at);
  if (cone === "nonnegative" || rows === 1) return build.negated(expression, at);
  if (cone === "semidefinite") return build.aggregate(LAMBDA_MAX, build.negated(expression, at), at);
  const tail = build.select(
    expression,
    Array.from({ length: rows - 1 }, (_, k) => k + 1),
    { rows: rows - 1, cols: 1 },
    at,
  );
  return build.minus(build.aggregate(NORM, tail, at), build.select(expression, [0], build.SCALAR, at), at);
}

/** Positive where the requirement fails: entry by entry for equalities and inequalities, one number for a cone. */
export function violationNode(requirement: Requirement): Node {
  let node = nodes.get(requirement);
  if (!node) nodes.set(requirement, (node = violationOf(requirement)));
  return node;
}

const scanners = new WeakMap<Block, Map<number, Scanner>>();

export function violationScanner(block: ContinuumBlock, density = 1): Scanner {
  const byDensity = scanners.get(block) ?? new Map<number, Scanner>();
  const scanner = byDensity.get(density) ?? new Scanner(violationNode(block), block.domain, density);
  scanners.set(block, byDensity.set(density, scanner));
  return scanner;
}
