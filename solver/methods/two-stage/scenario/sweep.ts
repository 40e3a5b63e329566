import type { Scenarios, TwoStageProblem } from "../../../forms/two-stage/problem";
import type { BatchReply, ScenarioService } from "../service";
import { openService } from "./open";
import { joinWarm, splitWarm } from "./warm";

export interface SweeperSettings {
  readonly threads: number;
  /** Asked before each batch is visited. */
  proceed(): boolean | Promise<boolean>;
}

export interface SweepRequest {
  /** By default, all. */
  readonly scenarios?: readonly number[];
  /** Stands in for the problem's entries, as for the means of groups. Such scenarios have warm data of their own. */
  readonly entriesOf?: Scenarios["entries"];
  readonly wantsSolutions?: boolean;
  readonly wantsMultipliers?: boolean;
}

/** The arrays are views of a whole batch, which nothing overwrites; copy one to keep it without the rest. */
export interface ScenarioResult {
  /** A `ScenarioStatus`. */
  readonly status: number;
  readonly value: number;
  /** A constant and a slope, as in `BatchReply`. */
  readonly cut: Float64Array;
  readonly solution?: Float64Array;
  readonly multipliers?: Float64Array;
}

export type ScenarioVisitor = (scenario: number, result: ScenarioResult) => void;

const BATCH_SIZE = 16;
/** Batches under way for each thread: enough that none waits, and few enough that memory does not grow. */
const LOOKAHEAD = 6;

/** Solves scenarios at a point. Neither the batches nor the order of the visits depend on the threads. Call `close`. */
export class ScenarioSweeper {
  /** Subproblems solved, and the seconds that the sweeps took. */
  solved = 0;
  seconds = 0;
  private readonly warm = { own: new Map<number, Uint8Array>(), standIn: new Map<number, Uint8Array>() };

  private constructor(
    private readonly problem: TwoStageProblem,
    private readonly service: ScenarioService,
    private readonly settings: SweeperSettings,
  ) {}

  static async open(problem: TwoStageProblem, settings: SweeperSettings): Promise<ScenarioSweeper> {
    const { core, randomEntries } = problem;
    return new ScenarioSweeper(problem, await openService({ core, randomEntries }, settings.threads), settings);
  }

  /** Visits the scenarios in order. False if the run was stopped before the last. */
  async sweep(x: Float64Array, request: SweepRequest, visit: ScenarioVisitor): Promise<boolean> {
    const started = performance.now();
    const all = request.scenarios ?? Array.from({ length: this.problem.scenarios.count }, (_, s) => s);
    const point = x.slice();
    const pending: { batch: number[]; reply: Promise<BatchReply> }[] = [];
    const window = this.settings.threads > 1 ? LOOKAHEAD * this.settings.threads : 1;
    try {
      for (let sent = 0; sent < all.length || pending.length > 0;) {
        if (!(await this.settings.proceed())) return false;
        for (; sent < all.length && pending.length < window; sent += BATCH_SIZE) {
          const batch = all.slice(sent, sent + BATCH_SIZE);
          const reply = this.send(point, batch, request);
          // A failure surfaces when its turn comes, or not at all after a stop.
          reply.catch(() => undefined);
          pending.push({ batch, reply });
        }
        const { batch, reply } = pending.shift()!;
        this.receive(batch, await reply, this.warmOf(request), visit);
      }
      return true;
    } finally {
      this.seconds += (performance.now() - started) / 1000;
    }
  }

  close(): Promise<void> {
    return this.service.close();
  }

  private warmOf({ entriesOf }: SweepRequest): Map<number, Uint8Array> {
    return entriesOf ? this.warm.standIn : this.warm.own;
  }

  private send(x: Float64Array, batch: readonly number[], request: SweepRequest): Promise<BatchReply> {
    const { scenarios, randomEntries } = this.problem;
    const { entriesOf, wantsSolutions, wantsMultipliers } = request;
    const width = randomEntries.length;
    const entries = new Float64Array(batch.length * width);
    batch.forEach((scenario, k) => {
      const out = entries.subarray(k * width, (k + 1) * width);
      if (entriesOf) entriesOf(scenario, out);
      else scenarios.entries(scenario, out);
    });
    const warm = joinWarm(batch.map((scenario) => this.warmOf(request).get(scenario)));
    return this.service.solve({ x, count: batch.length, entries, warm, wantsSolutions, wantsMultipliers });
  }

  private receive(batch: number[], reply: BatchReply, warm: Map<number, Uint8Array>, visit: ScenarioVisitor): void {
    const pieces = splitWarm(reply.warm);
    this.solved += batch.length;
    batch.forEach((scenario, k) => {
      const part = (all: Float64Array): Float64Array =>
        all.subarray((k * all.length) / batch.length, ((k + 1) * all.length) / batch.length);
      const piece = pieces[k];
      if (piece) warm.set(scenario, piece);
      visit(scenario, {
        status: reply.statuses[k],
        value: reply.values[k],
        cut: part(reply.cuts),
        solution: reply.solutions && part(reply.solutions),
        multipliers: reply.multipliers && part(reply.multipliers),
      });
    });
  }
}
