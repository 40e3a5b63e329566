import {
  type Connection,
  DidChangeConfigurationNotification,
  type ClientCapabilities,
} from "vscode-languageserver/node";

/** The settings under `slater.live`, in seconds. A budget of 0 turns the live checks off. */
export interface LiveSettings {
  budget: number;
  pause: number;
}

/** package.json states the same for VS Code. */
export const DEFAULT_SETTINGS: LiveSettings = { budget: 2, pause: 0.5 };

const SECTION = "slater";
const MOST_SECONDS = 3600;

type Section = { live?: Partial<Record<keyof LiveSettings, unknown>> } | null | undefined;

function settingsIn(section: Section): LiveSettings {
  const seconds = (name: keyof LiveSettings): number => {
    const value = section?.live?.[name];
    return typeof value === "number" && value >= 0 ? Math.min(value, MOST_SECONDS) : DEFAULT_SETTINGS[name];
  };
  return { budget: seconds("budget"), pause: seconds("pause") };
}

/** Calls `apply` with the client's settings, now and whenever they change. */
export function watchSettings(
  connection: Connection,
  { workspace }: ClientCapabilities,
  apply: (settings: LiveSettings) => void,
): void {
  async function refresh(pushed?: Section): Promise<void> {
    const section: Section = workspace?.configuration
      ? await connection.workspace.getConfiguration(SECTION).catch(() => pushed)
      : pushed;
    apply(settingsIn(section));
  }

  connection.onDidChangeConfiguration((change) => void refresh(change?.settings?.[SECTION]));
  if (workspace?.didChangeConfiguration?.dynamicRegistration) {
    // A client that refuses keeps the settings that it started with.
    connection.client.register(DidChangeConfigurationNotification.type, { section: SECTION }).catch(() => undefined);
  }
  void refresh();
}
