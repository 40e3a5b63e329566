import fc from "fast-check";
import { expect, test } from "vitest";
import { load } from "../../solver/engine/load";
import { PartMaker } from "../../solver/forms/parts";
import { Evaluator } from "../../solver/model/evaluate";
import { ZERO_FORM, formValue } from "../../solver/model/lowering/linear";
import { Lowering } from "../../solver/model/lowering/lowering";
import { Magnitudes, VARIABLE_SIZES } from "../../solver/model/magnitude";
import { compileTape } from "../../solver/model/tape/compile";

const ORDER = 4;
const x = Float64Array.of(2, -3);
const index = fc.integer({ min: 1, max: ORDER });
const entries = fc.uniqueArray(fc.tuple(fc.nat(2), index, index, fc.integer({ min: -9, max: 9 })), {
  selector: ([matrix, i, j]) => `${matrix} ${Math.min(i, j)} ${Math.max(i, j)}`,
});

test("the values, forms, magnitudes and tape of a sparse block are those of its dense matrix", () => {
  const property = fc.property(entries, fc.array(fc.nat(ORDER ** 2 - 1), { size: "medium" }), (listed, asked) => {
    const lines = listed.map(([matrix, i, j, value]) => `${matrix} 1 ${i} ${j} ${value}`);
    const { instance } = load(["2", "1", ORDER, "0 0", ...lines].join("\n"), { format: "sdpa" }).problem;
    const [{ expression }] = instance.blocks;
    const [sums, largest] = [new Float64Array(ORDER ** 2), new Float64Array(ORDER ** 2)];
    for (const [matrix, i, j, value] of listed) {
      const term = value * [-1, ...x][matrix];
      for (const entry of new Set([(i - 1) * ORDER + j - 1, (j - 1) * ORDER + i - 1])) {
        sums[entry] += term;
        largest[entry] = Math.max(largest[entry], Math.abs(term));
      }
    }
    expect(new Evaluator(x).value(expression)).toEqual(sums);
    expect(new Magnitudes(new Evaluator(x), VARIABLE_SIZES.actual).of(expression)).toEqual(largest);

    const lowering = new Lowering(new PartMaker(instance).table);
    const { instructions, outputs } = compileTape([expression], []);
    const slots = [];
    for (const { op, args, number } of instructions) {
      const dot = args.reduce((sum, arg, k) => (k % 2 ? sum + slots[args[k - 1]] * slots[arg] : sum), 0);
      slots.push(op === "dot" ? dot : op === "variable" ? x[number] : number);
    }
    for (const entry of asked) {
      const form = lowering.entry(expression, entry);
      expect([formValue(form, x), slots[outputs[entry]], form === ZERO_FORM]).toEqual([
        sums[entry],
        sums[entry],
        largest[entry] === 0,
      ]);
    }
  });
  fc.assert(property, { seed: 6 });
});
