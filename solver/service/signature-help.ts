import { BUILTINS } from "../language/builtins/registry";
import { cursorAt, type OpenBracket, visibleAt } from "./cursor";
import { argumentsOf, commentOn } from "./declarations";
import { formsOf } from "./reference";
import type { Extent, Source } from "./source";

export interface Signature {
  readonly label: string;
  /** Where each argument stands in the label. */
  readonly parameters: readonly Extent[];
}

export interface SignatureHelp {
  readonly signatures: readonly Signature[];
  readonly activeSignature: number;
  readonly activeParameter: number;
  readonly markdown: string;
}

type Form = readonly string[];

const isGenerator = (form: Form): boolean => form.join().includes(" for ");

function signatureOf(name: string, form: Form): Signature {
  let start = name.length + 1;
  const parameters = form.map(({ length }) => {
    const extent = { start, end: start + length };
    start += length + ", ".length;
    return extent;
  });
  return { label: `${name}(${form.join(", ")})`, parameters };
}

function helpFor(
  name: string,
  forms: readonly Form[],
  markdown: string,
  { commas, hasFor }: OpenBracket,
): SignatureHelp {
  // The commas of a `for` part separate indices, not arguments.
  const position = hasFor ? 0 : commas;
  const fits = (form: Form): boolean => isGenerator(form) === hasFor && (position < form.length || form.at(-1) === "…");
  const activeSignature = Math.max(0, forms.findIndex(fits));
  const form = forms[activeSignature];
  const activeParameter = form.at(-1) === "…" ? Math.min(position, form.length - 1) : position;
  return { signatures: forms.map((each) => signatureOf(name, each)), activeSignature, activeParameter, markdown };
}

/** For the innermost call of a built-in or a `def` that is open at the offset. */
export function signatureHelpAt(source: Source, offset: number): SignatureHelp | undefined {
  const cursor = cursorAt(source, offset);
  if (cursor.within === "comment") return undefined;
  const visible = visibleAt(source, cursor);
  for (const bracket of [...cursor.open].reverse()) {
    const { callee } = bracket;
    const isBeingDefined = callee === cursor.before[1] && cursor.before[0].text === "def";
    if (!callee || isBeingDefined) continue;
    const entity = visible.get(callee.text);
    if (entity?.kind === "def")
      return helpFor(callee.text, [argumentsOf(source, entity)], commentOn(source, entity.statement), bracket);
    const builtin = BUILTINS.get(callee.text);
    if (builtin && builtin.forms.length > 0) return helpFor(callee.text, formsOf(builtin), builtin.summary, bracket);
  }
  return undefined;
}
