import { PartMaker } from "../../forms/parts";
import { conicDualOf, pencilProblemOf } from "../../forms/pencil/from-conic";
import type { PencilOutcome, PencilProblem } from "../../forms/pencil/problem";
import { buildProgram } from "../../forms/program/build";
import { toConic } from "../../forms/program/to-conic";
import type { Instance } from "../../model/instance";
import type { Candidate, Evidence } from "../../verify/candidate";
import type { Problem } from "../method";
import { pose } from "../pencil/on-model";
import type { Body } from "./body";
import { dualOf } from "./cut-problem";
import type { Proof } from "./outer";
import type { VertexFinders } from "./polytope";
import { robustRowsOf } from "./robust";
import type { SearchState } from "./search";

/** A model as matrices, rows and robust rows, with the way back. */
export interface Frame {
  readonly problem: PencilProblem;
  readonly robust: readonly Body[];
  candidate(state: SearchState, iterations: number): Candidate;
}

function outcomeOf(problem: PencilProblem, { best, proof, ray }: SearchState): PencilOutcome {
  if (ray) return { kind: "improving-ray", ray, y: best?.y };
  const dual = proof && dualOf(problem, proof.terms);
  return dual && proof.value === Infinity ? { kind: "infeasible", dual } : { kind: "point", y: best?.y, dual };
}

/** The evidence holds each robust row at the index points whose cuts have multipliers. */
async function robustFrame(instance: Instance, finders: VertexFinders): Promise<Frame> {
  const maker = new PartMaker(instance);
  const [objective, finite] = [maker.objective(), maker.finiteParts()];
  const finiteConic = toConic(buildProgram(maker.table, objective, finite));
  const problem = pencilProblemOf(finiteConic);
  const rows = await robustRowsOf(maker, finders);

  const evidenceOf = ({ value, terms }: Proof, x?: Float64Array): Evidence | undefined => {
    const points = terms.flatMap(({ cut: { source }, weight }) =>
      source.kind === "robust"
        ? [{ part: maker.part(rows[source.row].block, source.index, rows[source.row].entry), weight }]
        : [],
    );
    const program = buildProgram(maker.table, objective, [...finite, ...points.map(({ part }) => part)]);
    const conic = toConic(program);
    const z = new Float64Array(conic.b.length);
    z.set(conicDualOf(finiteConic, dualOf(problem, terms)));
    for (let row = finiteConic.b.length; row < z.length; row++)
      z[row] = points[program.origins.part[row] - finite.length].weight;
    if (value === Infinity) return { kind: "contradiction", program, conic, z };
    return x && { kind: "multipliers", program, conic, x, z };
  };
  return {
    problem,
    robust: rows.map(({ body }) => body),
    candidate({ best, proof, ray }, iterations): Candidate {
      const direction = ray?.subarray(0, instance.unknowns);
      const evidence = direction ? ({ kind: "ray", direction } as const) : proof && evidenceOf(proof, best?.y);
      return { x: best?.y.subarray(0, instance.unknowns), evidence, iterations, wantsWorstCases: true };
    },
  };
}

export async function frameOf(model: Problem, finders: VertexFinders): Promise<Frame> {
  if (model.structure.traits.has("continuum")) return robustFrame(model.instance, finders);
  const posed = pose(model, "unknowns");
  const { problem } = posed;
  return {
    problem,
    robust: [],
    candidate: (state, iterations) => posed.candidate(outcomeOf(problem, state), iterations),
  };
}
