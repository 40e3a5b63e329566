import type { Connection } from "vscode-languageserver/node";
import { listMethods } from "../../solver/index";
import { answer } from "../custom-messages";

export function serveMethods(connection: Connection): void {
  answer(connection, "slater/methods", () => listMethods());
}
