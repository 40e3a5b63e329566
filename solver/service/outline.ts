import type { Statement } from "../language/syntax/tree";
import { shortened } from "./markdown";
import type { Entity } from "./names";
import type { Extent, Source } from "./source";
import { isKeyword, tokensIn } from "./syntax";

export interface OutlineItem {
  readonly name: string;
  readonly kind: Entity["kind"] | "objective" | "option";
  readonly detail: string;
  readonly at: Extent;
  readonly nameAt: Extent;
}

const MOST_CHARACTERS = 60;

function itemsOf(source: Source, statement: Statement): OutlineItem[] {
  const { at } = statement;
  const oneLine = (start: number): string =>
    shortened(source.textOf({ start, end: at.end }).replace(/\s+/g, " ").replace(/^:/, "").trim(), MOST_CHARACTERS);
  const item = (name: string, kind: OutlineItem["kind"], nameAt: Extent, detailStart = nameAt.end): OutlineItem => ({
    name,
    kind,
    at,
    nameAt,
    detail: oneLine(detailStart),
  });

  const declared = source.names.declaredIn(statement).filter(({ scope }) => !scope);
  if (declared.length > 0)
    return declared.map(({ text, kind, at: nameAt }) =>
      item(text, kind, nameAt, declared.length > 1 ? at.start : nameAt.end),
    );
  if (statement.kind === "constraint") return [item(oneLine(at.start), "constraint", at)];
  if (statement.kind === "option") return [item(statement.name.text, "option", statement.name.at)];
  const [first] = tokensIn(source.tree, at);
  return isKeyword(first, "minimize", "maximize") ? [item(first.text, "objective", first)] : [];
}

export function outlineOf(source: Source): OutlineItem[] {
  return source.tree.statements.flatMap((statement) => itemsOf(source, statement));
}
