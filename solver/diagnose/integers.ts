import type { Finding } from "../base/finding";
import { makeFinding } from "../base/input-error";
import { listed, quoted } from "../base/wording";
import type { Instance } from "../model/instance";
import { relaxedInstance } from "../model/integers";
import { GRACE } from "../verify/verify";
import { explainInfeasibility } from "./conflict/explain";
import { variantOf } from "./variants";
import type { Solution, Workbench } from "./workbench";
import { onWorkingSet } from "./working-set";

/** One finding at each integer declaration. `isRelaxationFeasible` is false where that is not known. */
export function noWholeSolution({ model }: Instance, isRelaxationFeasible: boolean): Finding[] {
  const variables = model.variables.filter(({ integer }) => integer);
  const constraints = variables.map(({ name }) => name);
  const names = listed(constraints.map(quoted));
  const message = isRelaxationFeasible
    ? `The constraints can be met, but not with whole values of ${names}. Look for an equality or a narrow range that only fractions fit, and loosen it.`
    : `No point with whole values of ${names} meets the constraints. Solve without \`integer\` and \`binary\` to see whether fractions would.`;
  return variables.map(({ at }) => makeFinding("error", "infeasible", message, at, { constraints }));
}

/** A contradiction is one of the relaxation already. After a search, the relaxation has to be solved. */
async function relaxationOf(solution: Solution, bench: Workbench): Promise<Solution | undefined> {
  const instance = relaxedInstance(solution.instance);
  if (solution.candidate.evidence?.kind === "contradiction") return { ...solution, instance };
  const solved = await bench.solve(variantOf(instance, { objective: null }));
  return solved && onWorkingSet(solved);
}

/** For an infeasible integer problem: the conflict of its relaxation, or that whole values are the obstacle. */
export async function explainWholeInfeasibility(solution: Solution, bench: Workbench): Promise<Finding[]> {
  const relaxation = await relaxationOf(solution, bench);
  if (relaxation?.verdict.status === "infeasible") return explainInfeasibility(relaxation, bench);
  const violation = relaxation?.verdict.point?.relativeViolation ?? Infinity;
  return noWholeSolution(solution.instance, violation <= GRACE * bench.tol);
}
