import type { Location } from "../../base/finding";
import { dualFormOf, expandedPoint, scalarsAt, type DualForm } from "../../forms/pencil/dual-form";
import { fullMatrix } from "../../forms/pencil/from-conic";
import type { PencilDual } from "../../forms/pencil/problem";
import { unknownsFormOf, type UnknownsForm } from "../../forms/pencil/unknowns-form";
import { sizeOf } from "../../model/graph";
import { senseOf, type Instance } from "../../model/instance";
import type { Candidate } from "../../verify/candidate";
import { placeInProgram, startOfUnknowns, type Posed } from "./posed";

function posedOnUnknowns(instance: Instance, form: UnknownsForm): Posed {
  const { problem, large, program, conic } = form;
  const own = (y: Float64Array | undefined): Float64Array | undefined => y?.subarray(0, instance.unknowns);
  return {
    problem,
    sense: senseOf(instance),
    placeOf: ({ block, row }): Location =>
      large[block ?? -1]?.at ??
      placeInProgram(instance, { program, conic }, { row, block: block && block - large.length }),
    start: (known) => startOfUnknowns(problem, known),
    candidate(outcome, iterations, from): Candidate {
      if (outcome.kind === "improving-ray")
        return {
          x: own((from ?? outcome).y),
          evidence: { kind: "ray", direction: outcome.ray.subarray(0, instance.unknowns) },
          iterations,
        };
      if (outcome.kind === "infeasible")
        return { evidence: { kind: "pencil-contradiction", form, dual: outcome.dual }, iterations };
      return { x: own(outcome.y), evidence: { kind: "pencil", form, y: outcome.y, dual: outcome.dual }, iterations };
    },
  };
}

function posedOnDual(instance: Instance, form: DualForm): Posed {
  const { problem, matrices, linear, rowOfUnknown, restPlaces } = form;
  const expanded = ({ z, matrices: own }: PencilDual): Float64Array =>
    expandedPoint(form, instance.unknowns, scalarsAt(form, z), (k) => fullMatrix(own[k], problem.blocks[k].order));
  return {
    problem,
    sense: -senseOf(instance),
    placeOf: ({ block, row }): Location =>
      matrices[block ?? -1]?.block.constraint.at ??
      restPlaces[row ?? -1] ??
      instance.model.objective?.at ??
      matrices[0].variable.at,
    start({ duals }): Float64Array | undefined {
      const ofRows =
        duals && linear.flatMap((block) => Array.from(duals.get(block) ?? new Float64Array(sizeOf(block.expression))));
      return ofRows && Float64Array.from(rowOfUnknown, (row) => ofRows[row]);
    },
    candidate(outcome, iterations, from): Candidate {
      if (outcome.kind === "point")
        return { evidence: { kind: "pencil", form, y: outcome.y, dual: outcome.dual }, iterations };
      if (outcome.kind === "improving-ray")
        return { evidence: { kind: "pencil-contradiction", form, y: outcome.ray }, iterations };
      // A ray is followed on the model's own graph, which takes it in full.
      return {
        x: from?.dual && expanded(from.dual),
        evidence: { kind: "ray", direction: expanded(outcome.dual) },
        iterations,
      };
    },
  };
}

/** Straight from the graph of a finite convex model, with its large matrices in their own structure, if it has such. */
export function posedDirectly(instance: Instance, side: "unknowns" | "dual"): Posed | undefined {
  const form = side === "dual" ? dualFormOf(instance) : unknownsFormOf(instance);
  return form && (form.side === "dual" ? posedOnDual(instance, form) : posedOnUnknowns(instance, form));
}
