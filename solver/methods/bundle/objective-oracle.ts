import type { Oracle } from "../../forms/oracle/problem";
import { bindingsAt } from "../../model/evaluate";
import type { Node } from "../../model/graph";
import { senseOf, type Instance } from "../../model/instance";
import { GradientTape } from "../../model/tape/gradient";
import { isOverContinuum } from "../../separation/violation";
import { peaksOf } from "../../verify/feasibility";

/** The cost of a model. A `max` over a continuum is scanned, and gives the subgradient of its highest point. */
export function objectiveOracle(instance: Instance, expression: Node): Oracle {
  const { unknowns, suprema } = instance;
  const tape = new GradientTape(expression, unknowns);
  const sense = senseOf(instance);
  return (given, subgradient) => {
    const x = suprema.length > 0 ? given.slice() : given;
    const bodies = suprema.map(({ node, block }) => {
      const [top] = isOverContinuum(block) ? peaksOf(block, x) : [];
      const body = top && new GradientTape(node.args[0], unknowns, bindingsAt(node.domain.symbols, top.point));
      x[node.standIn.offset] = body ? body.value(x) : NaN;
      return { body, column: node.standIn.offset };
    });
    const value = sense * tape.value(x);
    if (!Number.isFinite(value)) return { value: Infinity };
    tape.addGradient(subgradient.fill(0), sense);
    for (const { body, column } of bodies.reverse()) {
      body.addGradient(subgradient, subgradient[column]);
      subgradient[column] = 0;
    }
    for (let j = 0; j < unknowns; j++) if (!Number.isFinite(subgradient[j])) return { value: Infinity };
    return { value };
  };
}
