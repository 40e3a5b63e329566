import { PartMaker } from "../../../solver/forms/parts";
import { buildProgram } from "../../../solver/forms/program/build";
import { givenStart } from "../../../solver/model/instance";
import { problemOf } from "../../support/problems";

/** A constraint over an interval is taken at the given points. */
export function programOf(text, points = []) {
  const { instance } = problemOf(text);
  const maker = new PartMaker(instance);
  const sampled = instance.blocks.flatMap((block) =>
    block.domain ? points.map((t) => maker.part(block, Float64Array.of(t))) : [],
  );
  const program = buildProgram(maker.table, maker.objective(), [...maker.finiteParts(), ...sampled]);
  return { instance, program, start: givenStart(instance) };
}
