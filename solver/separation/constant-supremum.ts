import { InputError } from "../base/input-error";
import { runToEnd } from "../base/steps";
import { describePoint } from "../model/instance";
import type { IndexDomain, Node } from "../model/graph";
import { Prover } from "./proof/prover";
import { dimensionOf } from "./region";
import { MOST_INDEX_DIMENSIONS, Scanner, type Peak } from "./scan";

const NO_VARIABLES = new Float64Array(0);
const ACCURACY = 1e-11;
const MOST_CLIMBS = 30;
const EFFORT = 0.2;

/** The highest peak that a proof leads to from `top`, and whether nothing is higher. */
function climbed(body: Node, domain: IndexDomain, top: Peak): { top: Peak; isProved: boolean } {
  const prover = new Prover(body, domain);
  for (let climb = 0; climb < MOST_CLIMBS && top.value < Infinity; climb++) {
    const room = ACCURACY * Math.max(1, Math.abs(top.value));
    const proof = runToEnd(
      prover.prove(NO_VARIABLES, { aim: top.value + room, ceiling: top.value + 1e3 * room, effort: EFFORT }),
    );
    if (proof.kind !== "exceeded") return { top, isProved: proof.kind === "proved" };
    top = proof.peak;
  }
  return { top, isProved: false };
}

/** The largest value of an expression without variables over an index set. Without `onUnproved` it is only scanned. */
export function constantSupremum(body: Node, domain: IndexDomain, onUnproved?: () => void): number {
  if (dimensionOf(domain) > MOST_INDEX_DIMENSIONS) {
    throw new InputError(
      "unsupported",
      `Without variables, \`max\` and \`min\` search at most ${MOST_INDEX_DIMENSIONS} continuous dimensions.`,
      domain.at,
    );
  }
  const [scanned] = new Scanner(body, domain, 8).peaks(NO_VARIABLES, -Infinity, 1e-300);
  if (!scanned)
    throw new InputError("set", "No point meets these conditions, so there is no largest or least value.", domain.at);
  const { top, isProved } = onUnproved ? climbed(body, domain, scanned) : { top: scanned, isProved: false };
  if (!isProved) onUnproved?.();
  if (!Number.isFinite(top.value))
    throw new InputError("value", `This is undefined or infinite at ${describePoint(domain, top.point)}.`, body.at);
  return top.value;
}
