import type { OptionSpec } from "../../method";
import type { OracleRun } from "../oracle-method";

export const OPTIONS = {
  updates: {
    name: "metric_updates",
    default: "bfgs-sr1",
    choices: ["bfgs-sr1", "bfgs"],
    description: "BFGS after serious steps and SR1 after null steps, or BFGS alone (the LBB variant).",
  },
  pairs: {
    name: "stored_pairs",
    default: 7,
    range: [1, 200],
    whole: true,
    description: "Correction pairs kept at first.",
  },
  mostPairs: {
    name: "max_stored_pairs",
    default: 15,
    range: [1, 200],
    whole: true,
    description: "Correction pairs kept near the end. No more than stored_pairs keeps their number fixed.",
  },
  scaling: {
    name: "metric_scaling",
    default: "always",
    choices: ["always", "interval", "restart", "never"],
    description: "When BFGS is scaled: always, only by a moderate factor, only after a restart, or never.",
  },
  formula: {
    name: "scaling_formula",
    default: "su/uu",
    choices: ["su/uu", "ss/su"],
    description: "The factor that scales BFGS, from the last step s and the change u of the subgradient.",
  },
  cuts: {
    name: "step_cuts",
    default: 10,
    range: [1, 200],
    whole: true,
    description: "Cuts kept to choose the first trial step.",
  },
  stepCap: {
    name: "step_cap",
    default: 1.5,
    range: [1e-12, Infinity],
    description: "The longest first trial step, as a multiple of the largest entry of the point or of 1.",
  },
  descent: {
    name: "serious_descent",
    default: 1e-4,
    range: [1e-12, 0.2],
    description: "The share of the predicted descent that makes a step serious.",
  },
  distanceWeight: {
    name: "locality_weight",
    default: 0.5,
    range: [1e-12, 1e12],
    description: "How much distance discounts a subgradient, unless the function is known to be convex.",
  },
  distancePower: { name: "locality_power", default: 2, range: [1, 4], description: "The power of that distance." },
  stallChange: {
    name: "stall_change",
    default: 1e-8,
    range: [0, 1],
    description: "A relative fall of the value that is below both this and tol is no progress.",
  },
  stallSteps: {
    name: "stall_steps",
    default: 10,
    range: [1, Infinity],
    whole: true,
    description: "Serious steps without progress that cause a restart.",
  },
  restarts: {
    name: "stall_restarts",
    default: 12,
    range: [0, Infinity],
    whole: true,
    description: "Restarts in a row without progress that end the run.",
  },
} as const satisfies Record<string, OptionSpec>;

type ValueOf<Spec> = Spec extends { choices: readonly (infer Choice)[] } ? Choice : number;
export type Settings = { readonly [Key in keyof typeof OPTIONS]: ValueOf<(typeof OPTIONS)[Key]> };

export function readSettings(run: Pick<OracleRun, "option">, isConvex: boolean): Settings {
  const settings = Object.fromEntries(
    Object.entries(OPTIONS).map(([key, spec]) => [key, run.option(spec)]),
  ) as Settings;
  return isConvex ? { ...settings, distanceWeight: 0 } : settings;
}
