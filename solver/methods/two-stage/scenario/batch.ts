import { dot } from "../../../base/vectors";
import type { SecondStage } from "../../../forms/two-stage/problem";
import { multiplySparse } from "../../../linalg/sparse";
import { loadHighs } from "../../simplex/highs";
import { Resolver } from "../../simplex/resolver";
import { QuadraticRecourse } from "../quadratic/recourse";
import { ScenarioStatus, type BatchReply, type BatchRequest, type ScenarioSetup } from "../service";
import { feasibilityCut, optimalityCut } from "./cut";
import { FixedRecourse } from "./fixed-recourse";
import { HighsRecourse } from "./highs-recourse";
import type { RecourseSolver } from "./recourse";
import { stageWriter } from "./stage";
import { joinWarm, splitWarm } from "./warm";

/** The resolver sweeps whole vectors at each pivot, which HiGHS avoids. */
const MOST_RESOLVER_ROWS = 2000;

export type BatchServer = (request: BatchRequest) => BatchReply;

/** Each batch starts its solver afresh, so that nothing of an earlier request reaches its reply. */
export async function batchServer(setup: ScenarioSetup): Promise<BatchServer> {
  const newSolver = await solverMaker(setup);
  return (request) => {
    const solver = newSolver();
    try {
      return solveBatch(setup, solver, request);
    } finally {
      solver.dispose?.();
    }
  };
}

async function solverMaker({ core, randomEntries }: ScenarioSetup): Promise<() => RecourseSolver> {
  if (core.Q) {
    const quadratic = new QuadraticRecourse(core);
    return () => quadratic;
  }
  const highs = await loadHighs();
  if (randomEntries.some(({ of }) => of === "W")) return () => new HighsRecourse(highs, true);
  if (core.W.rows > MOST_RESOLVER_ROWS) return () => new HighsRecourse(highs, false);
  const resolver = new Resolver(core.W);
  return () => new FixedRecourse(resolver, new HighsRecourse(highs, false));
}

function solveBatch(setup: ScenarioSetup, solver: RecourseSolver, request: BatchRequest): BatchReply {
  const { x, count, entries } = request;
  const { rows, cols } = setup.core.W;
  const width = setup.randomEntries.length;
  const stageOf = stageWriter(setup);
  const warm = splitWarm(request.warm);
  const [statuses, values] = [new Uint8Array(count), new Float64Array(count)];
  const cuts = new Float64Array(count * (1 + x.length));
  const solutions = request.wantsSolutions ? new Float64Array(count * cols) : undefined;
  const multipliers = request.wantsMultipliers ? new Float64Array(count * rows) : undefined;
  for (let k = 0; k < count; k++) {
    const stage = stageOf(entries.subarray(k * width, (k + 1) * width));
    const found = solver.solve(stage, x, warm[k]);
    const at = k * (1 + x.length);
    statuses[k] = found.status;
    warm[k] = found.warm;
    if (found.status === ScenarioStatus.solved) {
      values[k] = costOf(stage, found.y);
      cuts.set(found.cut ?? optimalityCut(stage, found.multipliers, found.y), at);
      solutions?.set(found.y, k * cols);
    } else {
      values[k] = found.status === ScenarioStatus.unbounded ? -Infinity : Infinity;
      if (found.status === ScenarioStatus.infeasible) cuts.set(feasibilityCut(stage, found.multipliers), at);
      else cuts[at] = -Infinity;
    }
    multipliers?.set(found.multipliers, k * rows);
  }
  return { statuses, values, cuts, solutions, multipliers, warm: joinWarm(warm) };
}

function costOf({ Q, q, constant }: SecondStage, y: Float64Array): number {
  return constant + dot(q, y) + (Q ? dot(y, multiplySparse(Q, y)) / 2 : 0);
}
