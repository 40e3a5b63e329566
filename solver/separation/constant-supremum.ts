import { InputError } from "../base/input-error";
import { describePoint } from "../model/instance";
import type { IndexDomain, Node } from "../model/graph";
import { dimensionOf } from "./region";
import { MOST_INDEX_DIMENSIONS, Scanner } from "./scan";

/** The largest value of an expression without variables over an index set. */
export function constantSupremum(body: Node, domain: IndexDomain): number {
  if (dimensionOf(domain) > MOST_INDEX_DIMENSIONS) {
    throw new InputError(
      "unsupported",
      `Without variables, \`max\` and \`min\` search at most ${MOST_INDEX_DIMENSIONS} continuous dimensions.`,
      domain.at,
    );
  }
  const [top] = new Scanner(body, domain, 8).peaks(new Float64Array(0), -Infinity, 1e-300);
  if (!top)
    throw new InputError("set", "No point meets these conditions, so there is no largest or least value.", domain.at);
  if (!Number.isFinite(top.value))
    throw new InputError("value", `This is undefined or infinite at ${describePoint(domain, top.point)}.`, body.at);
  return top.value;
}
