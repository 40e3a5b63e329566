import type { Instance } from "./instance";

/** The unknowns that must be whole, rising. */
export function integerColumns({ model }: Instance): number[] {
  return model.variables.flatMap(({ integer, offset, count }) =>
    integer ? Array.from({ length: count }, (_, k) => offset + k) : [],
  );
}

/** A copy of x with each integer unknown at the nearest whole number within its bounds. */
export function withWholeEntries(instance: Instance, x: Float64Array): Float64Array {
  const columns = integerColumns(instance);
  if (columns.length === 0) return x;
  const whole = x.slice();
  for (const j of columns) {
    const [lower, upper] = instance.bounds.rangeOf(j);
    whole[j] = Math.min(Math.floor(upper + 1e-9), Math.max(Math.ceil(lower - 1e-9), Math.round(x[j]))) + 0;
  }
  return whole;
}

/** The same problem with all its variables real. */
export function relaxedInstance(instance: Instance): Instance {
  const variables = instance.model.variables.map((variable) => ({ ...variable, integer: false }));
  return { ...instance, model: { ...instance.model, variables } };
}
