import { Convexity } from "../../forms/convexity";
import { Degree } from "../../model/graph";
import type { Block, Instance } from "../../model/instance";
import { statementOf, variantOf, writtenBlocks } from "../variants";
import type { Solution, Workbench } from "../workbench";
import { onWorkingSet } from "../working-set";

/** Solves the convex constraints of a nonconvex problem alone. Returns the solution only if it proves them infeasible. */
export async function convexCoreConflict(instance: Instance, bench: Workbench): Promise<Solution | undefined> {
  const convexity = new Convexity(instance);
  const isConvex = (block: Block): boolean => {
    const obstacles = block.expression.degree === Degree.nonlinear ? convexity.ofBlock(block) : undefined;
    return !obstacles?.misfit && !obstacles?.reversed;
  };
  const spoiled = new Set(
    instance.suprema
      .filter(({ block }) => !isConvex(block))
      .map(({ block }) => statementOf(instance, block.constraint)),
  );
  const blocks = writtenBlocks(instance).filter((block) => isConvex(block) && !spoiled.has(block.constraint));
  const solution = blocks.length > 0 ? await bench.solve(variantOf(instance, { blocks, objective: null })) : undefined;
  return solution?.verdict.status === "infeasible" ? onWorkingSet(solution) : undefined;
}
