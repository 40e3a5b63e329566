import { type Disposable, workspace } from "vscode";
import { LANGUAGE_ID } from "../server/protocol";
import type { Solves } from "./solves";

export function solveOnSave(solves: Solves): Disposable {
  return workspace.onDidSaveTextDocument((document) => {
    const isWanted =
      document.languageId === LANGUAGE_ID &&
      workspace.getConfiguration("slater.solve", document).get<boolean>("onSave");
    if (isWanted) void solves.solve(document);
  });
}
