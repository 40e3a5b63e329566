import { pathToFileURL } from "node:url";
import { dataFilesIn } from "../../solver/service/data-files";
import { type Feature, rangeIn } from "../feature";

export const serveLinks: Feature = ({ connection, answering }) => {
  connection.onDocumentLinks(
    answering(({ document, source }) => {
      const files = source.path === undefined ? [] : dataFilesIn(source.tree.tokens, source.path);
      return files.map(({ at, path }) => ({ range: rangeIn(document, at), target: pathToFileURL(path).href }));
    }),
  );
  return { documentLinkProvider: {} };
};
