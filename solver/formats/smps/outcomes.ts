// The outcomes of one INDEP entry, one block or all scenarios.
import type { Finding, Location } from "../../base/finding";
import { InputError, makeFinding } from "../../base/input-error";
import { LIMITS } from "../../base/limits";
import { brief, quoted } from "../../base/wording";
import type { RandomElement } from "./problem";
import type { Entry } from "./targets";

/** Files round their probabilities, so a sum may miss 1 by this much. */
const MOST_RESCALED = 0.01;
const ROUNDING = 1e-9;

export interface Outcome {
  readonly index: number;
  readonly probability: number;
  /** It has the values that this one leaves out. Without it, the core has. */
  readonly parent?: Outcome;
  readonly values: Map<Entry, number>;
}

export class Outcomes {
  readonly list: Outcome[] = [];
  readonly entries = new Set<Entry>();

  constructor(
    readonly name: string,
    readonly at: Location,
  ) {}

  add(probability: number, parent?: Outcome): Outcome {
    const outcome = { index: this.list.length, probability, parent, values: new Map<Entry, number>() };
    this.list.push(outcome);
    return outcome;
  }

  toElement(warn: (finding: Finding) => void): RandomElement {
    const { name, at, list } = this;
    const entries = [...this.entries];
    const width = entries.length;
    if (list.length * width > LIMITS.arrayEntries) {
      const limit = LIMITS.arrayEntries.toLocaleString("en");
      throw new InputError("limit", `The outcomes of ${quoted(name)} hold more than ${limit} numbers.`, at);
    }
    const outcomes = new Float64Array(list.length * width);
    for (const { index, parent, values } of list)
      entries.forEach((entry, k) => {
        outcomes[index * width + k] =
          values.get(entry) ?? (parent ? outcomes[parent.index * width + k] : entry.coreValue);
      });
    const infinite = outcomes.findIndex((value) => !Number.isFinite(value));
    if (infinite >= 0) {
      const message = `${quoted(entries[infinite % width].name)} is infinite in outcome ${Math.floor(infinite / width) + 1} of ${quoted(name)}. Give it a finite value there or in the core file.`;
      throw new InputError("value", message, at);
    }
    const distribution = { kind: "discrete", outcomes, probabilities: this.probabilities(warn) } as const;
    return { name, at, targets: entries.map(({ target }) => target), distribution };
  }

  private probabilities(warn: (finding: Finding) => void): Float64Array {
    const total = this.list.reduce((sum, { probability }) => sum + probability, 0);
    const fault = `The probabilities of ${quoted(this.name)} add up to ${brief(total, 12)}, not 1.`;
    if (Math.abs(total - 1) > MOST_RESCALED + ROUNDING)
      throw new InputError("probabilities", `${fault} Correct them: only a sum within 1% of 1 is rescaled.`, this.at);
    if (Math.abs(total - 1) > ROUNDING)
      warn(makeFinding("warning", "probabilities", `${fault} They are divided by their sum.`, this.at));
    return Float64Array.from(this.list, ({ probability }) => probability / total);
  }
}
