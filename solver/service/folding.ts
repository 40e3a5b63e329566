import type { SyntaxTree } from "../language/syntax/parse";
import type { Source } from "./source";

/** Lines count from 1, and the last belongs to the fold. */
export interface Fold {
  readonly line: number;
  endLine: number;
  readonly isComment?: true;
}

function commentBlocks({ tokens }: SyntaxTree): Fold[] {
  const blocks: Fold[] = [];
  for (const { kind, startsLine, line } of tokens) {
    if (kind !== "comment" || !startsLine) continue;
    const last = blocks.at(-1);
    if (last?.endLine === line - 1) last.endLine = line;
    else blocks.push({ line, endLine: line, isComment: true });
  }
  return blocks;
}

/** Each `subject to` with the constraints that follow it, half-typed ones too. */
function constraintSections({ statements }: SyntaxTree): Fold[] {
  const sections: Fold[] = [];
  let current: Fold | undefined;
  for (const statement of statements) {
    const { line, endLine } = statement.at;
    const isConstraint =
      statement.kind === "constraint" || (statement.kind === "broken" && statement.declared.length === 0);
    if (statement.kind === "subject") sections.push((current = { line, endLine }));
    else if (current && isConstraint) current.endLine = endLine;
    else current = undefined;
  }
  return sections;
}

export function foldsOf({ tree }: Source): Fold[] {
  const statements = tree.statements.map(({ at: { line, endLine } }) => ({ line, endLine }));
  return [...constraintSections(tree), ...statements, ...commentBlocks(tree)]
    .filter(({ line, endLine }) => endLine > line)
    .sort((a, b) => a.line - b.line);
}
