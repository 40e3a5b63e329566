// VS Code in a browser, for machines that have no desktop VS Code.
import { type ChildProcess, execFileSync, spawn } from "node:child_process";
import { mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { packageExtension, VSIX } from "./package";

/** Where scripts/install-editor.sh puts code-server and the browser driver. */
export const EDITOR_PACKAGES = resolve(".cache/editor/node_modules");

/** No traffic to the outside, and no auto-save, which is on by default in a browser. */
const SETTINGS = {
  "telemetry.telemetryLevel": "off",
  "files.autoSave": "off",
  "update.mode": "none",
  "workbench.startupEditor": "none",
  "workbench.colorTheme": "Default Dark Modern",
  "workbench.enableExperiments": false,
  "extensions.autoCheckUpdates": false,
  "extensions.autoUpdate": false,
  "json.schemaDownload.enable": false,
  "npm.fetchOnlinePackageInfo": false,
  "git.enabled": false,
  "remote.autoForwardPorts": false,
};

const SERVE_FLAGS = [
  "--bind-addr=127.0.0.1:0",
  "--disable-update-check",
  "--disable-workspace-trust",
  "--disable-getting-started-override",
  "--disable-proxy",
  "--ignore-last-opened",
];

export interface CodeServer {
  /** `127.0.0.1:PORT` */
  host: string;
  /** The folder into which the packaged extension was installed. */
  extensionFolder: string;
  folderUrl(folder: string): string;
}

function listeningHost(server: ChildProcess): Promise<string> {
  return new Promise((settle, reject) => {
    let output = "";
    const collect = (chunk: Buffer): void => {
      output = (output + chunk.toString()).slice(-10_000);
      const host = /listening on http:\/\/(127\.0\.0\.1:\d+)\//.exec(output)?.[1];
      if (host) settle(host);
    };
    server.stdout?.on("data", collect);
    server.stderr?.on("data", collect);
    server.on("exit", () => reject(new Error(`code-server did not start:\n${output}`)));
  });
}

/** The server has a process group of its own, because its extension hosts must end with it. */
function stopOnExit(server: ChildProcess, home: string): void {
  process.on("exit", () => {
    if (server.pid !== undefined && server.exitCode === null && !server.signalCode)
      process.kill(-server.pid, "SIGKILL");
    rmSync(home, { recursive: true, force: true, maxRetries: 5 });
  });
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, () => process.exit(130));
}

/** Serves VS Code with the packaged extension on loopback, from a temporary profile, until this process exits. */
export async function startCodeServer(): Promise<CodeServer> {
  execFileSync("bash", ["scripts/install-editor.sh"], { stdio: "inherit" });
  const home = mkdtempSync(join(tmpdir(), "slater-editor-"));
  const extensions = join(home, "extensions");
  mkdirSync(join(home, "data/User"), { recursive: true });
  writeFileSync(join(home, "data/User/settings.json"), JSON.stringify(SETTINGS));
  writeFileSync(join(home, "config.yaml"), "auth: none\n");

  const env = { ...process.env, EXTENSIONS_GALLERY: "{}", XDG_DATA_HOME: home, XDG_CONFIG_HOME: home };
  const command = [
    join(EDITOR_PACKAGES, "code-server/out/node/entry.js"),
    `--config=${join(home, "config.yaml")}`,
    `--user-data-dir=${join(home, "data")}`,
    `--extensions-dir=${extensions}`,
    "--disable-telemetry",
  ];
  await packageExtension(join(home, VSIX));
  execFileSync(process.execPath, [...command, "--install-extension", join(home, VSIX)], { env });
  const installed = readdirSync(extensions).find((name) => name.startsWith("slater."));
  if (!installed) throw new Error("code-server did not install the extension.");

  const server = spawn(process.execPath, [...command, ...SERVE_FLAGS], { env, detached: true });
  stopOnExit(server, home);
  const host = await listeningHost(server);
  return {
    host,
    extensionFolder: join(extensions, installed),
    folderUrl: (folder) => `http://${host}/?folder=${encodeURIComponent(folder)}`,
  };
}
