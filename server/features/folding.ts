import { FoldingRangeKind } from "vscode-languageserver/node";
import { foldsOf } from "../../solver/service/folding";
import type { Feature } from "../feature";

export const serveFolding: Feature = ({ connection, answering }) => {
  connection.onFoldingRanges(
    answering(({ source }) =>
      foldsOf(source).map(({ line, endLine, isComment }) => ({
        startLine: line - 1,
        endLine: endLine - 1,
        kind: isComment && FoldingRangeKind.Comment,
      })),
    ),
  );
  return { foldingRangeProvider: true };
};
