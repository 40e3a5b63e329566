// The MIP solver of HiGHS cannot pause, so it runs in a thread, and the event loop stays free for a cancel.
import { Worker, type MessagePort } from "node:worker_threads";
import type { CallbackData, Highs, ModelData } from "highs";
import { highsFiles } from "../simplex/highs";

export interface MipJob {
  readonly model: ModelData;
  readonly options: Record<string, number | string | boolean>;
}

export interface MipNews {
  readonly nodes: number;
  readonly bound: number;
  /** A better solution than any before. */
  readonly x?: Float64Array;
  /** Present in the last news of a job. HiGHS calls its limit on nodes a `solutionLimit`. */
  readonly end?: "optimal" | "infeasible" | "interrupted" | "solutionLimit" | "failed";
}

interface ThreadData extends ReturnType<typeof highsFiles> {
  readonly stop: Int32Array;
}

/** Milliseconds between looks at the clock and the signal. */
const PATIENCE = 50;

/** Becomes the source of the thread, so it may use nothing from outside. */
function serve(port: MessagePort, { script, binary, stop }: ThreadData, load: (path: string) => unknown): void {
  type Instantiate = (settings: object) => Promise<Highs>;
  const loaded = load(script) as Instantiate & { default?: Instantiate };
  const ready = (loaded.default ?? loaded)({ print: Boolean, printErr: Boolean, locateFile: () => binary });

  const solve = (highs: Highs, job: MipJob): void => {
    const { callbackType, modelStatus } = highs.constants;
    const model = highs.createModel();
    let [lastTime, lastNodes] = [Date.now(), 0];
    const tell = ({ mip_node_count, mip_dual_bound = -Infinity, mip_solution }: CallbackData): undefined => {
      [lastTime, lastNodes] = [Date.now(), Number(mip_node_count ?? 0)];
      port.postMessage({ nodes: lastNodes, bound: mip_dual_bound, x: mip_solution });
    };
    try {
      model.options.set(job.options);
      model.passModel(job.model);
      model.run({
        [callbackType.mipImprovingSolution]: ({ data }) => tell(data),
        [callbackType.mipInterrupt]: (event): undefined => {
          if (Atomics.load(stop, 0) === 1) event.interrupt();
          if (Date.now() - lastTime > 500 || Number(event.data.mip_node_count) > 1.5 * lastNodes) tell(event.data);
        },
      });
      const info = (name: string): number => Number(model.raw.getInfoValue(name).value);
      const end = (["optimal", "infeasible", "interrupted", "solutionLimit"] as const).find(
        (name) => modelStatus[name] === model.getModelStatus(),
      );
      port.postMessage({
        end: end ?? "failed",
        nodes: Math.max(lastNodes, info("mip_node_count")),
        bound: end === "infeasible" ? Infinity : end ? info("mip_dual_bound") : -Infinity,
        x: end === "optimal" ? model.getSolution().colValue : undefined,
      });
    } catch {
      port.postMessage({ end: "failed", nodes: lastNodes, bound: -Infinity });
    } finally {
      model.dispose();
    }
  };
  port.on("message", (job: MipJob) => void ready.then((highs) => solve(highs, job)));
}

/** One thread for all the jobs of a solve. Call `close`. */
export class HighsThread {
  private readonly stop = new Int32Array(new SharedArrayBuffer(4));
  private readonly worker: Worker;
  private readonly inbox: MipNews[] = [];
  private failure?: Error;
  private wake?: () => void;

  constructor() {
    const source = `const thread = require("node:worker_threads"); (${serve.toString()})(thread.parentPort, thread.workerData, require)`;
    const workerData: ThreadData = { ...highsFiles(), stop: this.stop };
    this.worker = new Worker(source, { eval: true, workerData, execArgv: [], env: {} });
    this.worker.on("message", (news: MipNews) => {
      this.inbox.push(news);
      this.wake?.();
    });
    this.worker.on("error", (error: Error) => (this.failure = error));
  }

  start(job: MipJob): void {
    Atomics.store(this.stop, 0, 0);
    this.worker.postMessage(job);
  }

  /** The job ends at the next checkpoint of HiGHS. */
  interrupt(): void {
    Atomics.store(this.stop, 0, 1);
  }

  /** The latest state with the latest solution, or undefined if nothing comes within a moment. */
  async news(): Promise<MipNews | undefined> {
    if (this.inbox.length === 0) {
      let timer: NodeJS.Timeout | undefined;
      await new Promise<void>((resolve) => (timer = setTimeout((this.wake = resolve), PATIENCE)));
      clearTimeout(timer);
    }
    if (this.failure) throw this.failure;
    const all = this.inbox.splice(0);
    const last = all.at(-1);
    return last && { ...last, x: all.findLast(({ x }) => x)?.x };
  }

  /** Ends the thread wherever it is. */
  async close(): Promise<void> {
    await this.worker.terminate();
  }
}
