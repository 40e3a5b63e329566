/** The step in which a linear cost moves: the common divisor of its weights, if all are whole and on integer unknowns. */
export function costStepOf(cost: Float64Array, integers: readonly number[]): number {
  const isInteger = new Set(integers);
  if (!cost.every((weight, j) => weight === 0 || (isInteger.has(j) && Number.isSafeInteger(weight)))) return 0;
  let step = 0;
  for (const weight of cost) for (let rest = Math.abs(weight); rest > 0;) [step, rest] = [rest, step % rest];
  return step;
}
