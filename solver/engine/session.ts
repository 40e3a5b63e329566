import type { IterationFigures, ProgressEvent } from "../base/progress";
import type { LogColumn, Method, OptionSpec, OptionValue, Run } from "../methods/method";
import type { Interruption } from "../verify/verify";
import { GENERAL_OPTIONS, type Settings, type SolveOptions } from "./options";
import { Viewer } from "./view/viewer";

/** Milliseconds between turns of the event loop, in which a cancel can arrive and progress can leave. */
const TURN = 25;
const WIDTHS = { value: 17, size: 10, count: 6 } as const;

function widthOf({ title, style }: LogColumn): number {
  return Math.max(title.length, WIDTHS[style]);
}

function cell(column: LogColumn, value: number | undefined): string {
  if (value === undefined || Number.isNaN(value)) return "-".padStart(widthOf(column));
  const digits = column.style === "value" ? 9 : 2;
  const text =
    column.style === "count" ? value.toFixed(0) : value.toExponential(digits).replace(/e([+-])(\d)$/, "e$10$2");
  return text.padStart(widthOf(column));
}

/** The clock, the stop signal and the log of one solve. */
export class Session {
  interruption?: Interruption;
  readonly viewer?: Viewer;
  private readonly started = performance.now();
  private lastTurn = this.started;
  private timeLimit: number;

  constructor(private readonly options: SolveOptions) {
    this.timeLimit = options.timeLimit ?? Infinity;
    this.viewer = options.onView && new Viewer(options.onView);
  }

  get seconds(): number {
    return (performance.now() - this.started) / 1000;
  }

  log(text: string): void {
    this.emit({ kind: "message", text });
  }

  /** Looks at the signal and the clock without letting the event loop turn. */
  isStopped(): boolean {
    this.interruption ??= this.options.signal?.aborted
      ? "cancelled"
      : this.seconds > this.timeLimit
        ? "limit"
        : undefined;
    return this.interruption !== undefined;
  }

  proceed(): boolean | Promise<boolean> {
    if (performance.now() - this.lastTurn < TURN) return !this.isStopped();
    return new Promise((resolve) => {
      setImmediate(() => {
        this.lastTurn = performance.now();
        resolve(!this.isStopped());
      });
    });
  }

  /** Prints the head of a method's log, and returns what the method may ask for. */
  begin({ id, columns }: Pick<Method, "id" | "columns">, settings: Settings): Run {
    this.timeLimit = settings.number(GENERAL_OPTIONS.timeLimit);
    const line = (first: string, cells: string[], last: string): string =>
      [first.padStart(5), ...cells, last.padStart(8)].join("  ");
    this.emit({
      kind: "header",
      method: id,
      text: line(
        "iter",
        columns.map((column) => column.title.padStart(widthOf(column))),
        "seconds",
      ),
    });
    return {
      tol: settings.number(GENERAL_OPTIONS.tol),
      seed: settings.number(GENERAL_OPTIONS.seed),
      threads: settings.number(GENERAL_OPTIONS.threads),
      option: (spec: OptionSpec): OptionValue => settings.value(spec),
      log: (text) => this.log(text),
      proceed: () => this.proceed(),
      iteration: (iteration: number, cells, figures: IterationFigures, point): void => {
        if (iteration >= settings.number(GENERAL_OPTIONS.maxIterations)) this.interruption ??= "limit";
        this.viewer?.iteration(iteration, figures, point);
        if (!this.options.onProgress) return;
        const { seconds } = this;
        const text = line(
          String(iteration),
          columns.map((column, k) => cell(column, cells[k])),
          seconds.toFixed(2),
        );
        const finite = Object.fromEntries(Object.entries(figures).filter(([, value]) => Number.isFinite(value)));
        this.emit({ kind: "iteration", text, method: id, iteration, seconds, ...finite });
      },
    };
  }

  private emit(event: ProgressEvent): void {
    this.options.onProgress?.(event);
  }
}
