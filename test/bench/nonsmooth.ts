import { runLarge } from "./nonsmooth/large";
import { runSmall } from "./nonsmooth/small";
import { runParts } from "./support/parts";

export function run(names: string[]): Promise<void> {
  return runParts({ small: runSmall, large: runLarge }, names);
}
