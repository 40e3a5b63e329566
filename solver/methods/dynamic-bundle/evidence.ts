import { toConic } from "../../forms/program/to-conic";
import { withRows, type Instance } from "../../model/instance";
import type { Relaxed } from "../../verify/candidate";
import { finiteProgram } from "../interior-point/finite";
import type { EasySet } from "./easy-set";
import { reducedCost, type Row } from "./rows";

/** Multipliers with their exact Lagrangian bound, whatever the oracle said of them. */
export interface Proof {
  readonly rows: readonly Row[];
  readonly u: Float64Array;
  /** A lower bound on costWeight times the cost. With weight 0, a positive one is a contradiction. */
  readonly bound: number;
  /** The easy set's share of the written rows' multipliers. */
  readonly z: Float64Array;
}

export function proofOf(easy: EasySet, rows: readonly Row[], u: Float64Array, costWeight: 0 | 1): Proof {
  const { c, constant } = easy.conic;
  const { value, z } = easy.minimum(reducedCost(c, rows, u, costWeight));
  return { rows, u, z, bound: rows.reduce((sum, row, i) => sum - u[i] * row.constant, costWeight * constant + value) };
}

/** The relaxation with those rows of the families that have a multiplier, and the multipliers of all its rows. */
export function writtenOut(instance: Instance, proof: Proof): Relaxed & { z: Float64Array } {
  const { rows, u } = proof;
  const byFamily = instance.families.map((family) =>
    [...rows.keys()].filter((i) => rows[i].family === family && u[i] > 0),
  );
  const blocks = instance.families.flatMap((family, k) => family.blocks(byFamily[k].map((i) => rows[i].id)));
  const program = finiteProgram(withRows(instance, blocks));
  const conic = toConic(program);
  const z = new Float64Array(conic.b.length);
  z.set(proof.z);
  rows.forEach(({ family, id }, i) => family || (z[id] += u[i]));
  const positions = byFamily.flat();
  for (let row = proof.z.length; row < z.length; row++)
    z[row] = u[positions[program.origins.part[row] - instance.blocks.length]];
  return { program, conic, z };
}
