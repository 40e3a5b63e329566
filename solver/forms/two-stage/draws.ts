import { seededRandom } from "../../base/random";
import type { Bindings } from "../../model/evaluate";
import { sizeOf, type Distribution, type RandomSymbol } from "../../model/graph";
import { describeIndices } from "../../model/instance";
import type { Model } from "../../model/model";

/** The scenarios of a model, numbered from 0. */
export interface Draws {
  readonly count: number;
  readonly isSample: boolean;
  probability(scenario: number): number;
  bindings(scenario: number): Bindings;
  /** Of a selection: the number that a scenario has among all. */
  numberOf?(scenario: number): number;
}

const MOST_EXACT_SCENARIOS = 100_000;
const SAMPLE_SIZE = 1000;
const MOST_NAMES_SHOWN = 8;

type Discrete = Distribution & { kind: "discrete" };

export function hasTwoStages({ randoms, variables }: Model): boolean {
  return randoms.length > 0 || variables.some(({ role }) => role === "recourse");
}

/** An outcome of probability zero is no scenario. */
function supportOf({ probabilities }: Discrete): number[] {
  return [...probabilities.keys()].filter((outcome) => probabilities[outcome] > 0);
}

function discreteValue(symbol: RandomSymbol, { outcomes }: Discrete, next: () => number): Float64Array {
  const value = new Float64Array(sizeOf(symbol));
  const width = value.length / symbol.copies;
  for (let at = 0; at < value.length; at += width) {
    const first = next() * width;
    for (let k = 0; k < width; k++) value[at + k] = outcomes[first + k];
  }
  return value;
}

/** A scenario's number has one digit for each independent draw. Undefined if a law is continuous. */
function productOf(randoms: readonly RandomSymbol[]): Draws | undefined {
  const factors = randoms.flatMap((symbol) => {
    const law = symbol.distribution;
    return law.kind === "discrete" ? [{ symbol, law, support: supportOf(law) }] : [];
  });
  if (factors.length < randoms.length) return undefined;
  const digitsOf = (scenario: number): ((support: readonly number[]) => number) => {
    let rest = scenario;
    return (support) => {
      const digit = rest % support.length;
      rest = (rest - digit) / support.length;
      return support[digit];
    };
  };
  return {
    count: factors.reduce((count, { symbol, support }) => count * support.length ** symbol.copies, 1),
    isSample: false,
    probability(scenario): number {
      const next = digitsOf(scenario);
      let product = 1;
      for (const { symbol, law, support } of factors)
        for (let copy = 0; copy < symbol.copies; copy++) product *= law.probabilities[next(support)];
      return product;
    },
    bindings(scenario): Bindings {
      const next = digitsOf(scenario);
      return new Map(
        factors.map(({ symbol, law, support }) => [symbol, discreteValue(symbol, law, () => next(support))]),
      );
    },
  };
}

function samplerOf(symbol: RandomSymbol): (uniform: () => number) => Float64Array {
  const law = symbol.distribution;
  if (law.kind === "discrete") {
    let total = 0;
    const cumulative = law.probabilities.map((probability) => (total += probability));
    const outcomeAt = (level: number): number => {
      let [low, high] = [0, cumulative.length - 1];
      while (low < high) {
        const middle = (low + high) >> 1;
        if (cumulative[middle] < level) low = middle + 1;
        else high = middle;
      }
      return low;
    };
    return (uniform) => discreteValue(symbol, law, () => outcomeAt(total * uniform()));
  }
  return (uniform) =>
    new Float64Array(sizeOf(symbol)).map((_, entry) => {
      const [first, second] = [law.first[entry % law.first.length], law.second[entry % law.first.length]];
      if (law.kind === "uniform") return first + (second - first) * uniform();
      // The Box-Muller transform takes a fixed count of numbers, unlike a rejection method.
      return first + second * Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform());
    });
}

function scrambled(value: number): number {
  return Math.floor(seededRandom(value)() * 2 ** 32);
}

/** Independent draws, even where the product is small. Scenario s depends only on the seed and on s. */
export function sampleOf({ randoms }: Model, count: number, seed: number): Draws {
  const samplers = randoms.map(samplerOf);
  const key = scrambled(seed);
  return {
    count,
    isSample: true,
    probability: () => 1 / count,
    bindings(scenario): Bindings {
      const uniform = seededRandom(scrambled(key ^ scrambled(scenario)));
      return new Map(randoms.map((symbol, k) => [symbol, samplers[k](uniform)]));
    },
  };
}

/** Every scenario if there are no more than `scenarios`, and otherwise a sample of that size. */
export function drawsOf(model: Model, { scenarios, seed }: { scenarios?: number; seed: number }): Draws {
  const product = productOf(model.randoms);
  if (product && product.count <= (scenarios ?? MOST_EXACT_SCENARIOS)) return product;
  return sampleOf(model, scenarios ?? SAMPLE_SIZE, seed);
}

/** Some of the scenarios, as if they were all and equally likely. */
export function someDraws(draws: Draws, scenarios: readonly number[]): Draws {
  return {
    count: scenarios.length,
    isSample: draws.isSample,
    probability: () => 1 / scenarios.length,
    numberOf: (k) => scenarios[k],
    bindings: (k) => draws.bindings(scenarios[k]),
  };
}

/** As the user sees it: from 1, and among all scenarios. */
export function scenarioNumber(draws: Draws, scenario: number): number {
  return (draws.numberOf?.(scenario) ?? scenario) + 1;
}

/** "scenario 3 (d = 12)" */
export function describeScenario(draws: Draws, scenario: number): string {
  const values = [...draws.bindings(scenario)].map(
    ([{ name }, value]) => [name, value.length === 1 ? value[0] : [...value]] as const,
  );
  const shown = describeIndices(Object.fromEntries(values.slice(0, MOST_NAMES_SHOWN)));
  return `scenario ${scenarioNumber(draws, scenario)} (${shown}${values.length > MOST_NAMES_SHOWN ? ", …" : ""})`;
}
