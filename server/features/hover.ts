import { hoverAt } from "../../solver/service/hover";
import { type Feature, markup, rangeIn } from "../feature";

export const serveHover: Feature = ({ connection, answering, resultAt }) => {
  connection.onHover(
    answering(({ document, source }, { position }) => {
      const hover = hoverAt(source, document.offsetAt(position));
      const contents = markup([hover?.markdown, resultAt(document.uri, position)].filter(Boolean).join("\n\n---\n\n"));
      return contents && { contents, range: hover && rangeIn(document, hover.at) };
    }),
  );
  return { hoverProvider: true };
};
