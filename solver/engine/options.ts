import type { Location } from "../base/finding";
import { FILE_START, InputError } from "../base/input-error";
import type { ProgressEvent } from "../base/progress";
import type { Numbers } from "../base/result";
import { DEFAULT_THREADS } from "../base/threads";
import type { ViewEvent } from "../base/view";
import { brief, didYouMean, listed, quoted } from "../base/wording";
import type { Format } from "../formats/exchange/formats";
import type { OptionSpec, OptionValue } from "../methods/method";
import { METHODS } from "../methods/registry";
import type { OptionSetting } from "../model/model";
import { PERFECT_INFORMATION, SCENARIO_TABLE, STOCHASTIC_SOLUTION } from "./two-stage/options";

export interface CheckOptions {
  /** The file that the text belongs to. `read` looks for tables beside it, or else in the working folder. */
  path?: string;
  /** How the text is written. By default the extension of `path` decides, and without one it is "slater". */
  format?: Format;
  /** Replace the values of parameters. A string is an expression in the language. */
  params?: Record<string, string | Numbers>;
  /** For checking while typing: samples long families and keeps to a budget of work. */
  quick?: boolean;
}

export interface SolveOptions extends Omit<CheckOptions, "quick"> {
  method?: string;
  tol?: number;
  /** In seconds. */
  timeLimit?: number;
  maxIterations?: number;
  threads?: number;
  /** Any option by its name. All of these override the file's `option` lines. */
  options?: Record<string, OptionValue>;
  signal?: AbortSignal;
  onProgress?: (event: ProgressEvent) => void;
  /** Asks for the typeset problem, and for plots during the solve and at its end. Without it none are computed. */
  onView?: (event: ViewEvent) => void;
}

export const GENERAL_OPTIONS = {
  method: {
    name: "method",
    default: "auto",
    choices: ["auto", ...METHODS.map(({ id }) => id)],
    description: "The method's id.",
  },
  tol: { name: "tol", default: 1e-8, range: [1e-15, 0.1], description: "The relative gap and violation to aim for." },
  timeLimit: {
    name: "time_limit",
    default: Infinity,
    range: [0, Infinity],
    description: "Seconds after which the best point so far is returned.",
  },
  maxIterations: {
    name: "max_iterations",
    default: 100_000,
    range: [0, Infinity],
    whole: true,
    description: "Iterations after which the best point so far is returned.",
  },
  threads: {
    name: "threads",
    default: DEFAULT_THREADS,
    range: [1, 1024],
    whole: true,
    description: "The most threads to use.",
  },
  diagnose: {
    name: "diagnose",
    default: "on",
    choices: ["on", "off", "deep"],
    description: 'Whether to explain trouble and test the Slater condition. "deep" takes no short cuts.',
  },
  scenarios: {
    name: "scenarios",
    default: 1000,
    range: [1, 1e9],
    whole: true,
    description: "The size of a sample of scenarios.",
  },
  seed: { name: "seed", default: 1, range: [0, 2 ** 31], whole: true, description: "Fixes a sample of scenarios." },
  stochasticSolution: STOCHASTIC_SOLUTION,
  perfectInformation: PERFECT_INFORMATION,
  scenarioTable: SCENARIO_TABLE,
} satisfies Record<string, OptionSpec>;

const SPECS: ReadonlyMap<string, OptionSpec> = new Map(
  [...Object.values(GENERAL_OPTIONS), ...METHODS.flatMap(({ options }) => options)].map((spec) => [spec.name, spec]),
);

function faultOf(spec: OptionSpec, value: OptionValue): string | undefined {
  if (spec.choices) {
    const choices = listed(
      spec.choices.map((choice) => `"${choice}"`),
      "or",
    );
    return spec.choices.includes(String(value))
      ? undefined
      : `is one of ${choices}, not "${value}".${didYouMean(String(value), spec.choices)}`;
  }
  if (typeof spec.default === "string") return typeof value === "string" ? undefined : "is a name in quotes.";
  if (typeof spec.default === "boolean") return typeof value === "boolean" ? undefined : "is `true` or `false`.";
  const [least, most] = spec.range ?? [-Infinity, Infinity];
  if (typeof value === "number" && value >= least && value <= most && (!spec.whole || value === Math.floor(value)))
    return undefined;
  return `is a ${spec.whole ? "whole " : ""}number from ${brief(least, 12)} ${most < Infinity ? `to ${brief(most, 12)}` : "up"}, not ${typeof value === "number" ? brief(value) : `"${value}"`}.`;
}

/** Text from a command line is read as the type that the option has. */
function converted(spec: OptionSpec, value: OptionValue): OptionValue {
  if (typeof value !== "string" || typeof spec.default === "string") return value;
  if (value === "true" || value === "false") return value === "true";
  return value.trim() === "" || Number.isNaN(Number(value)) ? value : Number(value);
}

/** The setting under its own name and in its own type. Throws an InputError if there is no such option or value. */
export function checkedSetting({ name: written, value: given, at }: OptionSetting): OptionSetting {
  const name = written.replace(/-/g, "_").replace(/(?<=[a-z])[A-Z]/g, (capital) => `_${capital.toLowerCase()}`);
  const code = at === FILE_START ? "usage" : "option";
  const spec = SPECS.get(name);
  if (!spec)
    throw new InputError(
      code,
      `There is no option ${quoted(written)}.${didYouMean(name, SPECS.keys()) || " `slater methods` lists them."}`,
      at,
    );
  const value = converted(spec, given);
  const fault = faultOf(spec, value);
  if (fault) throw new InputError(code, `The option ${quoted(name)} ${fault}`, at);
  return { name, value, at };
}

/** The options of one solve: the caller's over the file's over the defaults. */
export class Settings {
  private readonly given = new Map<string, OptionSetting>();

  constructor(inFile: readonly OptionSetting[], options: SolveOptions) {
    const { method, tol, timeLimit, maxIterations, threads } = options;
    const named = [
      ...Object.entries(options.options ?? {}),
      ...Object.entries({ method, tol, timeLimit, maxIterations, threads }),
    ];
    const fromCaller = named.flatMap(([name, value]) => (value === undefined ? [] : [{ name, value, at: FILE_START }]));
    for (const setting of [...inFile, ...fromCaller].map(checkedSetting)) this.given.set(setting.name, setting);
  }

  value(spec: OptionSpec): OptionValue {
    return this.given.get(spec.name)?.value ?? spec.default;
  }

  number(spec: OptionSpec): number {
    return Number(this.value(spec));
  }

  /** The options that were set but that neither the engine nor the method reads. */
  unusedBy(specs: readonly OptionSpec[]): { name: string; at: Location }[] {
    const used = [...Object.values(GENERAL_OPTIONS), ...specs].map(({ name }) => name);
    return [...this.given.values()].filter(({ name }) => !used.includes(name));
  }
}
