import type { Occurrence } from "../../forms/structure";
import type { Candidate } from "../../verify/candidate";
import type { Method, OptionSpec } from "../method";
import { OPTIONS as SPECTRAL_OPTIONS, settingsOf } from "../spectral-bundle/options";
import { easySetOf } from "./easy-set";
import { RelaxAndCut } from "./solver";

const ENTERING_ROWS: OptionSpec = {
  name: "entering_rows",
  default: 200,
  range: [1, 1e6],
  whole: true,
  description: "The most violated rows that join the working set at once.",
};
const IDLE_DESCENTS: OptionSpec = {
  name: "idle_descents",
  default: 3,
  range: [1, 1e9],
  whole: true,
  description: "A row leaves the working set after so many descent steps with slack and without a multiplier.",
};
const MAX_CUTS: OptionSpec = {
  name: "max_cuts",
  default: 400,
  range: [2, 10000],
  whole: true,
  description: "The most cuts in the polyhedral model. Beyond that, old ones are dropped or merged.",
};
const SPECTRAL_NAMES = ["max_kept_vectors", "min_kept_vectors", "added_vectors", "keep_share", "early_null_steps"];

export const DYNAMIC_BUNDLE: Method = {
  id: "dynamic-bundle",
  summary: "Inexact dynamic bundle method: relax-and-cut with a working set of multipliers",
  accepts: "linear problems with very many inequalities, over a box or one semidefinite matrix of fixed trace",
  handles: ["large-family"],
  options: [
    ENTERING_ROWS,
    IDLE_DESCENTS,
    MAX_CUTS,
    ...SPECTRAL_OPTIONS.filter(({ name }) => SPECTRAL_NAMES.includes(name)),
  ],
  columns: [
    { title: "bound", style: "value" },
    { title: "aggregate", style: "value" },
    { title: "measure", style: "size" },
    { title: "working set", style: "count" },
    { title: "calls", style: "count" },
    { title: "step size", style: "size" },
  ],
  refuse({ instance }): Occurrence | undefined {
    const easy = easySetOf(instance);
    return "at" in easy ? easy : undefined;
  },
  run({ instance }, run): Promise<Candidate> {
    const easy = easySetOf(instance);
    if ("at" in easy) throw new Error("the method was run on a problem that it refuses");
    run.log(`The easy set is ${easy.description}.`);
    const settings = settingsOf(run);
    // Cuts raise the rank of the solution, and the aggregate point converges only once the bundle spans it.
    const keepShare = settings.keepShare || Math.sqrt(run.tol) / 2;
    const model = easy.model({ ...settings, keepShare }, Number(run.option(MAX_CUTS)));
    const rules = { batch: Number(run.option(ENTERING_ROWS)), patience: Number(run.option(IDLE_DESCENTS)) };
    return new RelaxAndCut(instance, easy, model, rules, run).solve();
  },
};
