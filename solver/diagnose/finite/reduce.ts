import { listed, quoted } from "../../base/wording";

import { fitsDensely, onSlice, unknownsAt } from "../../forms/faces/slice";
import { PartMaker } from "../../forms/parts";
import { buildProgram } from "../../forms/program/build";
import { toConic } from "../../forms/program/to-conic";
import { solveConic } from "../../methods/interior-point/solve";
import type { Instance } from "../../model/instance";
import type { Candidate } from "../../verify/candidate";
import { firstSlice } from "../../verify/reduction";
import { verify } from "../../verify/verify";
import { UNREDUCED, type Reduction } from "../reduction";
import type { Solution, Workbench } from "../workbench";
import { reduceToFace } from "./facial-reduction";
import { forcedEqualities } from "./forced-equalities";

const MOST_EQUALITIES_SHOWN = 4;

/** Facial reduction of a finite cone program, and the solution of what remains. */
export async function reduceFinite(instance: Instance, bench: Workbench): Promise<Reduction> {
  const maker = new PartMaker(instance);
  const program = buildProgram(maker.table, maker.objective(), maker.finiteParts());
  if (program.smooth.length > 0) return UNREDUCED;
  const conic = toConic(program);
  if (!fitsDensely(conic)) return UNREDUCED;
  const first = firstSlice(conic);
  const reduction = await reduceToFace(first, bench);
  const { certificates } = reduction;
  const steps = certificates.length;
  if (reduction.kind === "unclear" || steps === 0) return UNREDUCED;
  const verified = (rest: Omit<Candidate, "iterations">): Solution => {
    const candidate = { ...rest, iterations: 0 };
    return { instance, candidate, verdict: verify(instance, candidate, bench.tol) };
  };
  const chain = { kind: "reduction", program, conic, certificates } as const;
  if (reduction.kind === "infeasible") {
    return {
      forced: [],
      steps,
      outcome: {
        kind: "infeasible",
        solution: verified({ evidence: { ...chain, last: reduction.z && { z: reduction.z } } }),
      },
    };
  }

  const { slice, inside } = reduction;
  const outcome = await solveConic(onSlice(conic, slice), {
    tol: Math.max(bench.tol / 100, 100 * slice.noise),
    onIteration: () => bench.proceed(),
  });
  await bench.checkpoint();
  if (outcome.kind === "infeasible") return UNREDUCED;
  const lifted = (y: Float64Array, weightOfConstant = 1): Float64Array =>
    unknownsAt(slice, y, weightOfConstant).slice(0, instance.unknowns);
  const solution =
    outcome.kind === "improving-ray"
      ? verified({ x: lifted(inside), evidence: { kind: "ray", direction: lifted(outcome.x, 0) } })
      : verified({ x: lifted(outcome.x), evidence: { ...chain, last: outcome } });
  const equalities = forcedEqualities(instance, first, slice).slice(0, MOST_EQUALITIES_SHOWN);
  return {
    forced: equalities.length > 0 ? [listed(equalities.map(quoted))] : [],
    steps,
    outcome: { kind: "solved", solution },
    conic,
  };
}
