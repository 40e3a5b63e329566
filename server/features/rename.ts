import { LSPErrorCodes, ResponseError, TextEdit } from "vscode-languageserver/node";
import { type Refusal, rename, renameTarget } from "../../solver/service/rename";
import { type Feature, rangeIn } from "../feature";

function granted<Answer extends object>(answer: Answer | Refusal): Answer {
  if ("refusal" in answer) throw new ResponseError(LSPErrorCodes.RequestFailed, answer.refusal);
  return answer;
}

export const serveRename: Feature = ({ connection, client, answering }) => {
  connection.onPrepareRename(
    answering(({ document, source }, { position }) =>
      rangeIn(document, granted(renameTarget(source, document.offsetAt(position))).at),
    ),
  );
  connection.onRenameRequest(
    answering(({ document, source }, { position, newName }) => {
      const edits = granted(rename(source, document.offsetAt(position), newName));
      return {
        changes: { [document.uri]: edits.map(({ at, text }) => TextEdit.replace(rangeIn(document, at), text)) },
      };
    }),
  );
  return { renameProvider: client.textDocument?.rename?.prepareSupport ? { prepareProvider: true } : true };
};
