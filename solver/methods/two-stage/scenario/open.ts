import type { ScenarioService, ScenarioSetup } from "../service";
import { batchServer } from "./batch";

export async function openService(setup: ScenarioSetup, _threads: number): Promise<ScenarioService> {
  const serve = await batchServer(setup);
  return { solve: async (request) => serve(request), close: async () => {} };
}
