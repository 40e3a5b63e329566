import { type OutputChannel, Uri, window } from "vscode";
import { type DiagnoseResponse, type ExportResponse, type SolveResponse } from "../server/protocol";
import { diagnose } from "./diagnose";
import { newFromExample } from "./examples";
import { exportProblem } from "./export-problem";
import { problemDocument } from "./problem-document";
import type { ServerConnection } from "./server-connection";
import type { RunningSolve, Solves } from "./solves";

type Command = (...args: unknown[]) => unknown;

/** The title bar passes its document as a Uri, and a code lens as text. */
function uriIn(args: unknown[]): Uri | undefined {
  const text = args.find((arg) => typeof arg === "string" && arg.includes(":"));
  return typeof text === "string" ? Uri.parse(text) : args.find((arg) => arg instanceof Uri);
}

async function pickMethod(server: ServerConnection): Promise<string | undefined> {
  const methods = await server.request("slater/methods", {});
  const items = methods.map(({ id, summary, accepts }) => ({ label: id, description: summary, detail: accepts }));
  const picked = await window.showQuickPick(items, {
    placeHolder: "The method to solve with",
    matchOnDescription: true,
  });
  return picked?.label;
}

async function pickSolve(running: RunningSolve[], args: unknown[]): Promise<RunningSolve | undefined> {
  if (running.length === 1) return running[0];
  const uri = (await problemDocument(uriIn(args)))?.uri.toString();
  const items = running.map((solve) => ({ ...solve, description: solve.headline }));
  return (
    running.find((solve) => solve.uri === uri) ?? window.showQuickPick(items, { placeHolder: "The solve to cancel" })
  );
}

/** Each command by its id. A solve resolves to the server's response, for tests and other extensions. */
export function createCommands(
  server: ServerConnection,
  solves: Solves,
  log: OutputChannel,
  extension: Uri,
): Record<string, Command> {
  async function solve(args: unknown[], asksForMethod: boolean): Promise<SolveResponse | undefined> {
    const document = await problemDocument(uriIn(args));
    if (!document) {
      void window.showInformationMessage("Open a problem file to solve it.");
      return undefined;
    }
    if (!asksForMethod) return solves.solve(document);
    const method = args.find((arg) => typeof arg === "string") ?? (await pickMethod(server));
    return method === undefined ? undefined : solves.solve(document, method);
  }

  async function diagnoseTarget(args: unknown[]): Promise<DiagnoseResponse | undefined> {
    const document = await problemDocument(uriIn(args));
    if (!document) void window.showInformationMessage("Open a problem file to diagnose it.");
    return document && diagnose(document, server, log);
  }

  /** A second Uri names the file to write, and spares the dialogs. */
  async function exportTarget(args: unknown[]): Promise<ExportResponse | undefined> {
    const document = await problemDocument(uriIn(args));
    if (!document) void window.showInformationMessage("Open a problem file to export it.");
    return document && exportProblem(document, server, log, args[1] instanceof Uri ? args[1] : undefined);
  }

  async function cancel(args: unknown[]): Promise<void> {
    const running = solves.list();
    if (running.length === 0) {
      void window.showInformationMessage("No solve is running.");
      return;
    }
    const picked = await pickSolve(running, args);
    if (picked) await solves.cancel(picked.uri);
  }

  return {
    "slater.solve": (...args) => solve(args, false),
    "slater.solveWithMethod": (...args) => solve(args, true),
    "slater.diagnose": (...args) => diagnoseTarget(args),
    "slater.export": (...args) => exportTarget(args),
    "slater.cancel": (...args) => cancel(args),
    "slater.newFromExample": (name) => newFromExample(extension, name),
    "slater.showLog": () => log.show(true),
  };
}
