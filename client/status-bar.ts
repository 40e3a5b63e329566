import { StatusBarAlignment, window } from "vscode";
import type { Status } from "../server/protocol";

const ICONS: Record<Status | "running", string> = {
  running: "loading~spin",
  optimal: "pass",
  locally_optimal: "pass",
  infeasible: "circle-slash",
  unbounded: "circle-slash",
  inaccurate: "warning",
  limit: "warning",
  cancelled: "debug-stop",
  invalid: "error",
  failed: "error",
};

/** The item that shows how a solve stands; a click opens the log. */
export class StatusBar {
  private readonly item = window.createStatusBarItem("slater.status", StatusBarAlignment.Left);

  constructor() {
    this.item.name = "Slater";
    this.item.tooltip = "Show the Slater log";
    this.item.command = "slater.showLog";
  }

  show(state: Status | "running", text: string): void {
    this.item.text = `$(${ICONS[state]}) ${text}`;
    this.item.accessibilityInformation = { label: `Slater: ${text}` };
    this.item.show();
  }

  dispose(): void {
    this.item.dispose();
  }
}
