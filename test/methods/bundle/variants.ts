import { maxOf, signedRandom, type TestProblem } from "./support";

/** y -> valueScale f(y / pointScale) */
export function rescaled(problem: TestProblem, valueScale: number, pointScale: number): TestProblem {
  const { region } = problem;
  const stretch = (x: Float64Array) => x.map((v) => v * pointScale);
  return {
    ...problem,
    optimum: problem.optimum * valueScale,
    start: stretch(problem.start),
    region: region && {
      ...region,
      lower: stretch(region.lower),
      upper: stretch(region.upper),
      rowLower: stretch(region.rowLower),
      rowUpper: stretch(region.rowUpper),
    },
    oracle(y, slope) {
      const { value } = problem.oracle(
        y.map((v) => v / pointScale),
        slope,
      );
      slope.set(slope.map((v) => (v * valueScale) / pointScale));
      return { value: value * valueScale };
    },
  };
}

/** Seeded errors in values and subgradients, which the oracle does not admit to. */
export function blurred(problem: TestProblem, size: number): TestProblem {
  const random = signedRandom(1);
  return {
    ...problem,
    oracle(x, slope) {
      const { value } = problem.oracle(x, slope);
      slope.set(slope.map((v) => v + size * random()));
      return { value: value + size * random() };
    },
  };
}

export const trueError = (problem: TestProblem, x: Float64Array) =>
  problem.oracle(x, new Float64Array(x.length)).value - problem.optimum;

/** Defined only for x > 0, with its minimum close to that edge. */
export const NEAR_EDGE = maxOf([5, 10], 1 + Math.log(100), ([x, y]) => [
  [100 * x - Math.log(x) + Math.abs(y), [100 - 1 / x, Math.sign(y)]],
]);

/** Finite only at its start. */
export const ISOLATED = maxOf([1], 1, ([x]) => [[x === 1 ? 1 : NaN, [1]]]);
