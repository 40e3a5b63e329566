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

/** The settings under `slater.solve`. Where a number is absent, the engine's default holds. */
export interface SolveSettings {
  tolerance?: number;
  timeLimit?: number;
  threads?: number;
  logDetail: (typeof LOG_DETAILS)[number];
  onSave: boolean;
}

const LOG_DETAILS = ["iterations", "messages", "result"] as const;
export const DEFAULT_SOLVE_SETTINGS: SolveSettings = { logDetail: "iterations", onSave: false };

export interface Settings {
  live: LiveSettings;
  solve: SolveSettings;
}

const SECTION = "slater";
const MOST_SECONDS = 3600;

type Section = { [Group in keyof Settings]?: Partial<Record<keyof Settings[Group], unknown>> } | null | undefined;

function settingsIn(section: Section): Settings {
  const seconds = (name: keyof LiveSettings): number => {
    const value = section?.live?.[name];
    return typeof value === "number" && value >= 0 ? Math.min(value, MOST_SECONDS) : DEFAULT_SETTINGS[name];
  };
  const positive = (value: unknown): number | undefined => (typeof value === "number" && value > 0 ? value : undefined);
  const { tolerance, timeLimit, threads, logDetail, onSave } = section?.solve ?? {};
  return {
    live: { budget: seconds("budget"), pause: seconds("pause") },
    solve: {
      tolerance: positive(tolerance),
      timeLimit: positive(timeLimit),
      threads: positive(threads),
      logDetail: LOG_DETAILS.find((detail) => detail === logDetail) ?? DEFAULT_SOLVE_SETTINGS.logDetail,
      onSave: onSave === true,
    },
  };
}

/** Calls `apply` with the client's settings, now and whenever they change. */
export function watchSettings(
  connection: Connection,
  { workspace }: ClientCapabilities,
  apply: (settings: Settings) => void,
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
