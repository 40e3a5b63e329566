import { branchesOf } from "../../forms/lower-level/branches";
import { NEVER_MET, indexAsVariables, isNeverMet, isOpenBound } from "../../forms/lower-level/instance";
import type { Occurrence } from "../../forms/structure";
import * as build from "../../model/build";
import { sizeOf, type IndexDomain, type Node } from "../../model/graph";
import { describeConstraint, type Block, type Instance } from "../../model/instance";
import { kinkIn, smoothRows } from "./smooth-rows";

/** One inequality `margin >= 0` for every index with `slacks >= 0` and `equalities == 0`, which are columns. */
export interface Level {
  readonly block: Block;
  readonly domain: IndexDomain;
  readonly margin: Node;
  readonly slacks: Node;
  readonly equalities: Node;
}

function column(rows: readonly Node[], { at }: IndexDomain): Node {
  if (rows.length === 0) return build.filled(0, { rows: 0, cols: 1 }, at);
  return build.stacked(
    rows.map((row) => build.reshaped(row, { rows: sizeOf(row), cols: 1 }, at)),
    at,
  );
}

function entriesOf(rows: Node): Node[] {
  return Array.from({ length: sizeOf(rows) }, (_, k) => build.entry(rows, k, rows.at));
}

/** One level for each piece of the set and each smooth branch of each entry. */
function levelsOf(block: Block, domain: IndexDomain, unknowns: number): Level[] {
  const { at, symbols } = domain;
  const { variables, substitute, pieces } = indexAsVariables(domain, unknowns);
  const inIndex = build.substitution((node) => {
    const position = node.op === "variable" ? variables.indexOf(node.variable) : -1;
    return position < 0 ? undefined : build.indexNode(symbols[position]);
  });
  const branches = (row: Node): Node[] =>
    branchesOf(substitute(build.negated(row, at)), 0).map((branch) => build.negated(inIndex(branch), at));
  const split = (rows: Node): Node[] => (kinkIn(rows) ? entriesOf(rows).flatMap(branches) : [rows]);
  const entries = entriesOf(block.expression);
  const closed = entries.filter((_, entry) => !isOpenBound(block, entry));
  const asked = closed.length < entries.length ? closed : [block.expression];
  const margins = asked
    .flatMap((rows) => smoothRows(rows, false))
    .flatMap(split)
    .flatMap(entriesOf);
  return pieces.flatMap((requirements) => {
    const [slacks, equalities] = ["nonnegative", "zero"].map((kind) =>
      requirements.filter(({ cone }) => cone === kind).map(({ expression }) => inIndex(expression)),
    );
    const smooth = slacks.flatMap((rows) => smoothRows(rows)).flatMap(split);
    const set = { block, domain, slacks: column(smooth, domain), equalities: column(equalities, domain) };
    return margins.map((margin) => ({ ...set, margin }));
  });
}

export function allLevels({ blocks, unknowns }: Instance): Level[] {
  return blocks.flatMap((block) => (block.domain ? levelsOf(block, block.domain, unknowns) : []));
}

/** The first place at which the lower levels have no smooth optimality conditions. */
export function obstacleIn(instance: Instance): Occurrence | undefined {
  const cone = instance.blocks.find(({ domain, cone }) => domain && cone !== "nonnegative")?.constraint;
  if (cone)
    return { at: cone.at, description: `${describeConstraint(cone)} is an equality or a cone over its index set` };
  for (const { block, margin, slacks, equalities } of allLevels(instance)) {
    if (isNeverMet(block))
      return { at: block.constraint.at, description: `${describeConstraint(block.constraint)} ${NEVER_MET}` };
    const kink = kinkIn(margin) ?? kinkIn(slacks) ?? kinkIn(equalities);
    if (kink)
      return {
        at: kink.at,
        description: `this term of ${describeConstraint(block.constraint)} is not smooth in the index`,
      };
  }
  return undefined;
}
