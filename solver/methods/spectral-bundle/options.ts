import type { OptionSpec, Run } from "../method";

const count = (name: string, value: number, most: number, description: string): OptionSpec => ({
  name,
  default: value,
  range: [0, most],
  whole: true,
  description,
});
const size = (name: string, value: number, most: number, description: string): OptionSpec => ({
  name,
  default: value,
  range: [0, most],
  description,
});

const SPECS = {
  maxKept: count("max_kept_vectors", 45, 100, "The most directions of the dual matrix that stay in the bundle."),
  minKept: count("min_kept_vectors", 3, 100, "The fewest directions that stay, within max_kept_vectors."),
  added: {
    ...count("added_vectors", 8, 100, "Eigenvectors that join the bundle at each step."),
    range: [1, 100] as const,
  },
  keepShare: size(
    "keep_share",
    0,
    1,
    "Directions lighter than this share of the heaviest are aggregated; 0 lowers the share as the run goes.",
  ),
  steps: count("lanczos_steps", 0, 200, "Block Lanczos steps between restarts; 0 chooses them."),
  degree: count("chebyshev_degree", 0, 500, "The highest degree of the filter in Lanczos; 1 is none, 0 chooses it."),
  modelAccuracy: size(
    "model_accuracy",
    0.6,
    0.99,
    "The bounds' multipliers are updated until the model's error is within this share of the predicted decrease.",
  ),
  firstWeight: size("first_weight", 0, 1e100, "The first weight of the proximal term; 0 takes it from the spectrum."),
  minWeight: size("least_weight", 0, 1e100, "The least weight of the proximal term."),
  maxWeight: size("greatest_weight", 0, 1e100, "The greatest weight of the proximal term; 0 sets none."),
  steepestSteps: count(
    "steepest_steps",
    5,
    100,
    "The most steepest descent steps at the start, while the top eigenvalue is isolated.",
  ),
  firstTrace: size(
    "first_trace_bound",
    0,
    1e100,
    "The first bound on the dual matrix's trace, if that is not constant; 0 guesses it.",
  ),
  descent: {
    name: "centre_descent",
    default: 0.1,
    range: [1e-6, 0.999] as const,
    description: "The share of the predicted decrease that moves the centre.",
  },
  fixedWeight: size("fixed_weight", 0, 1e12, "Holds the weight of the proximal term at this value; 0 lets it adapt."),
};
const SWITCHES = {
  scalesRows: {
    name: "scale_rows",
    default: true,
    description: "Measures a step by the norms of the unknowns' matrices.",
  },
  exitsEarly: {
    name: "early_null_steps",
    default: true,
    description: "Ends Lanczos once a Ritz value proves a null step.",
  },
};

export const OPTIONS: readonly OptionSpec[] = [...Object.values(SPECS), ...Object.values(SWITCHES)];

export type Settings = Readonly<Record<keyof typeof SPECS, number> & Record<keyof typeof SWITCHES, boolean>>;

export function settingsOf(run: Pick<Run, "option">): Settings {
  return Object.fromEntries(
    Object.entries({ ...SPECS, ...SWITCHES }).map(([key, spec]) => [key, run.option(spec)]),
  ) as Settings;
}
