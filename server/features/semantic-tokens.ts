import { SemanticTokensBuilder } from "vscode-languageserver/node";
import { type Entity, isDeclaration, type Occurrence } from "../../solver/service/names";
import type { Feature } from "../feature";

const TYPES = ["variable", "typeParameter", "macro", "function", "enum", "enumMember", "label"] as const;
const MODIFIERS = ["declaration", "readonly", "defaultLibrary"] as const;

type Style = readonly [type: (typeof TYPES)[number], ...modifiers: (typeof MODIFIERS)[number][]];

/** Chosen for their colours in the default themes, where the type `parameter` looks like `variable`. */
const STYLES: Record<Entity["kind"], Style | undefined> = {
  var: ["variable"],
  recourse: ["variable"],
  param: ["variable", "readonly"],
  random: ["enumMember"],
  index: ["typeParameter"],
  argument: ["typeParameter"],
  def: ["macro"],
  set: ["enum"],
  constraint: ["label"],
  broken: undefined,
};

function styleOf({ entity, builtin }: Occurrence): Style | undefined {
  if (builtin)
    return builtin.forms.length > 0 ? ["function", "defaultLibrary"] : ["variable", "readonly", "defaultLibrary"];
  return entity && STYLES[entity.kind];
}

export const serveSemanticTokens: Feature = ({ connection, answering }) => {
  connection.languages.semanticTokens.on(
    answering(({ source }) => {
      const builder = new SemanticTokensBuilder();
      for (const occurrence of source.names.occurrences) {
        const style = styleOf(occurrence);
        if (!style) continue;
        const [type, ...modifiers] = style;
        if (isDeclaration(occurrence)) modifiers.push("declaration");
        const bits = modifiers.reduce((sum, modifier) => sum | (1 << MODIFIERS.indexOf(modifier)), 0);
        const { line, column, start, end } = occurrence.at;
        builder.push(line - 1, column - 1, end - start, TYPES.indexOf(type), bits);
      }
      return { data: builder.build().data };
    }),
  );
  return { semanticTokensProvider: { legend: { tokenTypes: [...TYPES], tokenModifiers: [...MODIFIERS] }, full: true } };
};
