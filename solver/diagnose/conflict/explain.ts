import type { Finding, Relaxation } from "../../base/finding";
import { locationOf, makeFinding } from "../../base/input-error";
import type { Constraint } from "../../model/model";
import { inFileOrder } from "../blame";
import { Interrupted, type Solution, type Workbench } from "../workbench";
import { relaxationOf } from "./relaxation";
import { ConflictSearch } from "./search";
import { conflictSentence, describePlaces, remedySentence } from "./wording";

export { convexCoreConflict } from "./convex-core";

/** Each costs a solve of the whole problem. */
const MOST_RELAXATIONS = 5;
const MOST_LINKS = 20;

function conflictFindings(
  { statements, places }: ConflictSearch,
  relaxations: ReadonlyMap<Constraint, Relaxation>,
): Finding[] {
  const lines = inFileOrder(statements).map((statement) => {
    const own = places.filter(({ block }) => block.constraint === statement);
    return { at: statement.at, name: statement.name, text: describePlaces(statement, own) };
  });
  const constraints = [...new Set(lines.map(({ name }) => name))];
  const remedy = remedySentence(relaxations);
  return lines.map((own) => {
    const others = lines.filter((other) => other !== own);
    const texts = others.map(({ text }) => text);
    const related = others
      .slice(0, MOST_LINKS)
      .map(({ at, text }) => ({ ...locationOf(at), message: `Conflicts with ${text}.` }));
    return makeFinding("error", "infeasible", `${conflictSentence(own.text, texts)} ${remedy}`, own.at, {
      constraints,
      ...(related.length > 0 && { related }),
      ...(relaxations.size > 0 && { relaxation: [...relaxations.values()] }),
    });
  });
}

/** For a solution whose verdict is "infeasible": a finding on each line of a minimal conflict, with the ways out. */
export async function explainInfeasibility(solution: Solution, bench: Workbench): Promise<Finding[]> {
  const search = new ConflictSearch(solution, bench);
  const relaxations = new Map<Constraint, Relaxation>();
  try {
    await search.narrow();
    for (const statement of inFileOrder(search.statements.slice(0, MOST_RELAXATIONS))) {
      const relaxation = await relaxationOf(statement, solution.instance, search, bench);
      if (relaxation) relaxations.set(statement, relaxation);
    }
  } catch (error) {
    if (!(error instanceof Interrupted)) throw error;
  }
  return conflictFindings(search, relaxations);
}
