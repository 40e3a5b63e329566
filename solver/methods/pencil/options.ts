import type { Block } from "../../model/instance";
import type { OptionSpec, Run } from "../method";

export const MATRICES: OptionSpec = {
  name: "matrices",
  default: "auto",
  choices: ["auto", "full", "factors"],
  description: 'How the result holds semidefinite matrices. "auto" gives factors above order 2,000.',
};

export const START_FROM: OptionSpec = {
  name: "start_from",
  default: "",
  description: "A result saved with `--json` to start from, beside the problem file.",
};

/** Every pencil method has these. The engine acts on them. */
export const PENCIL_OPTIONS: readonly OptionSpec[] = [MATRICES, START_FROM];

/** What is known of a solution beforehand, in the model's terms. */
export interface KnownStart {
  /** The model's unknowns, with NaN where there is no value. It is asked for only where they are few. */
  readonly x?: () => Float64Array;
  /** Of the equalities and inequalities. */
  readonly duals?: ReadonlyMap<Block, Float64Array>;
}

export interface StartedRun extends Run {
  readonly saved?: KnownStart;
}
