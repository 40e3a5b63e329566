import { InputError } from "../../base/input-error";
import { seededRandom } from "../../base/random";
import { largestMagnitude } from "../../base/vectors";
import type { Box } from "../../model/graph";
import type { Instance } from "../../model/instance";
import type { AtomTable } from "../../model/lowering/atoms";
import { scaled, type Linear } from "../../model/lowering/linear";
import { PartMaker, type Part } from "../parts";
import { buildProgram } from "../program/build";
import type { Program } from "../program/program";
import { evidentBox } from "./extent";
import { canBeLowered } from "./instance";

/** A lower level as a minimization. The violation is `offset` less `scale` times the cost. */
export interface PosedLevel {
  readonly table: AtomTable;
  /** Without a constant, and with 1 as its largest coefficient, so that a solver's accuracy is relative. */
  readonly cost: Linear;
  readonly scale: number;
  readonly offset: number;
  readonly parts: readonly Part[];
  readonly program: Program;
  /** It holds the set, and may have infinite ends. */
  readonly box: Box;
}

/** Undefined if no program expresses the level, or if its data are undefined at this point. */
export function posedLevel(level: Instance): PosedLevel | undefined {
  if (!canBeLowered(level)) return undefined;
  try {
    const maker = new PartMaker(level);
    const { table } = maker;
    const [form, parts] = [maker.objective(), maker.finiteParts()];
    const scale = largestMagnitude(form.weights) || 1;
    const cost = { ...form, constant: 0, weights: form.weights.map((weight) => weight / scale) };
    const program = buildProgram(table, cost, parts);
    return { table, cost, scale, offset: -form.constant, parts, program, box: evidentBox(table, parts) };
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}

/**
 * The set's two ends along a direction that bears no relation to its data. A convex set that is unbounded at all is so
 * along almost every direction or its opposite.
 */
export function widthPrograms({ table, parts }: PosedLevel): Program[] {
  const random = seededRandom(11);
  const columns = Array.from({ length: table.unknowns }, (_, j) => j);
  const direction = { constant: 0, columns, weights: columns.map(() => (random() < 0.5 ? -1 : 1) * (1 + random())) };
  return [1, -1].map((sign) => buildProgram(table, scaled(sign, direction), parts));
}
