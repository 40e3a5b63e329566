import { type Disposable, workspace } from "vscode";
import { isProblem } from "./problem-document";
import type { Solves } from "./solves";

export function solveOnSave(solves: Solves): Disposable {
  return workspace.onDidSaveTextDocument((document) => {
    const isWanted = isProblem(document) && workspace.getConfiguration("slater.solve", document).get<boolean>("onSave");
    if (isWanted) void solves.solve(document);
  });
}
