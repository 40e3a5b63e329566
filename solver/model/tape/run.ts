import { relationHolds } from "../evaluate";
import { invert } from "../operations";
import { announceEntries } from "../work";
import { USES_INDEX, USES_VARIABLE, type Instruction, type Tape, type Test } from "./tape";

function passes(test: Test, slots: Float64Array): boolean {
  if (test.kind === "compare") return relationHolds(test.relation, slots[test.slot]);
  return test.kind === "and"
    ? test.parts.every((part) => passes(part, slots))
    : test.parts.some((part) => passes(part, slots));
}

/** Runs a tape on numbers. It works in stages, so that a new index point does not repeat the work on the variables. */
export class TapeRunner {
  readonly slots: Float64Array;
  /** The steps that depend on the index alone and that later steps or the outputs read. */
  readonly frontier: Int32Array;
  private readonly stages: Int32Array[];
  private readonly gathered = new Map<number, Float64Array>();

  constructor(readonly tape: Tape) {
    const { instructions, outputs } = tape;
    this.slots = new Float64Array(instructions.length);
    const stages: number[][] = [[], [], [], []];
    instructions.forEach(({ uses }, slot) => stages[uses].push(slot));
    this.stages = stages.map((stage) => Int32Array.from(stage));
    const frontier = new Set<number>();
    const note = (slot: number): unknown => instructions[slot].uses === USES_INDEX && frontier.add(slot);
    for (const slot of stages[USES_INDEX | USES_VARIABLE]) instructions[slot].args.forEach(note);
    outputs.forEach(note);
    this.frontier = Int32Array.from(frontier);
    this.runStage(0, this.slots);
  }

  setVariables(x: Float64Array): void {
    this.runStage(USES_VARIABLE, x);
  }

  /** After `setVariables`. */
  setPoint(point: Float64Array): void {
    this.runStage(USES_INDEX, point);
    this.finish();
  }

  /** Computes only what depends on the index alone. */
  beginPoint(point: Float64Array): void {
    this.runStage(USES_INDEX, point);
  }

  /** Computes the rest, once the frontier is in place. */
  finish(): void {
    this.runStage(USES_INDEX | USES_VARIABLE, this.slots);
  }

  output(position: number): number {
    return this.slots[this.tape.outputs[position]];
  }

  /** About the rounding error of the last point: that of the largest term in which variables and index meet. */
  roundingError(): number {
    let largest = 0;
    for (const slot of this.stages[USES_INDEX | USES_VARIABLE]) {
      const { op, args } = this.tape.instructions[slot];
      for (let k = 0; op === "dot" && k < args.length; k += 2)
        largest = Math.max(largest, Math.abs(this.slots[args[k]] * this.slots[args[k + 1]]));
    }
    return Number.EPSILON * largest;
  }

  private runStage(stage: number, input: Float64Array): void {
    const { slots } = this;
    const { instructions } = this.tape;
    const steps = this.stages[stage];
    announceEntries(4 + 3 * steps.length);
    for (let step = 0; step < steps.length; step++) {
      const slot = steps[step];
      const instruction = instructions[slot];
      const { args, fn } = instruction;
      if (instruction.op === "dot") {
        let sum = 0;
        for (let k = 0; k < args.length; k += 2) sum += slots[args[k]] * slots[args[k + 1]];
        slots[slot] = sum;
      } else if (fn) {
        slots[slot] = fn.value(slots[args[0]]);
      } else {
        slots[slot] = this.rareStep(instruction, slot, input);
      }
    }
  }

  private rareStep({ op, args, number, aggregate, test }: Instruction, slot: number, input: Float64Array): number {
    const { slots } = this;
    if (aggregate) return aggregate.value(this.gather(args), number, args.length / number);
    if (test) return slots[args[passes(test, slots) ? 0 : 1]];
    switch (op) {
      case "constant":
        return number;
      case "variable":
      case "index":
        return input[number];
      case "divide":
        return slots[args[0]] / slots[args[1]];
      case "power":
        return slots[args[0]] ** slots[args[1]];
      case "atan2":
        return Math.atan2(slots[args[0]], slots[args[1]]);
      case "inverse":
        slots.set(invert(this.gather(args), number), slot);
    }
    return slots[slot];
  }

  private gather(args: readonly number[]): Float64Array {
    let values = this.gathered.get(args.length);
    if (!values) this.gathered.set(args.length, (values = new Float64Array(args.length)));
    for (let k = 0; k < args.length; k++) values[k] = this.slots[args[k]];
    return values;
  }
}
