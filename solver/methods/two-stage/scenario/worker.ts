// The program of a scenario thread. It says null when it is ready, then answers the requests in order.
import { parentPort, workerData } from "node:worker_threads";
import type { BatchRequest, ScenarioSetup } from "../service";
import { batchServer } from "./batch";

void batchServer(workerData as ScenarioSetup).then((serve) => {
  parentPort?.on("message", (request: BatchRequest) => parentPort?.postMessage(serve(request)));
  parentPort?.postMessage(null);
});
