import type { Token } from "../language/syntax/tokens";
import type { Statement } from "../language/syntax/tree";
import { escaped, shortened } from "./markdown";
import type { Entity } from "./names";
import type { Source } from "./source";
import { firstTokenFrom } from "./syntax";

const MOST_COMMENT_CHARACTERS = 1000;

export const KIND_WORDS: Record<Entity["kind"], string> = {
  param: "parameter",
  def: "definition",
  set: "set",
  var: "variable",
  recourse: "second-stage variable",
  random: "random quantity",
  index: "index",
  argument: "argument",
  constraint: "constraint",
  broken: "name",
};

export function argumentsOf({ names }: Source, definition: Entity): string[] {
  return names.declaredIn(definition.statement).flatMap(({ kind, text }) => (kind === "argument" ? [text] : []));
}

/** As Markdown: the comment after a statement on its line, or else the comment lines right above it. */
export function commentOn({ tree: { tokens } }: Source, { at }: Statement): string {
  const after = tokens[firstTokenFrom(tokens, at.end)];
  const comments: Token[] = after.kind === "comment" && !after.startsLine ? [after] : [];
  if (comments.length === 0) {
    for (let k = firstTokenFrom(tokens, at.start) - 1; k >= 0; k--) {
      const token = tokens[k];
      if (token.kind !== "comment" || !token.startsLine || token.line !== at.line - comments.length - 1) break;
      comments.push(token);
    }
  }
  const lines = comments.reverse().map(({ text }) => text.replace(/^#+/, "").trim());
  return escaped(shortened(lines.join(" ").trim(), MOST_COMMENT_CHARACTERS));
}
