// HiGHS, with its defaults, on the deterministic equivalent of the sample that `slater solve` draws.
import { fileURLToPath } from "node:url";
import { load } from "../../../solver/engine/load";
import { drawsOf } from "../../../solver/forms/two-stage/draws";
import { twoStageOf } from "../../../solver/forms/two-stage/pose";
import { loadHighs } from "../../../solver/methods/simplex/highs";
import { stageWriter } from "../../../solver/methods/two-stage/scenario/stage";
import { measure } from "./process";

/** Seconds for building the matrix, which are not counted. */
const BUILDING = 120;

function equivalentModel(problem) {
  const { first, scenarios, randomEntries } = problem;
  const lists = { colCost: [], colLower: [], colUpper: [], rowLower: [], rowUpper: [] };
  const [starts, indices, values] = [[0], [], []];
  const append = (cost, bounds, blocks) => {
    const parts = { ...bounds, colCost: cost, colLower: bounds.lower, colUpper: bounds.upper };
    for (const [name, list] of Object.entries(lists)) for (const entry of parts[name]) list.push(entry);
    for (let i = 0; i < bounds.rowLower.length; i++) {
      for (const [{ start, column, value }, shift] of blocks)
        for (let p = start[i]; p < start[i + 1]; p++) {
          indices.push(shift + column[p]);
          values.push(value[p]);
        }
      starts.push(indices.length);
    }
  };
  append(first.c, first.region, [[first.region.rows, 0]]);
  const [stageOf, entries] = [stageWriter(problem), new Float64Array(randomEntries.length)];
  let offset = first.constant;
  for (let scenario = 0; scenario < scenarios.count; scenario++) {
    scenarios.entries(scenario, entries);
    const [stage, weight] = [stageOf(entries), scenarios.probability(scenario)];
    const cost = stage.q.map((entry) => weight * entry);
    offset += weight * stage.constant;
    append(cost, stage, [
      [stage.T, 0],
      [stage.W, lists.colCost.length],
    ]);
  }
  const size = { numRows: lists.rowLower.length, numCols: lists.colCost.length };
  return { ...size, ...lists, offset, matrix: { format: "csr", ...size, starts, indices, values } };
}

/** The child's side of `measurePeer`. A benchmark that uses that must export this. */
export async function solveEquivalent({ file, scenarios, seed, limit }) {
  const { instance } = load({ file }, { path: file }).problem;
  const { problem } = twoStageOf(instance, drawsOf(instance.model, { scenarios, seed }));
  const highs = await loadHighs();
  const model = highs.createModel(equivalentModel(problem));
  model.options.set({ output_flag: false, time_limit: limit });
  const started = performance.now();
  model.raw.run();
  const seconds = (performance.now() - started) / 1000;
  const [status] = Object.entries(highs.constants.modelStatus).find(([, code]) => code === model.getModelStatus());
  console.log(JSON.stringify({ status, seconds, objective: model.getObjectiveValue() }));
}

/** A child that ends without an answer, as for lack of memory, has the status "failed". */
export function measurePeer(job) {
  const source = `require(${JSON.stringify(fileURLToPath(import.meta.url))}).solveEquivalent(${JSON.stringify(job)})`;
  const { output, megabytes } = measure([process.execPath, "-e", source], { limit: job.limit + BUILDING });
  return { megabytes, ...(output.startsWith("{") ? JSON.parse(output) : { status: "failed" }) };
}
