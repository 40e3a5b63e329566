// Statements that are valid, but most likely not what was meant. These checks run at every keystroke.
import type { Finding } from "../base/finding";
import { InputError, makeFinding } from "../base/input-error";
import { runToEnd } from "../base/steps";
import { quoted } from "../base/wording";
import { constraintName, type Analysis } from "../language/analyse";
import { rewriting } from "../language/fixes";
import { ungrouped, type StatementOf } from "../language/syntax/tree";
import { scalar } from "../model/build";
import { sizeOf, type Node } from "../model/graph";
import type { Block, Instance } from "../model/instance";
import { findAsymmetry } from "../model/sampling";
import { announceWork, type Allowance } from "../model/work";
import { Prover } from "../separation/proof/prover";
import { canBeScanned, piecesOf } from "../separation/region";
import { spreadPoints } from "../separation/scan";
import { kypFindings } from "./kyp";
import { unconstrainedFindings, unusedFindings } from "./unused";
import { zeroSolutionFindings } from "./zero-solution";

const MOST_ENTRIES_PROBED = 10_000;
const SAMPLES = 30;
/** A few milliseconds of a proof's budget. */
const PROOF_EFFORT = 1e-3;
const PROOF_WORK = 3e4;

function isUniform(side: Node): boolean {
  return side.op === "constant" && side.data.every((entry) => entry === side.data[0]);
}

function comparesSymmetricMatrices({ cone, sides }: Block): boolean {
  if (cone !== "nonnegative" || !sides) return false;
  const isBound = sides.some(isUniform) && sides.some(({ op }) => op === "variable");
  const isMatrix = (side: Node): boolean =>
    side.rows > 1 && side.rows === side.cols && sizeOf(side) <= MOST_ENTRIES_PROBED;
  return !isBound && sides.every(isMatrix) && !sides.some(findAsymmetry);
}

function entrywiseFindings(statement: StatementOf<"constraint">, blocks: readonly Block[]): Finding[] {
  const body = ungrouped(statement.body);
  if (body.kind !== "compare" || body.relations.some(({ text }) => text === "in")) return [];
  // The requirements of a falling chain are stored in rising order.
  const relations = body.relations.every(({ text }) => text.startsWith(">"))
    ? body.relations.toReversed()
    : body.relations;
  const ofFirstMember = blocks.slice(0, relations.length).filter(({ member }) => member === blocks[0].member);
  return ofFirstMember.flatMap((block, k) => {
    if (!comparesSymmetricMatrices(block)) return [];
    const { text, at } = relations[k];
    const message = `${quoted(text)} compares these symmetric matrices entry by entry. If their difference should be semidefinite, write ${quoted(text[0] + text[0])}.`;
    return makeFinding("hint", "entrywise-inequality", message, at, {
      constraints: [constraintName(statement)],
      ...rewriting(at, text[0] + text[0]),
    });
  });
}

function hasNoPoints({ domain }: Block): boolean {
  if (!domain?.where || !canBeScanned(domain)) return false;
  if (piecesOf(domain).length === 0) return true;
  if (spreadPoints(domain, SAMPLES).length > 0) return false;
  announceWork(PROOF_WORK);
  // Only on an empty set can 1 be proved to stay below 0.
  const goal = { aim: 0, ceiling: 0, effort: PROOF_EFFORT };
  return runToEnd(new Prover(scalar(1, domain.at), domain).prove(new Float64Array(0), goal)).kind === "proved";
}

function emptySetFindings(statement: StatementOf<"constraint">, blocks: readonly Block[]): Finding[] {
  const where = statement.clauses.findLast(({ kind }) => kind === "where");
  if (!where || !blocks.every(hasNoPoints)) return [];
  const message =
    "No value of the index meets this condition, so the constraint asks for nothing. Check the condition and the range.";
  return [makeFinding("warning", "empty-index-set", message, where.at, { constraints: [constraintName(statement)] })];
}

/** A fault in the numbers is reported by the solve that runs into it. */
export function unlessFaulty<T>(allowance: Allowance, task: () => T): T | undefined {
  try {
    return allowance.attempt(task);
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}

export function lintFindings(analysis: Analysis, instance: Instance, allowance: Allowance): Finding[] {
  const { tree, model, blocks, isWhole } = analysis;
  const tried = (lint: () => Finding[]): Finding[] => unlessFaulty(allowance, lint) ?? [];
  const blocksAt = new Map(model.constraints.map(({ at }) => [at, [] as Block[]]));
  for (const block of blocks) blocksAt.get(block.constraint.at)?.push(block);
  for (const { constraint } of analysis.families) blocksAt.delete(constraint.at);
  const ofStatements = tree.statements.flatMap((statement) => {
    const own = blocksAt.get(statement.at);
    if (statement.kind !== "constraint" || !own) return [];
    return tried(() => [...entrywiseFindings(statement, own), ...emptySetFindings(statement, own)]);
  });
  return [
    ...ofStatements,
    ...unusedFindings(analysis),
    ...tried(() => unconstrainedFindings(analysis, instance)),
    // What was left out of the model may be what rules zero out.
    ...(isWhole ? tried(() => zeroSolutionFindings(instance)) : []),
    ...(isWhole ? tried(() => kypFindings(instance)) : []),
  ];
}
