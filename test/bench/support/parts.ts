/** Runs the named parts of a benchmark, or all. */
export async function runParts(parts: Record<string, () => Promise<void> | void>, names: string[]): Promise<void> {
  const unknown = names.find((name) => !Object.hasOwn(parts, name));
  if (unknown === undefined) {
    for (const name of names.length > 0 ? names : Object.keys(parts)) await parts[name]();
    return;
  }
  console.error(`There is no part ${unknown}. The parts are: ${Object.keys(parts).join(", ")}`);
  process.exitCode = 2;
}
