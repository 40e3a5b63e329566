import type { CancellationToken, Connection } from "vscode-languageserver/node";
import type { Notifications, Requests } from "./protocol";

type Response<Name extends keyof Requests> = Requests[Name]["response"];

/** `connection.onRequest`, held to the types of the protocol module. */
export function answer<Name extends keyof Requests>(
  connection: Connection,
  name: Name,
  handler: (params: Requests[Name]["params"], token: CancellationToken) => Response<Name> | Promise<Response<Name>>,
): void {
  connection.onRequest<unknown, void>(name, handler);
}

/** `connection.sendNotification`, held to the types of the protocol module. */
export function notify<Name extends keyof Notifications>(
  connection: Connection,
  name: Name,
  params: Notifications[Name],
): void {
  void connection.sendNotification(name, params);
}
