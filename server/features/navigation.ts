import { DocumentHighlightKind, Location, type Position } from "vscode-languageserver/node";
import { isDeclaration, type Occurrence } from "../../solver/service/names";
import type { Feature, Request } from "../feature";
import { toRange } from "../to-diagnostic";

function namesakesAt({ document, source: { names } }: Request, position: Position): Occurrence[] {
  const entity = names.at(document.offsetAt(position))?.entity;
  return entity ? names.occurrencesOf(entity) : [];
}

function locationsOf({ document }: Request, occurrences: readonly Occurrence[]): Location[] {
  return occurrences.map(({ at }) => Location.create(document.uri, toRange(at)));
}

/** Definition, references and highlights. */
export const serveNavigation: Feature = ({ connection, answering }) => {
  connection.onDefinition(
    answering((request, { position }) => locationsOf(request, namesakesAt(request, position).filter(isDeclaration))),
  );
  connection.onReferences(
    answering((request, { position, context }) => {
      const wanted = namesakesAt(request, position).filter(
        (name) => context.includeDeclaration || !isDeclaration(name),
      );
      return locationsOf(request, wanted);
    }),
  );
  connection.onDocumentHighlight(
    answering((request, { position }) =>
      namesakesAt(request, position).map((name) => ({
        range: toRange(name.at),
        kind: isDeclaration(name) ? DocumentHighlightKind.Write : DocumentHighlightKind.Read,
      })),
    ),
  );
  return { definitionProvider: true, referencesProvider: true, documentHighlightProvider: true };
};
