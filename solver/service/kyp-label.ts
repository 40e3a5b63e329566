import { counted, listed } from "../base/wording";
import { unlessFaulty } from "../diagnose/lints";
import { kypOf } from "../forms/kyp/recognise";
import type { Instance } from "../model/instance";
import { Allowance } from "../model/work";

/** Lenses are asked for in a pause, so they may take a few times the work of a lint. */
const WORK = 2e6;
const MOST_NAMED = 3;

/** What the code lens says of a problem with KYP structure. */
export function kypLabel(instance: Instance): string | undefined {
  const form = unlessFaulty(new Allowance({ total: WORK, most: WORK, least: WORK }), () => kypOf(instance));
  if (!form || "reason" in form) return undefined;
  const { sources } = form;
  const states = sources.reduce((sum, { variable }) => sum + variable.rows, 0);
  const inputs = sources.reduce((sum, { rows }) => sum + rows.length, 0) - states;
  const names =
    sources.length > MOST_NAMED ? `${sources.length} matrices` : listed(sources.map(({ variable }) => variable.name));
  const blocks = sources.length > 1 ? `${sources.length} blocks with ` : "";
  return `KYP structure: ${blocks}${counted(states, "state")}, ${counted(inputs, "input")}, ${names} can be eliminated`;
}
