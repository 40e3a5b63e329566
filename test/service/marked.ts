import { Source } from "../../solver/service/source";

/** A bar in the text marks the cursor. */
export function marked(text: string, path?: string): [source: Source, offset: number] {
  return [new Source(text.replace("|", ""), path), text.indexOf("|")];
}
