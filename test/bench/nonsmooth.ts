import { runLarge } from "./nonsmooth/large";
import { runSmall } from "./nonsmooth/small";

const PARTS: Record<string, () => Promise<void>> = { small: runSmall, large: runLarge };

/** Runs the named parts, or all. */
export async function run(names: string[]): Promise<void> {
  const known = Object.keys(PARTS);
  if (!names.every((name) => known.includes(name))) {
    console.error(`The parts are: ${known.join(", ")}`);
    process.exitCode = 2;
    return;
  }
  for (const name of names.length > 0 ? names : known) await PARTS[name]();
}
