import type { SecondStage } from "../../../forms/two-stage/problem";
import type { SparseMatrix } from "../../../linalg/sparse";
import type { ScenarioSetup } from "../service";

/** Gives the second stage for any random entries. Every call overwrites the stage that the last one gave. */
export function stageWriter({ core, randomEntries }: ScenarioSetup): (entries: Float64Array) => SecondStage {
  const copies = new Map<keyof SecondStage, Float64Array>();
  const own = (name: keyof SecondStage, values: Float64Array): Float64Array => {
    if (!randomEntries.some(({ of }) => of === name)) return values;
    const copy = values.slice();
    copies.set(name, copy);
    return copy;
  };
  const matrix = (name: keyof SecondStage, A: SparseMatrix): SparseMatrix => ({ ...A, value: own(name, A.value) });
  const constant = own("constant", Float64Array.of(core.constant));
  const stage = {
    Q: core.Q && matrix("Q", core.Q),
    q: own("q", core.q),
    constant: core.constant,
    T: matrix("T", core.T),
    W: matrix("W", core.W),
    rowLower: own("rowLower", core.rowLower),
    rowUpper: own("rowUpper", core.rowUpper),
    lower: own("lower", core.lower),
    upper: own("upper", core.upper),
  };
  const targets = randomEntries.map(({ of }) => copies.get(of)!);
  return (entries) => {
    for (let k = 0; k < targets.length; k++) targets[k][randomEntries[k].index] = entries[k];
    stage.constant = constant[0];
    return stage;
  };
}
