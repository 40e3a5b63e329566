import type { SyntaxTree } from "./syntax/parse";
import { expressionsOf, visitExpressions, type Statement } from "./syntax/tree";

/** The statements, and those that declare the names in them, and so on. */
export function withDependencies(roots: Iterable<Statement>): Set<Statement> {
  const found = new Set(roots);
  for (const statement of found) {
    visitExpressions(expressionsOf(statement), (expression) => {
      if (expression.kind === "name" && expression.declaration) found.add(expression.declaration.statement);
    });
  }
  return found;
}

/** The words of statements that do not parse or resolve. Any of them may be meant as the use of a name. */
export function wordsInDoubt({ statements, tokens }: SyntaxTree, faulty: ReadonlySet<Statement>): Set<string> {
  const words = new Set<string>();
  let next = 0;
  for (const statement of statements) {
    if (statement.kind !== "broken" && !faulty.has(statement)) continue;
    for (; tokens[next].start < statement.at.end; next++) {
      const { kind, text, start } = tokens[next];
      if (kind === "name" && start >= statement.at.start) words.add(text);
    }
  }
  return words;
}
