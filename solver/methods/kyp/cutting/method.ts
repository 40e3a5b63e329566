import type { Method, OptionSpec } from "../../method";
import type { KypMethod } from "../kyp-method";
import { methodOnKyp } from "../on-model";
import { CentreMaster } from "./centre-master";
import { KelleyMaster } from "./kelley-master";
import { solveByCuts } from "./solve";

const MASTER: OptionSpec = {
  name: "kyp_master",
  default: "analytic-center",
  choices: ["analytic-center", "kelley"],
  description: "Where the next trial point lies: at the analytic centre of the cuts, or near their minimizer.",
};

export const CUTTING_PLANES: KypMethod = {
  id: "kyp-cutting-plane",
  summary: "Cutting planes for KYP inequalities, with P eliminated through a Riccati equation.",
  accepts: "KYP inequalities whose P is in no other constraint, with matrix, linear and second-order cone constraints",
  takesDefinite: false,
  options: [MASTER],
  columns: [
    { title: "value cuts", style: "count" },
    { title: "feasibility cuts", style: "count" },
    { title: "dropped", style: "count" },
    { title: "Riccati", style: "count" },
    { title: "box", style: "size" },
  ],
  solve: (problem, run) =>
    solveByCuts(problem, run, (setup) =>
      run.option(MASTER) === "kelley" ? KelleyMaster.create(setup) : new CentreMaster(setup),
    ),
};

export const KYP_CUTTING_PLANE: Method = methodOnKyp(CUTTING_PLANES);
