import { quoted } from "../base/wording";
import { tokenize } from "../language/syntax/tokens";
import { type Entity, isDeclaration, Names, type Occurrence } from "./names";
import { type Replacement, resolvedTree, type Source } from "./source";

export interface Refusal {
  readonly refusal: string;
}

export function renameTarget({ names }: Source, offset: number): (Occurrence & { entity: Entity }) | Refusal {
  const occurrence = names.at(offset);
  if (!occurrence) return { refusal: "Only a name that this file declares can be renamed." };
  const { text, entity, builtin } = occurrence;
  if (entity) return { ...occurrence, entity };
  return { refusal: `${quoted(text)} is ${builtin ? "built in" : "not declared"}, so it cannot be renamed.` };
}

function spellingFault(name: string): string | undefined {
  const [{ kind, text }] = tokenize(name);
  if (kind === "keyword" && text === name) return `${quoted(name)} is a keyword. Choose another name.`;
  if (kind === "name" && text === name) return undefined;
  return "A name starts with a letter or `_`, and goes on with letters, digits and `_`.";
}

function clashOf({ occurrences }: Names, entity: Entity, name: string): string | undefined {
  const sharesNameSpace = (other: Entity): boolean =>
    (other.kind === "constraint") === (entity.kind === "constraint") && other.scope === entity.scope;
  const twin = occurrences.find(
    (other) => other.text === name && other.entity && isDeclaration(other) && sharesNameSpace(other.entity),
  );
  return twin && `The name ${quoted(name)} is already taken on line ${twin.at.line}. Choose another.`;
}

/** For each name in turn, which of them declares it. */
function bindingsOf({ occurrences }: Names): (number | string | undefined)[] {
  const positions = new Map(occurrences.map(({ at }, k) => [at.start, k]));
  return occurrences.map(({ entity, builtin }) => (entity ? positions.get(entity.at.start) : builtin?.name));
}

/** The edits must be in order. */
export function replaced(text: string, edits: readonly Replacement[]): string {
  const pieces = edits.map((edit, k) => text.slice(edits[k - 1]?.at.end ?? 0, edit.at.start) + edit.text);
  return pieces.join("") + text.slice(edits.at(-1)?.at.end ?? 0);
}

/** Resolves the renamed text again, which finds a capture in either direction and a name that turns into an attribute. */
function captureOf({ text, names }: Source, edits: readonly Replacement[], name: string): string | undefined {
  const after = bindingsOf(new Names(resolvedTree(replaced(text, edits))));
  const before = bindingsOf(names);
  const changed = before.findIndex((binding, k) => binding !== after[k]);
  if (changed < 0 && after.length === before.length) return undefined;
  const where = changed < 0 ? "the file" : `line ${names.occurrences[changed].at.line}`;
  return `The name ${quoted(name)} would change the meaning of ${where}. Choose another.`;
}

export function rename(source: Source, offset: number, name: string): Replacement[] | Refusal {
  const target = renameTarget(source, offset);
  if ("refusal" in target) return target;
  if (name === target.text) return [];
  const edits = source.names.occurrencesOf(target.entity).map(({ at }) => ({ at, text: name }));
  const refusal = spellingFault(name) ?? clashOf(source.names, target.entity, name) ?? captureOf(source, edits, name);
  return refusal ? { refusal } : edits;
}
