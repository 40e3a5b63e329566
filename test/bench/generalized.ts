import { runBilevel } from "./generalized/bilevel";
import { runRobust } from "./generalized/robust";
import { runSmoothing } from "./generalized/smoothing";
import { runParts } from "./support/parts";

export function run(names: string[]): Promise<void> {
  return runParts({ smoothing: runSmoothing, robust: runRobust, bilevel: runBilevel }, names);
}
